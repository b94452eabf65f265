#include "kernel/kernel.h"

#include "base/hash.h"
#include "expr/sums.h"
#include "grid/outline.h"

#include <dlfcn.h>
#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* 2, 4, 8, 16, 24 or 32: few values, so that runs share cached kernels. */
int kernel_width_for(int64_t particles)
{
    if (particles <= 4)
        return particles <= 2 ? 2 : 4;
    int64_t blocks = (particles + MAX_BLOCK - 1) / MAX_BLOCK;
    return (int)((particles + 8 * blocks - 1) / (8 * blocks) * 8);
}

void kernel_set_width(kernel *k, int width)
{
    k->width = width;
    memset(k->frame, 0, (size_t)k->code.slot_count * (size_t)width * sizeof *k->frame);
    for (int i = 0; i < k->code.constant_count; i++)
        for (int lane = 0; lane < width; lane++)
            kernel_variable(k, k->code.variable_count + i)[lane] = k->code.constants[i];
}

static double *allocate_frame(int variables)
{
    return aligned_alloc(64, (size_t)variables * MAX_BLOCK * sizeof(double));
}

static void run_sums(const void *tables, const void *code, int first, double *frame, int width)
{
    sums_run(tables, (const instruction *)code + first, frame, width);
}

larmor_status kernel_open(kernel *k, const column_table *columns, int64_t particles,
                          larmor_error *error)
{
    int width = kernel_width_for(particles);
    k->columns = columns;
    EACH_COLUMN(c, columns)
        if (column_is_stepped(c))
            k->stepped[k->stepped_count++] = c;
    k->interpreter = interpreter_for(width);
    k->outside.math = k->interpreter->math;
    k->outside.clearance = outline_clearance;
    k->outside.sums = run_sums;
    k->outside.shapes = k->code.tables;
    k->outside.code = k->code.code;
    for (int i = 0; i < MAX_TABLES; i++)
        k->outside.tables[i] = (const double *)k->code.tables[i].memory.base;
    k->frame = allocate_frame(k->code.slot_count);
    k->saved = allocate_frame(k->code.variable_count);
    if (!k->frame || !k->saved)
        return OUT_OF_MEMORY(error);
    kernel_set_width(k, width < k->interpreter->lanes ? k->interpreter->lanes : width);
    return LARMOR_OK;
}

void kernel_unload(kernel *k)
{
    if (k->library) {
        dlclose(k->library);
        close(k->library_file);
    }
    k->library = NULL;
    k->compiled = NULL;
}

void kernel_close(kernel *k)
{
    kernel_unload(k);
    free(k->frame);
    free(k->saved);
    program_free(&k->code);
    *k = (kernel){0};
}

static int64_t take_steps_to_alarm(const kernel *k, int64_t steps)
{
    if (k->compiled)
        return k->compiled->take_steps(k->frame, steps, &k->outside);
    return k->interpreter->take_steps(&k->code, k->frame, k->width / k->interpreter->lanes, steps);
}

/* Returns the number of steps before an alarm that stands. */
static int64_t take_steps(const kernel *k, int64_t steps)
{
    for (int64_t taken = 0;;) {
        taken += take_steps_to_alarm(k, steps - taken);
        if (taken == steps || !k->second_look ||
            !(kernel_run(k, k->second_look) || kernel_run(k, k->second_look + 1)))
            return taken;
        if (++taken == steps)
            return taken;
    }
}

typedef enum { SAVE, RESTORE, KEEP_AS_BEFORE } copying;

static void copy_state(const kernel *k, copying how)
{
    for (int i = 0; i < k->stepped_count; i++) {
        const column *c = k->stepped[i];
        double *state = kernel_variable(k, c->first), *saved = k->saved + (state - k->frame);
        size_t bytes = (size_t)c->parts * (size_t)k->width * sizeof *state;
        if (how == RESTORE)
            memcpy(state, saved, bytes);
        else
            memcpy(how == SAVE ? saved : kernel_variable(k, c->before), state, bytes);
    }
}

/* One more than the largest exponent overflows into the sign. */
WIDEST_VECTORS static bool all_finite(const double *values, long count)
{
    uint64_t exponents = 0;
    for (long i = 0; i < count; i++)
        exponents |= (bits_of(values[i]) & bits_of(INFINITY)) + bits_of(DBL_MIN);
    return exponents >> 63 == 0;
}

static bool passes_late_test(const kernel *k)
{
    bool passes = true;
    for (int n = 0; k->tests_late && n < k->stepped_count; n++) {
        const column *c = k->stepped[n];
        if (c->role == ROLE_STATE && !c->is_measure)
            passes &= all_finite(kernel_variable(k, c->first), (long)c->parts * k->width);
    }
    return passes;
}

/* From the saved state, one step at a time. */
static int64_t steps_that_pass(const kernel *k, int64_t most)
{
    int64_t passed = 0;
    copy_state(k, RESTORE);
    while (passed < most && take_steps(k, 1) == 1 && passes_late_test(k))
        passed++;
    return passed;
}

/* A short step keeps only the latest state, in registers. To stop before an alarm, the kernel
 * replays the steps that led there. */
int64_t kernel_advance(const kernel *k, int64_t steps, bool *alarm)
{
    if (k->columns->step_keeps_before) {
        const int64_t safe = take_steps(k, steps);
        *alarm = safe < steps;
        return safe + *alarm;
    }
    const int64_t longest_replay = 256;
    steps = steps < longest_replay ? steps : longest_replay;
    if (steps > 1)
        copy_state(k, SAVE);
    for (;;) {
        int64_t safe = steps > 1 ? take_steps(k, steps - 1) : 0;
        if (safe == steps - 1) {
            copy_state(k, KEEP_AS_BEFORE);
            safe += take_steps(k, 1);
        }
        if (!passes_late_test(k))
            safe = steps > 1 ? steps_that_pass(k, safe) : 0;
        *alarm = safe < steps;
        if (!*alarm || steps == 1)
            return steps;
        copy_state(k, RESTORE);
        steps = safe > 1 ? safe : 1;
    }
}

typedef struct {
    double arithmetic, in_functions, calls;
    double in_sums; /* seconds a particle */
} operations;

/* Of a step that needs no further corrections, or of the one phase of a program without steps. */
static operations operations_of(const program *code)
{
    operations count = {0};
    for (int s = 0; s < PHASE_OTHER + (code->phases == PHASE_OTHER + 1); s++) {
        int times = s == PHASE_RATE ? stages_of(code) : s != PHASE_CORRECT && s != PHASE_REVIEW;
        for (size_t i = code->start[s]; i < code->start[s + 1]; i++) {
            int op = code->code[i].op;
            if (op == OP_SUM)
                count.in_sums +=
                    code->code[i].together ? times * sums_seconds(code->tables, &code->code[i]) : 0;
            else if (expr_op_is_call(op))
                count.calls += times;
            else if (expr_op_is_inline(op))
                count.in_functions += times * operations_in(op);
            else if (op != OP_COPY && !expr_ops[op].is_condition)
                count.arithmetic += times;
        }
    }
    return count;
}

double kernel_step_seconds(const kernel *k, int64_t particles, bool compiled)
{
    const double in_registers = 0.4e-9, arithmetic = compiled ? in_registers : 2.8e-9, call = 25e-9,
                 fewest_vectors = 3;
    operations count = operations_of(&k->code);
    return ((1 + count.arithmetic) * arithmetic + count.in_functions * in_registers +
            count.calls * call) *
               fmax((double)particles / k->interpreter->lanes, fewest_vectors) +
           count.in_sums * (double)particles;
}

double kernel_operations(const kernel *k)
{
    const operations count = operations_of(&k->code);
    const double a_second = 1e10; /* in each lane */
    return count.arithmetic + count.in_functions + count.calls + round(a_second * count.in_sums);
}

void kernel_describe(const kernel *k, buffer *to)
{
    int lanes = k->compiled ? k->compiled->lanes : k->interpreter->lanes;
    buffer_print(to, "%s, %d x %d lanes, %.0f operations a step",
                 k->compiled ? "compiled" : "interpreted", k->width / lanes, lanes,
                 kernel_operations(k));
    if (!k->compiled || k->tuning.tried == 0)
        return;
    buffer_print(to, ", the fastest of %d arrangements (", 1 + k->tuning.tried);
    arrangement_describe(to, k->tuning.best);
    buffer_print(to, ")");
}
