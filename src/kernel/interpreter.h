/* Runs programs without a compiler. interpreter.c is built once for each instruction set. */
#pragma once

#include "expr/program.h"
#include "kernel/frame.h"

typedef struct {
    int lanes, needs;
    const char *math_library;
    math_function *math;
    long long (*sprint)(const program *code, double *frame, int chains, long long steps);
    void (*run)(const program *code, double *frame, int chains, int part);
} interpreter;

extern const interpreter interpreter_plain, interpreter_avx2, interpreter_avx512;

bool cpu_has(int needs);

/* The fastest one on this CPU for blocks of `width` particles. */
const interpreter *interpreter_for(int width);

/* Differs between CPUs that -march=native tells apart. */
uint64_t cpu_signature(void);
