/* Straight-line code over numbered slots: variables first, then constants, then temporaries. */
#pragma once

#include "expr/expr.h"

enum { PROGRAM_MAX_SECTIONS = 8, SECTION_MAX_OUTPUTS = 12 };

/* Variables that a section sets, all at its end, from the values they had at its start. */
typedef struct {
    expr values[SECTION_MAX_OUTPUTS];
    int variables[SECTION_MAX_OUTPUTS];
    int count;
    /* Runs any number of times after the last section that does not, and reuses what that
     * computed. */
    bool repeats;
} section;

typedef struct {
    int32_t op, to, from[3];
    int32_t last_use; /* the last instruction that reads the result */
} instruction;

typedef struct {
    instruction *code;
    size_t length, capacity;
    size_t start[PROGRAM_MAX_SECTIONS + 1];
    double *constants;
    int sections, variable_count, constant_count, slot_count;
} program;

void section_set(section *s, int first_variable, int count, const expr *values);

larmor_status program_build(program *p, int variable_count, const section *sections, int count,
                            larmor_error *error);
void program_free(program *p);

/* Runs a section on plain doubles, with libm. `slots` has slot_count places. */
void program_evaluate(const program *p, int section_number, double *slots);
