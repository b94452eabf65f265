#include "particles/watch.h"

#include "model/builder.h"

_Static_assert(DOUBT_COUNT <= 16, "a particle's doubts are the bits of two bytes");

static void compute_figures(const block *b, int64_t common_step)
{
    const layout *l = b->particles->layout;
    const int64_t first = b->particles->watched_from;
    int64_t step = -1, last = 0;
    for (int lane = 0; lane < b->kernel->width; lane++) {
        if (lane == 0 || common_step == OWN_STEP)
            last = watch_before(step = block_step(b, lane, common_step));
        *block_cell(b, l->steps_watched, 0, lane) = (double)(step - first);
        *block_cell(b, l->steps_unwatched, 0, lane) =
            (double)(step - (last > first ? last : first));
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
static void take_in(const block *b, const bool *chosen, evidence *apart)
{
    double *largest = apart ? apart->largest : b->particles->largest;
    for (int kind = 0; kind < FIGURE_COUNT; kind++) {
        const double *figures = block_cell(b, b->particles->layout->figures, kind, 0),
                     limit = limit_of(kind);
        if (!any_above(figures, b->count, largest[kind] < limit ? largest[kind] : limit))
            continue;
        double most = 0;
        for (int lane = 0; lane < b->count; lane++)
            most = chosen[lane] && figures[lane] > most ? figures[lane] : most;
        largest[kind] = most > largest[kind] ? most : largest[kind];
        for (int lane = 0; most > limit && lane < b->count; lane++) {
            if (!chosen[lane] || !(figures[lane] > limit))
                continue;
            uint16_t *doubts = &b->particles->doubts[b->member[lane]], bit = (uint16_t)(1 << kind);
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
        any |= chosen[lane] = b->member[lane] != NOBODY && (b->fate[lane] == LARMOR_ALIVE) == alive;
    return any;
}

void watch_all(const block *b, int64_t step)
{
    bool living[MAX_BLOCK];
    if (!choose(b, true, living))
        return;
    compute_figures(b, step);
    kernel_run(b->kernel, PHASE_KEEP);
    take_in(b, living, NULL);
}

void watch_ends(const block *b, int64_t step, bool run_ends)
{
    bool ended[MAX_BLOCK], living[MAX_BLOCK];
    if (!choose(b, false, ended) && !run_ends)
        return;
    compute_figures(b, step);
    take_in(b, ended, NULL);
    if (run_ends && choose(b, true, living))
        take_in(b, living, &b->particles->at_end);
}

void watch_note(particle_set *s, int64_t member, figure_kind doubt, double figure)
{
    if (figure > limit_of(doubt))
        s->doubts[member] |= (uint16_t)(1 << doubt);
    s->largest[doubt] = figure > s->largest[doubt] ? figure : s->largest[doubt];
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
