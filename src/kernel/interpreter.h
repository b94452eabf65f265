/* Runs programs without a compiler. interpreter.c is built once for each instruction set. */
#pragma once

#include "expr/program.h"
#include "pasted/contract.h"

typedef struct {
    int lanes, needs;
    const char *math_library;
    void (*math)(int op, double *result, const double *a, const double *b, int count);
    long long (*take_steps)(const program *code, double *frame, int chains, long long steps);
    int (*run)(const program *code, double *frame, int chains, int part);
} interpreter;

/* Roughly, for the functions of pasted/functions.h. */
static inline int operations_in(int op)
{
    return !expr_op_is_inline(op) ? 1 : op == OP_RANDOM ? 90 : op >= OP_STUMPFF2 ? 10 : 20;
}

static inline bool phase_is_empty(const program *code, int part)
{
    return code->start[part] == code->start[part + 1];
}

static inline int stages_of(const program *code)
{
    int stages = 0;
    while (stages < MAX_STAGES && !phase_is_empty(code, PHASE_STAGE + stages))
        stages++;
    return stages;
}

extern const interpreter interpreter_plain, interpreter_avx2, interpreter_avx512;

bool cpu_has(int needs);

/* The fastest one on this CPU for blocks of `width` particles. */
const interpreter *interpreter_for(int width);

/* Differs between CPUs that -march=native tells apart. */
uint64_t cpu_signature(void);
