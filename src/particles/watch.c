#include "particles/watch.h"

#include "model/builder.h"

#include <math.h>
#include <string.h>

_Static_assert(DOUBT_COUNT <= 16, "a particle's doubts are the bits of two bytes");

static void sample_field(const block *b)
{
    const sample_columns *s = &b->particles->layout->samples;
    const size_t bytes = SAMPLE_PARTS * (size_t)b->kernel->width * sizeof(double);
    if (s->line_count > 0)
        kernel_run(b->kernel, PHASE_AIM);
    for (int point = 0; point < s->line_count * LINE_POINTS; point++) {
        const double share = 2.0 * (point % LINE_POINTS) / (LINE_POINTS - 1) - 1;
        for (int line = 0; line < MAX_SAMPLE_LINES; line++)
            kernel_set_all(b->kernel, s->shares->first + line,
                           line == point / LINE_POINTS ? share : 0);
        kernel_run(b->kernel, PHASE_SAMPLE);
        memcpy(block_cell(b, s->all, point * SAMPLE_PARTS, 0), block_cell(b, s->latest, 0, 0),
               bytes);
    }
}

static void compute_figures(const block *b, int64_t taken)
{
    const layout *l = b->particles->layout;
    const int64_t first = b->particles->watched_from;
    int64_t step = -1, last = 0;
    for (int lane = 0; lane < b->kernel->width; lane++) {
        if (block_step(b, lane, taken) != step)
            last = watch_before(step = block_step(b, lane, taken));
        *block_cell(b, l->steps_watched, 0, lane) = (double)(step - first);
        *block_cell(b, l->steps_unwatched, 0, lane) =
            (double)(step - (last > first ? last : first));
    }
    sample_field(b);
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

/* The lanes whose figure of this kind may be believed. A particle that is running away or has blown
 * up shows little but that. At the first watch it has not got far yet. */
static lane_set credible(const block *b, lane_set lanes, int first, int end, int kind)
{
    const layout *l = b->particles->layout;
    for (int lane = first; lane < end && kind != DOUBT_ENERGY; lane++) {
        const bool runs_away =
                       *block_cell(b, l->figures, DOUBT_ENERGY, lane) > RUNAWAY_ENERGY_ERROR &&
                       *block_cell(b, l->steps_watched, 0, lane) > 1,
                   met_its_limit =
                       l->traits.is_centre && (kind == DOUBT_ADIABATIC || kind == GAUGE_DELTA);
        if (lanes >> lane & 1 && kind != GAUGE_ANGLE && kind != DOUBT_RESONANCE &&
            (runs_away || fate_is_blowup(b->fate[lane])) && !met_its_limit)
            lanes &= ~((lane_set)1 << lane);
    }
    return lanes;
}

/* Takes in the figures of the chosen lanes, which belong to one point and lie from `first` up to
 * `end`. With `apart`, they go into that point's `at_end`. */
static void take_in_point(const block *b, lane_set chosen, int first, int end, bool apart)
{
    point_notes *notes = &b->particles->notes[particles_point(b->particles, b->member[first])];
    double *largest = apart ? notes->at_end.largest : notes->largest;
    for (int kind = 0; kind < FIGURE_COUNT; kind++) {
        if (!(b->particles->layout->figures_in_use >> kind & 1))
            continue;
        const double *figures = block_cell(b, b->particles->layout->figures, kind, 0),
                     limit = limit_of(kind);
        if (!any_above(figures + first, end - first, largest[kind] < limit ? largest[kind] : limit))
            continue;
        const lane_set believed = credible(b, chosen, first, end, kind);
        for (int lane = first; lane < end; lane++) {
            if (!(believed >> lane & 1))
                continue;
            largest[kind] = figures[lane] > largest[kind] ? figures[lane] : largest[kind];
            uint16_t *doubts = &b->particles->doubts[b->member[lane]], bit = (uint16_t)(1 << kind);
            if (figures[lane] > limit && apart)
                notes->at_end.count[kind] += !(*doubts & bit);
            else if (figures[lane] > limit)
                *doubts |= bit;
        }
    }
}

static void take_in(const block *b, lane_set chosen, bool apart)
{
    const particle_set *s = b->particles;
    for (int first = 0, end; first < b->count; first = end) {
        end = first + 1;
        if (!(chosen >> first & 1))
            continue;
        while (end < b->count &&
               (s->points == 1 || (chosen >> end & 1 && particles_point(s, b->member[end]) ==
                                                            particles_point(s, b->member[first]))))
            end++;
        take_in_point(b, chosen, first, end, apart);
    }
}

/* Those of the lanes whose particles go on, or those whose particles end. */
static lane_set choose(const block *b, lane_set lanes, bool alive)
{
    lane_set chosen = 0;
    for (int lane = 0; lanes && lane < b->count; lane++)
        chosen |= (lane_set)(b->member[lane] != NOBODY && (b->fate[lane] == LARMOR_ALIVE) == alive)
                  << lane;
    return chosen & lanes;
}

void watch_all(const block *b, int64_t taken, lane_set lanes)
{
    const lane_set living = choose(b, lanes, true);
    if (!living)
        return;
    compute_figures(b, taken);
    block_run_for(b, PHASE_KEEP, lanes);
    take_in(b, living, false);
}

void watch_resume(const block *b, int first_lane, int64_t step)
{
    const double steps = (double)(watch_before(step + 1) - b->particles->watched_from);
    double *lanes = block_cell(b, b->particles->layout->steps_tallied, 0, 0);
    for (int lane = first_lane; lane < b->kernel->width; lane++)
        lanes[lane] = steps;
}

/* One that has raised the doubt already needs no more watching. */
lane_set watch_called_for(const block *b, lane_set probed)
{
    const double *calls = block_cell(b, b->particles->layout->figures, DOUBT_ENERGY, 0);
    lane_set lanes = choose(b, probed, true);
    for (int lane = 0; lane < b->count; lane++)
        if (lanes >> lane & 1 &&
            (calls[lane] == 0 || b->particles->doubts[b->member[lane]] >> DOUBT_ENERGY & 1))
            lanes &= ~((lane_set)1 << lane);
    return lanes;
}

void watch_between(const block *b, int64_t taken, lane_set lanes)
{
    if (!lanes)
        return;
    compute_figures(b, taken);
    take_in(b, lanes, false);
}

void watch_ends(const block *b, int64_t taken, lane_set run_ends)
{
    compute_figures(b, taken);
    take_in(b, choose(b, ALL_LANES, false), false);
    take_in(b, choose(b, run_ends, true), true);
}

void watch_note(particle_set *s, int64_t member, figure_kind doubt, double figure)
{
    if (figure > limit_of((int)doubt))
        s->doubts[member] |= (uint16_t)(1 << doubt);
    double *largest = &s->notes[particles_point(s, member)].largest[doubt];
    *largest = figure > *largest ? figure : *largest;
}

evidence watch_evidence(const particle_set *s, int64_t point)
{
    const point_notes *notes = &s->notes[point];
    evidence e = notes->at_end;
    for (int kind = 0; kind < FIGURE_COUNT; kind++)
        e.largest[kind] =
            notes->largest[kind] > e.largest[kind] ? notes->largest[kind] : e.largest[kind];
    for (int64_t i = point * s->each; i < (point + 1) * s->each; i++)
        for (int kind = 0; s->doubts[i] >> kind; kind++)
            e.count[kind] += s->doubts[i] >> kind & 1;
    const double *grazed =
        s->layout->has_grazed ? particles_column(s, s->layout->has_grazed) : NULL;
    for (int64_t i = point * s->each; grazed && i < (point + 1) * s->each; i++)
        e.count[DOUBT_NEAR_WALL] += grazed[i] > 0 && s->fate[i] != LARMOR_LOST;
    const double *errors =
        s->layout->exposure_error ? particles_column(s, s->layout->exposure_error) : NULL;
    for (int64_t i = point * s->each; errors && i < (point + 1) * s->each; i++) {
        e.count[COUNT_EXPOSED] += errors[i] >= 0;
        e.count[DOUBT_THIN_TARGET] += errors[i] > figure_table[DOUBT_THIN_TARGET].limit;
        e.largest[DOUBT_THIN_TARGET] = fmax(e.largest[DOUBT_THIN_TARGET], errors[i]);
    }
    return e;
}
