#include "particles/watch.h"

_Static_assert(DOUBT_COUNT <= 8, "a particle's doubts are the bits of one byte");

static void compute_figures(const layout *plan, const block *b, int64_t step)
{
    int64_t first = b->particle_set->watched_from, last = watch_before(step);
    double unwatched = (double)(step - (last > first ? last : first));
    for (int lane = 0; lane < b->kernel->width; lane++) {
        *block_cell(b, plan->steps_watched, lane) = (double)(step - b->particle_set->watched_from);
        *block_cell(b, plan->steps_unwatched, lane) = unwatched;
    }
    kernel_run(b->kernel, PHASE_WATCH);
}

static double limit_of(int kind)
{
    double limit = 1;
    for (int k = 0; k < figure_table[kind].power; k++)
        limit *= figure_table[kind].limit;
    return limit;
}

/* Most watches bring no news, and this finds that out in a few vector operations. */
WIDEST_VECTORS static bool any_above(const double *figures, long count, double bound)
{
    int64_t above = 0;
    for (long lane = 0; lane < count; lane++)
        above |= figures[lane] > bound;
    return above;
}

/* Takes in the figures of the chosen lanes. With `apart`, the particle set itself stays as it is.
 */
static void take_in(const layout *plan, const block *b, const bool *chosen, evidence *apart)
{
    double *largest = apart ? apart->largest : b->particle_set->largest;
    for (int kind = 0; kind < FIGURE_COUNT; kind++) {
        const double *figures = block_cell(b, plan->figures + kind, 0), limit = limit_of(kind);
        if (!any_above(figures, b->count, largest[kind] < limit ? largest[kind] : limit))
            continue;
        double most = 0;
        for (int lane = 0; lane < b->count; lane++)
            most = chosen[lane] && figures[lane] > most ? figures[lane] : most;
        largest[kind] = most > largest[kind] ? most : largest[kind];
        for (int lane = 0; most > limit && lane < b->count; lane++) {
            if (!chosen[lane] || !(figures[lane] > limit))
                continue;
            uint8_t *doubts = &b->particle_set->doubts[b->member[lane]], bit = (uint8_t)(1 << kind);
            if (apart)
                apart->count[kind] += !(*doubts & bit);
            else
                *doubts |= bit;
        }
    }
}

/* Marks the lanes whose particles go on, or those whose particles end. Returns whether any does. */
static bool choose(const block *b, bool alive, bool chosen[MAX_BLOCK])
{
    bool any = false;
    for (int lane = 0; lane < b->count; lane++)
        any |= chosen[lane] =
            b->member[lane] != NOBODY && (b->end[lane].fate == LARMOR_ALIVE) == alive;
    return any;
}

void watch_all(const layout *plan, const block *b, int64_t step)
{
    bool living[MAX_BLOCK];
    if (!choose(b, true, living))
        return;
    compute_figures(plan, b, step);
    kernel_run(b->kernel, PHASE_KEEP);
    take_in(plan, b, living, NULL);
}

void watch_ends(const layout *plan, const block *b, int64_t step, bool run_ends)
{
    bool ended[MAX_BLOCK], living[MAX_BLOCK];
    if (!choose(b, false, ended) && !run_ends)
        return;
    compute_figures(plan, b, step);
    take_in(plan, b, ended, NULL);
    if (run_ends && choose(b, true, living))
        take_in(plan, b, living, &b->particle_set->at_end);
}

evidence watch_evidence(const particle_set *s)
{
    evidence e = s->at_end;
    for (int kind = 0; kind < FIGURE_COUNT; kind++)
        e.largest[kind] = s->largest[kind] > e.largest[kind] ? s->largest[kind] : e.largest[kind];
    for (int64_t i = 0; i < s->count; i++)
        for (int kind = 0; s->doubts[i] >> kind; kind++)
            e.count[kind] += s->doubts[i] >> kind & 1;
    return e;
}
