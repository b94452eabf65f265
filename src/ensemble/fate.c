#include "ensemble/fate.h"

#include <math.h>

/* Whether the step gave a new state. */
static larmor_fate step_outcome(const mover *m, const block *b, int lane)
{
    if (b->fate[lane] != LARMOR_ALIVE)
        return b->fate[lane];
    if (*block_cell(b, m->blueprint.unsolved, lane) > 0)
        return LARMOR_UNSOLVED;
    EACH_COLUMN(c, b->swarm->columns)
        for (int k = 0; k < c->parts && c->role == ROLE_STATE; k++)
            if (!isfinite(*block_cell(b, c->first + k, lane)))
                return LARMOR_NOT_FINITE;
    return LARMOR_ALIVE;
}

static void forget_observations(const block *b, int lane)
{
    EACH_COLUMN(c, b->swarm->columns)
        for (int k = 0; k < c->parts && (c->role == ROLE_OBSERVED || c->role == ROLE_TRACKED); k++)
            *block_cell(b, c->first + k, lane) = NAN;
}

/* The position decides first: beyond a wall, the field need not be defined. */
static larmor_fate fate_of(const mover *m, const block *b, int lane, larmor_fate outcome)
{
    double x[3];
    block_get(b, 0, lane, x);
    double at_least_length = fabs(x[0]) + fabs(x[1]) + fabs(x[2]);
    if (at_least_length > m->blowup_radius && length_of(x) > m->blowup_radius)
        return LARMOR_PAST_RADIUS;
    if (*block_cell(b, m->blueprint.lost, lane) > 0 && isfinite(at_least_length))
        return LARMOR_LOST;
    return outcome;
}

void fates_settle(const mover *m, block *b)
{
    for (int lane = 0; lane < b->count; lane++) {
        if (b->member[lane] == NOBODY)
            continue;
        larmor_fate outcome = step_outcome(m, b, lane);
        b->fate[lane] = fate_of(m, b, lane, outcome);
        if (outcome != LARMOR_ALIVE)
            forget_observations(b, lane);
    }
}
