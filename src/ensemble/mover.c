#include "ensemble/mover.h"

#include "integrator/recipe.h"

#include <math.h>

larmor_status mover_create(mover *m, const method *chosen, const field *f,
                           const larmor_input *input, int64_t particles, larmor_error *error)
{
    *m = (mover){.method = chosen, .blowup_radius = input->blowup_radius};
    TRY(method_check(chosen, f, input, error));
    TRY(recipe_build(chosen, f, input, &m->start.code, &m->step.code, error));
    if (!chosen->scheme)
        TRY(reference_create(&m->reference, f, input->step, input->tolerance, error));
    TRY(kernel_open(&m->start, particles, error));
    return kernel_open(&m->step, particles, error);
}

void mover_free(mover *m)
{
    kernel_close(&m->start);
    kernel_close(&m->step);
    reference_free(m->reference);
    m->reference = NULL;
}

void mover_compile(mover *m, const team *ranks, int64_t particles, double steps, interruption stop,
                   buffer *notes)
{
    larmor_error why;
    if (!m->reference &&
        kernel_compile(&m->step, ranks, particles, steps, stop, &why) != LARMOR_OK &&
        notes->length == 0)
        buffer_print(notes, "%s\n", why.message);
}

void mover_describe(const mover *m, buffer *to)
{
    if (m->reference)
        buffer_print(to, "GSL rk8pd, interpreted");
    else
        kernel_describe(&m->step, to);
}

double mover_step_seconds(const mover *m, int64_t particles, double B)
{
    return m->reference ? (double)particles * reference_step_seconds(m->reference, B)
                        : kernel_step_seconds(&m->step, particles, m->step.compiled != NULL);
}

enum { NOBODY = -1 };

/* The particles in a kernel's frame. Lanes without one hold copies of a living lane. */
typedef struct {
    const mover *mover;
    const kernel *kernel;
    swarm *swarm;
    int64_t member[KERNEL_MAX_WIDTH];
    larmor_fate verdict[KERNEL_MAX_WIDTH]; /* of the reference solver */
    int count, living;
} block;

static double *cell(const block *b, int variable, int lane)
{
    return kernel_variable(b->kernel, variable) + lane;
}

static void put3(const block *b, int variable, int lane, const double *values)
{
    for (int k = 0; k < 3; k++)
        *cell(b, variable + k, lane) = values[k];
}

/* NaNs are all stored alike: their sign and payload depend on the order of operands. */
static double canonical(double value) { return isnan(value) ? NAN : value; }

static void get3(const block *b, int variable, int lane, double *values)
{
    for (int k = 0; k < 3; k++)
        values[k] = canonical(*cell(b, variable + k, lane));
}

/* Takes the next particles with the given fate, from *next on. Packs survivors together. */
static bool fill(block *b, int64_t *next, uint8_t fate)
{
    for (b->count = 0; *next < b->swarm->count && b->count < b->kernel->width; ++*next)
        if (b->swarm->fate[*next] == fate) {
            b->verdict[b->count] = LARMOR_ALIVE;
            b->member[b->count++] = *next;
        }
    b->living = b->count;
    return b->count > 0;
}

static void pad(const block *b)
{
    if (b->living == b->kernel->width || b->living == 0)
        return;
    int living = 0;
    while (b->member[living] == NOBODY)
        living++;
    for (int lane = 0; lane < b->kernel->width; lane++)
        if (lane >= b->count || b->member[lane] == NOBODY)
            for (int variable = 0; variable < VAR_KEPT; variable++)
                *cell(b, variable, lane) = *cell(b, variable, living);
}

static void load(const block *b, int lane, bool windows_empty)
{
    const swarm *s = b->swarm;
    int64_t i = b->member[lane];
    put3(b, VAR_X, lane, s->position + 3 * i);
    put3(b, VAR_D, lane, s->carry + 3 * i);
    for (int q = 0; q < INVARIANT_COUNT; q++) {
        window w = windows_empty ? (window){0, INFINITY, -INFINITY} : s->window[q][i];
        put3(b, VAR_WINDOW + 3 * q, lane, (double[]){w.sum, w.min, w.max});
        *cell(b, VAR_ORIGIN + q, lane) = s->origin[q][i];
    }
    *cell(b, VAR_LOST, lane) = 0;
}

static bool is_finite(const block *b, int variable, int lane)
{
    return isfinite(*cell(b, variable, lane)) && isfinite(*cell(b, variable + 1, lane)) &&
           isfinite(*cell(b, variable + 2, lane));
}

/* Whether the step at the current position gave a velocity. */
static larmor_fate step_outcome(const block *b, int lane)
{
    if (b->verdict[lane] != LARMOR_ALIVE)
        return b->verdict[lane];
    if (!(*cell(b, VAR_SLACK, lane) >= 0))
        return LARMOR_UNSOLVED;
    return is_finite(b, VAR_D, lane) && is_finite(b, VAR_X, lane) ? LARMOR_ALIVE
                                                                  : LARMOR_NOT_FINITE;
}

/* The position decides first: beyond a wall, the field need not be defined. */
static larmor_fate fate_of(const block *b, int lane)
{
    double x[3], radius = b->mover->blowup_radius;
    get3(b, VAR_X, lane, x);
    if (fabs(x[0]) + fabs(x[1]) + fabs(x[2]) > radius && length_of(x) > radius)
        return LARMOR_PAST_RADIUS;
    if (*cell(b, VAR_LOST, lane) > 0 && is_finite(b, VAR_X, lane))
        return LARMOR_LOST;
    return step_outcome(b, lane);
}

static void store(const block *b, int lane, larmor_fate fate, int64_t step)
{
    swarm *s = b->swarm;
    int64_t i = b->member[lane];
    bool observed = fate == LARMOR_ALIVE || step_outcome(b, lane) == LARMOR_ALIVE;
    if (!observed)
        for (int variable = VAR_V; variable < VAR_ORIGIN; variable++)
            *cell(b, variable, lane) = NAN;
    get3(b, VAR_X, lane, s->position + 3 * i);
    get3(b, VAR_D, lane, s->carry + 3 * i);
    get3(b, VAR_V, lane, s->velocity + 3 * i);
    for (int q = 0; q < INVARIANT_COUNT; q++) {
        double value = s->invariant[q][i] = canonical(*cell(b, VAR_INVARIANT + q, lane));
        int w = VAR_WINDOW + 3 * q;
        if (step == 0)
            s->origin[q][i] = value;
        else
            s->window[q][i] =
                (window){*cell(b, w, lane), *cell(b, w + 1, lane), *cell(b, w + 2, lane)};
        s->error[q][i] = canonical(value - s->origin[q][i]);
    }
    s->fate[i] = (uint8_t)fate;
    s->end_step[i] = step;
}

/* Stores and removes the particles that have ended at this step, or all if it is the last. */
static void settle(block *b, int64_t step, bool last)
{
    int living = b->living;
    for (int lane = 0; lane < b->count; lane++) {
        if (b->member[lane] == NOBODY)
            continue;
        larmor_fate fate = fate_of(b, lane);
        if (fate == LARMOR_ALIVE && !last)
            continue;
        store(b, lane, fate, step);
        b->member[lane] = NOBODY;
        b->living--;
    }
    if (b->living < living)
        pad(b);
}

void mover_start(const mover *m, swarm *s, const double *positions, const double *velocities)
{
    block b = {.mover = m, .kernel = &m->start, .swarm = s};
    for (int64_t next = 0; fill(&b, &next, FATE_UNSTARTED);) {
        for (int lane = 0; lane < b.count; lane++) {
            put3(&b, VAR_X, lane, positions + 3 * b.member[lane]);
            put3(&b, VAR_D, lane, velocities + 3 * b.member[lane]);
            if (m->reference)
                b.verdict[lane] = reference_start(m->reference, positions + 3 * b.member[lane]);
        }
        pad(&b);
        kernel_advance(b.kernel, (leg){.steps = 1, .until_probe = 2});
        settle(&b, 0, true);
    }
}

static void take_reference_step(block *b)
{
    for (int lane = 0; lane < b->count; lane++) {
        if (b->member[lane] == NOBODY)
            continue;
        double x[3], v[3];
        get3(b, VAR_X, lane, x);
        get3(b, VAR_D, lane, v);
        b->verdict[lane] = reference_step(b->mover->reference, x, v);
        put3(b, VAR_X, lane, x);
        put3(b, VAR_D, lane, v);
    }
}

void mover_advance(const mover *m, swarm *s, stretch way)
{
    block b = {.mover = m, .kernel = &m->step, .swarm = s};
    for (int64_t next = 0; way.from < way.to && fill(&b, &next, LARMOR_ALIVE);) {
        for (int lane = 0; lane < b.count; lane++)
            load(&b, lane, way.windows_empty);
        pad(&b);
        for (int64_t step = way.from; b.living > 0;) {
            if (m->reference)
                take_reference_step(&b);
            step += kernel_advance(b.kernel,
                                   (leg){.steps = m->reference ? 1 : way.to - step,
                                         .until_probe = way.probe_every - step % way.probe_every,
                                         .probe_every = way.probe_every});
            settle(&b, step, step == way.to);
        }
    }
}
