#include "particles/block.h"

#include <math.h>

void block_get(const block *b, const column *c, int lane, double *values)
{
    for (int k = 0; k < c->parts; k++)
        values[k] = *block_cell(b, c, k, lane);
}

void block_put(const block *b, const column *c, int lane, const double *values)
{
    for (int k = 0; k < c->parts; k++)
        *block_cell(b, c, k, lane) = values[k];
}

int64_t block_step(const block *b, int lane, int64_t taken)
{
    const column *clock = b->particles->layout->clock;
    return taken != OWN_STEP ? b->loaded_at[lane] + taken
                             : (int64_t)kernel_variable(b->kernel, clock->before)[lane] + 1;
}

void block_set_clocks(const block *b, int64_t taken)
{
    double *clocks = block_cell(b, b->particles->layout->clock, 0, 0);
    for (int lane = 0; lane < b->kernel->width; lane++)
        clocks[lane] = (double)(b->loaded_at[lane] + taken);
}

bool block_run_for(const block *b, int which, lane_set lanes)
{
    const column *chosen = b->particles->layout->chosen;
    double *flags = chosen ? block_cell(b, chosen, 0, 0) : NULL;
    for (int lane = 0; lanes && flags && lane < b->kernel->width; lane++)
        flags[lane] = lanes >> lane & 1;
    return !lanes || kernel_run(b->kernel, which);
}

bool block_fill_with(block *b, int64_t *next, uint8_t fate, particle_test which)
{
    const particle_set *s = b->particles;
    int count = 0;
    b->in_order = true;
    for (; *next < s->count && count < b->kernel->width; ++*next) {
        const int64_t i = particles_in_order(s, *next);
        if (s->fate[i] != fate || (which.holds && !which.holds(s, i, which.context)))
            continue;
        b->in_order &= count == 0 || b->member[count - 1] < i;
        b->fate[count] = LARMOR_ALIVE;
        b->member[count++] = i;
    }
    b->living = b->count = count;
    return count > 0;
}

bool block_fill(block *b, int64_t *next, uint8_t fate)
{
    return block_fill_with(b, next, fate, (particle_test){0});
}

/* Mostly a block's particles are neighbours in the particle set. Then they are copied as vectors,
 * and the next block's are fetched from memory while this one takes its steps. */
static bool are_neighbours(const int64_t *members, int count)
{
    return members[count - 1] - members[0] == count - 1;
}

static inline void fetch_next(const double *values, long count)
{
    enum { CACHE_LINE = 8 };
    for (long i = 0; i < count; i += CACHE_LINE)
        __builtin_prefetch(values + count + i);
}

WIDEST_VECTORS static void unpack(double *restrict lanes, long width, const double *restrict values,
                                  int parts, long count)
{
    fetch_next(values, count * parts);
    for (long i = 0; parts == 1 && i < count; i++)
        lanes[i] = values[i];
    for (long i = 0; parts == 3 && i < count; i++)
        for (long k = 0; k < 3; k++)
            lanes[k * width + i] = values[3 * i + k];
}

void block_gather(const block *b, const column *c, const double *array)
{
    const int parts = c->parts;
    const bool neighbours = b->in_order && are_neighbours(b->member, b->count);
    if (neighbours)
        unpack(block_cell(b, c, 0, 0), b->kernel->width, array + b->member[0] * parts, parts,
               b->count);
    for (int k = 0; k < parts; k++) {
        double *lanes = block_cell(b, c, k, 0);
        for (int lane = 0; !neighbours && lane < b->count; lane++)
            lanes[lane] = array[b->member[lane] * parts + k];
        for (int lane = b->count; lane < b->kernel->width; lane++)
            lanes[lane] = lanes[0];
    }
}

void block_load(block *b, bool with_windows)
{
    b->holds_windows = true;
    EACH_COLUMN(c, &b->particles->layout->table)
        if (column_is_carried(c) && (with_windows || c->role != ROLE_WINDOW))
            block_gather(b, c, particles_column(b->particles, c));
}

/* The lanes whose particles are to be stored. */
typedef struct {
    int count, lanes[MAX_BLOCK];
    int64_t members[MAX_BLOCK];
} selection;

/* NaNs are all stored alike: their sign and payload depend on the order of operands. */
static double canonical(double value) { return isnan(value) ? NAN : value; }

WIDEST_VECTORS static void pack(double *restrict values, const double *restrict lanes, long width,
                                int parts, long count)
{
    fetch_next(values, count * parts);
    for (long i = 0; parts == 1 && i < count; i++)
        values[i] = canonical(lanes[i]);
    for (long i = 0; parts == 3 && i < count; i++)
        for (long k = 0; k < 3; k++)
            values[3 * i + k] = canonical(lanes[k * width + i]);
}

static void scatter(const block *b, const selection *who, const column *c)
{
    double *array = particles_column(b->particles, c);
    const int count = who->count, parts = c->parts;
    if (b->in_order && count > 0 && are_neighbours(who->members, count) &&
        who->lanes[count - 1] - who->lanes[0] == count - 1) {
        pack(array + who->members[0] * parts, block_cell(b, c, 0, who->lanes[0]), b->kernel->width,
             parts, count);
        return;
    }
    for (int k = 0; k < parts; k++) {
        const double *lanes = block_cell(b, c, k, 0);
        for (int i = 0; i < count; i++)
            array[who->members[i] * parts + k] = canonical(lanes[who->lanes[i]]);
    }
}

void block_cover_free_lanes(block *b)
{
    int living = 0, free_lanes[MAX_BLOCK], count = 0;
    if (b->living == 0 || b->living == b->kernel->width)
        return;
    while (b->member[living] == NOBODY)
        living++;
    for (int lane = 0; lane < b->kernel->width; lane++)
        if (lane >= b->count || b->member[lane] == NOBODY)
            free_lanes[count++] = lane;
    for (int i = 0; i < count; i++)
        b->loaded_at[free_lanes[i]] = b->loaded_at[living];
    EACH_COLUMN(c, &b->particles->layout->table)
        for (int k = 0; k < c->parts && c->role != ROLE_SCRATCH; k++)
            for (int i = 0; i < count; i++)
                *block_cell(b, c, k, free_lanes[i]) = *block_cell(b, c, k, living);
}

void block_store(block *b, int64_t taken, lane_set leaving)
{
    selection who, tracked;
    who.count = tracked.count = 0;
    for (int lane = 0; lane < b->count; lane++) {
        int64_t member = b->member[lane];
        if (member == NOBODY || (b->fate[lane] == LARMOR_ALIVE && !(leaving >> lane & 1)))
            continue;
        b->particles->fate[member] = b->fate[lane];
        b->particles->end_step[member] = block_step(b, lane, taken);
        who.lanes[who.count] = lane;
        who.members[who.count++] = member;
        tracked.lanes[tracked.count] = lane;
        tracked.count +=
            (tracked.members[tracked.count] = particles_track(b->particles, member)) != NOBODY;
        b->member[lane] = NOBODY;
    }
    if (who.count == 0)
        return;
    /* Constants are set by the start alone. */
    EACH_COLUMN(c, &b->particles->layout->table)
        if (column_is_stored(c) && (c->role != ROLE_CONSTANT || b->starts) &&
            (c->role != ROLE_WINDOW || b->holds_windows))
            scatter(b, c->role == ROLE_TRACKED ? &tracked : &who, c);
    b->living -= who.count;
    block_cover_free_lanes(b);
}

void block_save(const block *b)
{
    selection all;
    for (all.count = 0; all.count < b->count; all.count++) {
        all.lanes[all.count] = all.count;
        all.members[all.count] = b->member[all.count];
    }
    EACH_COLUMN(c, &b->particles->layout->table)
        if (c->role == ROLE_STATE || c->role == ROLE_TALLY)
            scatter(b, &all, c);
}

void block_admit(block *b, int lane, int64_t member)
{
    b->member[lane] = member;
    b->fate[lane] = LARMOR_ALIVE;
    b->living++;
    EACH_COLUMN(c, &b->particles->layout->table)
        if (column_is_carried(c) && c->role != ROLE_WINDOW)
            block_put(b, c, lane, particles_column(b->particles, c) + member * c->parts);
}

void block_release(block *b, int lane)
{
    for (int i = 0; i < b->kernel->stepped_count; i++) {
        const column *c = b->kernel->stepped[i];
        if (c->role == ROLE_STATE)
            block_get(b, c, lane, particles_column(b->particles, c) + b->member[lane] * c->parts);
    }
    b->member[lane] = NOBODY;
    b->living--;
}
