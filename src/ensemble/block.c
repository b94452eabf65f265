#include "ensemble/block.h"

#include "field/field.h"

#include <math.h>

_Static_assert(sizeof(window) == 3 * sizeof(double), "windows are copied as three doubles");

static double *cell(const block *b, int variable, int lane)
{
    return kernel_variable(b->kernel, variable) + lane;
}

bool block_fill(block *b, int64_t *next, uint8_t fate)
{
    int count = 0;
    int64_t i = *next;
    for (; i < b->swarm->count && count < b->kernel->width; i++)
        if (b->swarm->fate[i] == fate) {
            b->verdict[count] = LARMOR_ALIVE;
            b->member[count++] = i;
        }
    *next = i;
    b->living = b->count = count;
    return count > 0;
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

/* `array` has `parts` values a particle, for as many variables. */
static void gather(const block *b, int variable, const void *array, int parts)
{
    for (int k = 0; k < parts; k++) {
        double *lanes = cell(b, variable + k, 0);
        for (int lane = 0; lane < b->count; lane++)
            lanes[lane] = ((const double *)array)[b->member[lane] * parts + k];
    }
}

static void set_all(const block *b, int variable, double value)
{
    double *lanes = cell(b, variable, 0);
    for (int lane = 0; lane < b->count; lane++)
        lanes[lane] = value;
}

void block_load_start(const block *b, const double *positions, const double *velocities)
{
    gather(b, VAR_X, positions, 3);
    gather(b, VAR_D, velocities, 3);
    pad(b);
}

void block_load(const block *b, bool windows_empty)
{
    const double empty[] = {0, INFINITY, -INFINITY};
    const swarm *s = b->swarm;
    gather(b, VAR_X, s->position, 3);
    gather(b, VAR_D, s->carry, 3);
    for (int q = 0; q < INVARIANT_COUNT; q++) {
        gather(b, VAR_ORIGIN + q, s->origin[q], 1);
        if (!windows_empty)
            gather(b, VAR_WINDOW + 3 * q, s->window[q], 3);
        for (int k = 0; windows_empty && k < 3; k++)
            set_all(b, VAR_WINDOW + 3 * q + k, empty[k]);
    }
    set_all(b, VAR_LOST, 0);
    pad(b);
}

/* |x| + |y| + |z|, which is at least the length. */
static double size_of(const block *b, int variable, int lane)
{
    return fabs(*cell(b, variable, lane)) + fabs(*cell(b, variable + 1, lane)) +
           fabs(*cell(b, variable + 2, lane));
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
    double x[3] = {*cell(b, VAR_X, lane), *cell(b, VAR_X + 1, lane), *cell(b, VAR_X + 2, lane)};
    if (size_of(b, VAR_X, lane) > b->blowup_radius && length_of(x) > b->blowup_radius)
        return LARMOR_PAST_RADIUS;
    if (*cell(b, VAR_LOST, lane) > 0 && is_finite(b, VAR_X, lane))
        return LARMOR_LOST;
    return step_outcome(b, lane);
}

/* The lanes whose particles are to be stored. */
typedef struct {
    int count, lanes[KERNEL_MAX_WIDTH];
    int64_t members[KERNEL_MAX_WIDTH];
} leavers;

/* NaNs are all stored alike: their sign and payload depend on the order of operands. */
static double canonical(double value) { return isnan(value) ? NAN : value; }

static void scatter(const block *b, const leavers *who, int variable, void *array, int parts)
{
    for (int k = 0; k < parts; k++) {
        const double *lanes = cell(b, variable + k, 0);
        for (int i = 0; i < who->count; i++)
            ((double *)array)[who->members[i] * parts + k] = canonical(lanes[who->lanes[i]]);
    }
}

static void store(const block *b, const leavers *who, int64_t step)
{
    const swarm *s = b->swarm;
    scatter(b, who, VAR_X, s->position, 3);
    scatter(b, who, VAR_D, s->carry, 3);
    scatter(b, who, VAR_V, s->velocity, 3);
    for (int q = 0; q < INVARIANT_COUNT; q++) {
        scatter(b, who, VAR_INVARIANT + q, s->invariant[q], 1);
        if (step == 0)
            scatter(b, who, VAR_INVARIANT + q, s->origin[q], 1);
        else
            scatter(b, who, VAR_WINDOW + 3 * q, s->window[q], 3);
        for (int i = 0; i < who->count; i++) {
            int64_t member = who->members[i];
            s->error[q][member] = canonical(s->invariant[q][member] - s->origin[q][member]);
        }
    }
    for (int i = 0; i < who->count; i++)
        s->end_step[who->members[i]] = step;
}

void block_settle(block *b, int64_t step, bool last)
{
    leavers who;
    who.count = 0;
    for (int lane = 0; lane < b->count; lane++) {
        if (b->member[lane] == NOBODY)
            continue;
        larmor_fate fate = fate_of(b, lane);
        if (fate == LARMOR_ALIVE && !last)
            continue;
        if (fate != LARMOR_ALIVE && step_outcome(b, lane) != LARMOR_ALIVE)
            for (int variable = VAR_V; variable < VAR_ORIGIN; variable++)
                *cell(b, variable, lane) = NAN;
        b->swarm->fate[b->member[lane]] = (uint8_t)fate;
        who.lanes[who.count] = lane;
        who.members[who.count++] = b->member[lane];
        b->member[lane] = NOBODY;
    }
    if (who.count == 0)
        return;
    store(b, &who, step);
    b->living -= who.count;
    pad(b);
}
