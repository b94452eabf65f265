/* Shows a method's program, with the numbers of one step. */
#include "plan/plan.h"

#include <stdlib.h>
#include <string.h>

typedef double real;

typedef struct {
    const program *code;
    const column_table *columns;
    buffer *to;
} machine;

static void print_slot(const machine *m, int slot)
{
    int constant = slot - m->code->variable_count;
    if (constant >= m->code->constant_count)
        buffer_print(m->to, "t%d", constant - m->code->constant_count);
    else if (constant >= 0)
        buffer_print(m->to, "%.17g", m->code->constants[constant]);
    EACH_COLUMN(c, m->columns) {
        if (slot >= c->first && slot < c->first + c->parts)
            buffer_print(m->to, c->parts > 1 ? "%s[%d]" : "%s", c->name, slot - c->first);
        else if (c->role == ROLE_STATE && slot >= c->before && slot < c->before + c->parts)
            buffer_print(m->to, "%s_before[%d]", c->name, slot - c->before);
    }
}

static int run_named(const machine *m, real *v, int part, const char *name)
{
    const program *code = m->code;
    bool holds = true;
    if (!phase_is_empty(code, part))
        buffer_print(m->to, "  %s\n", name);
    for (const instruction *step = code->code + code->start[part];
         step < code->code + code->start[part + 1]; step++) {
        holds &= instruction_evaluate(code, step, v);
        buffer_print(m->to, "    %-24.17g", v[step->to]);
        print_slot(m, step->to);
        buffer_print(m->to, " = %s(", expr_ops[step->op].name);
        for (int k = 0; k < expr_ops[step->op].arity; k++) {
            print_slot(m, step->from[k]);
            buffer_print(m->to, k + 1 < expr_ops[step->op].arity ? ", " : ")\n");
        }
    }
    return holds;
}

static int run_phase(const machine *m, real *v, int part)
{
    static const char *const names[PHASE_OTHER] = {
        [PHASE_BEGIN] = "begin",     [PHASE_RATE] = "rate",     [PHASE_SOLVE] = "solve",
        [PHASE_CORRECT] = "correct", [PHASE_REVIEW] = "review", [PHASE_COMMIT] = "commit"};
    return run_named(m, v, part, names[part]);
}

static void run_stage(const machine *m, real *v, int stage)
{
    run_named(m, v, PHASE_STAGE + stage, "stage");
}

#include "pasted/loop.h"

/* Lists the stored columns, and sets the variables from them. */
static void load(const machine *m, const particle_set *s, real *v)
{
    static const char *const roles[] = {[ROLE_STATE] = "state",
                                        [ROLE_CONSTANT] = "constant",
                                        [ROLE_TALLY] = "tally",
                                        [ROLE_WINDOW] = "window",
                                        [ROLE_OBSERVED] = "observed"};
    memcpy(v + m->code->variable_count, m->code->constants,
           (size_t)m->code->constant_count * sizeof *v);
    EACH_COLUMN(c, m->columns) {
        if (c->role >= COUNT_OF(roles))
            continue;
        buffer_print(m->to, "    %-10s%-24s", roles[c->role], c->name);
        for (int k = 0; k < c->parts; k++) {
            v[c->first + k] = particles_column(s, c)[k];
            if (c->role == ROLE_STATE)
                v[c->before + k] = v[c->first + k];
            buffer_print(m->to, k + 1 < c->parts ? "%.17g, " : "%.17g\n", v[c->first + k]);
        }
    }
}

static void trace(const plan *p, const stepper *method_stepper, buffer *to)
{
    const machine m = {&method_stepper->step.code, &method_stepper->layout.table, to};
    particle_set s;
    pool memory = {0};
    real *v = calloc((size_t)m.code->slot_count, sizeof *v);
    to->failed |= !v || !particles_create(&s, &memory, &method_stepper->layout, 1);
    if (v && !to->failed) {
        stepper_start(method_stepper, &s, plan_sample(p), 0);
        buffer_print(to, "%s\n  columns at step 0\n", method_stepper->method->name);
        load(&m, &s, v);
        run_named(&m, v, PHASE_LOAD, "load");
        if (s.layout->goal)
            v[s.layout->goal->first] = 1;
        take_steps(&m, v, stages_of(m.code), 1);
        run_named(&m, v, PHASE_OBSERVE, "observe");
    }
    free(v);
    pool_free(&memory);
}

larmor_status larmor_trace(const larmor_input *input, char **text, larmor_error *error)
{
    communicator alone = comm_alone();
    plan p;
    buffer lines = {0};
    larmor_status status = plan_create(&p, input, &alone, 1, error);
    for (int i = 0; status == LARMOR_OK && i < input->methods.count; i++)
        trace(&p, &p.steppers[i], &lines);
    plan_free(&p);
    *text = status == LARMOR_OK ? buffer_take(&lines) : NULL;
    return status == LARMOR_OK && !*text ? OUT_OF_MEMORY(error) : status;
}
