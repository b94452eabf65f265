#include "particles/block.h"

#include <math.h>

void block_get(const block *b, int variable, int lane, double vector[3])
{
    for (int k = 0; k < 3; k++)
        vector[k] = *block_cell(b, variable + k, lane);
}

void block_put(const block *b, int variable, int lane, const double vector[3])
{
    for (int k = 0; k < 3; k++)
        *block_cell(b, variable + k, lane) = vector[k];
}

bool block_fill(block *b, int64_t *next, uint8_t fate)
{
    int count = 0;
    int64_t i = *next;
    for (; i < b->particle_set->count && count < b->kernel->width; i++)
        if (b->particle_set->fate[i] == fate) {
            b->end[count] = (ending){LARMOR_ALIVE, 0, {0}};
            b->member[count++] = i;
        }
    *next = i;
    b->living = b->count = count;
    return count > 0;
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

void block_gather(const block *b, int variable, const double *array, int parts)
{
    const bool neighbours = are_neighbours(b->member, b->count);
    if (neighbours)
        unpack(block_cell(b, variable, 0), b->kernel->width, array + b->member[0] * parts, parts,
               b->count);
    for (int k = 0; k < parts; k++) {
        double *lanes = block_cell(b, variable + k, 0);
        for (int lane = 0; !neighbours && lane < b->count; lane++)
            lanes[lane] = array[b->member[lane] * parts + k];
        for (int lane = b->count; lane < b->kernel->width; lane++)
            lanes[lane] = lanes[0];
    }
}

void block_load(const block *b, bool with_windows)
{
    EACH_COLUMN(c, b->particle_set->columns)
        if (column_is_carried(c) && (with_windows || c->role != ROLE_WINDOW))
            block_gather(b, c->first, particles_column(b->particle_set, c), c->parts);
}

/* The lanes whose particles are to be stored, in the order of the particle set. */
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
    double *array = particles_column(b->particle_set, c);
    int count = who->count, parts = c->parts;
    while (c->role == ROLE_TRACKED && count > 0 &&
           who->members[count - 1] >= b->particle_set->tracked)
        count--;
    if (count > 0 && are_neighbours(who->members, count)) {
        pack(array + who->members[0] * parts, block_cell(b, c->first, who->lanes[0]),
             b->kernel->width, parts, count);
        return;
    }
    for (int k = 0; k < parts; k++) {
        const double *lanes = block_cell(b, c->first + k, 0);
        for (int i = 0; i < count; i++)
            array[who->members[i] * parts + k] = canonical(lanes[who->lanes[i]]);
    }
}

static void copy_a_living_lane(const block *b)
{
    int living = 0;
    while (b->member[living] == NOBODY)
        living++;
    for (int lane = 0; lane < b->kernel->width; lane++)
        if (lane >= b->count || b->member[lane] == NOBODY)
            EACH_COLUMN(c, b->particle_set->columns)
                for (int k = c->first; k < c->first + c->parts && c->role != ROLE_SCRATCH; k++)
                    *block_cell(b, k, lane) = *block_cell(b, k, living);
}

void block_store(block *b, int64_t step, bool last)
{
    selection who;
    who.count = 0;
    for (int lane = 0; lane < b->count; lane++) {
        int64_t member = b->member[lane];
        if (member == NOBODY || (b->end[lane].fate == LARMOR_ALIVE && !last))
            continue;
        b->particle_set->fate[member] = (uint8_t)b->end[lane].fate;
        b->particle_set->end_step[member] = step;
        who.lanes[who.count] = lane;
        who.members[who.count++] = member;
        b->member[lane] = NOBODY;
    }
    if (who.count == 0)
        return;
    /* Constants are set at step 0, and windows only later. */
    EACH_COLUMN(c, b->particle_set->columns)
        if (column_is_stored(c) && c->role != (step == 0 ? ROLE_WINDOW : ROLE_CONSTANT))
            scatter(b, &who, c);
    b->living -= who.count;
    if (b->living > 0)
        copy_a_living_lane(b);
}
