/* Straight-line code over numbered slots: variables first, then constants, then temporaries. */
#pragma once

#include "expr/expr.h"

enum { PROGRAM_MAX_PHASES = 40 };

typedef struct {
    int variable;
    expr value;
} assignment;

/* Variables that a phase sets, all at its end, from the values they had at its start. */
typedef struct {
    assignment *outputs;
    size_t count, capacity;
    condition test; /* running the phase tells whether this holds; it has no graph if unset */
    /* Takes over what the last phase without this mark computed, which must have run before. */
    bool reuses;
    bool misassigned; /* a value was given to something that is no variable */
} phase;

typedef struct {
    int32_t op, to, from[3];
    int32_t last_use; /* the last instruction that reads the result */
    int32_t
        together; /* see sums.h: how many stand together from here on; 0 for all but the first */
    double value; /* that of its node */
} instruction;

typedef struct {
    instruction *code;
    size_t length, capacity;
    size_t start[PROGRAM_MAX_PHASES + 1];
    double *constants;
    const expr_table *tables; /* those of the graph, which must outlast the program */
    int phases, variable_count, constant_count, slot_count;
} program;

/* `variables` are nodes from expr_variable. */
void phase_set(phase *s, int count, const expr *variables, const expr *values);
void phase_free(phase *s);

larmor_status program_build(program *p, expr_graph *graph, int variable_count, const phase *phases,
                            int count, larmor_error *error);
void program_free(program *p);

/* Runs one instruction on plain doubles, with libm, once the constants are in their slots. False if
 * it is a test that fails. */
bool instruction_evaluate(const program *p, const instruction *step, double *slots);

/* expr_compute, and the operations on tables too. */
double operation_value(const expr_table *tables, expr_op op, double value, const double args[3]);
