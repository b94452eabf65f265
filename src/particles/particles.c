#include "particles/particles.h"

#include <math.h>
#include <string.h>

static bool is_borrowed(const particle_set *s, const column *c)
{
    return s->borrows_starts && (c == s->layout->origin || c == s->layout->first_velocity);
}

void particles_lay_out(particle_set *s, pool *memory)
{
    const double all = (double)s->points * (double)s->each,
                 tracks = (double)s->points * (double)s->tracked;
    s->count = all < 0x1p62 ? s->points * s->each : INT64_MAX;
    for (int i = 0; i < s->layout->table.count; i++) {
        const column *c = &s->layout->table.items[i];
        double count = c->role == ROLE_TRACKED ? tracks : all;
        if (is_borrowed(s, c))
            s->values[i] = c == s->layout->origin ? s->first_positions : s->first_velocities;
        else if (column_is_stored(c))
            s->values[i] = pool_take(memory, count * c->parts, sizeof(double));
    }
    s->fate = pool_take(memory, all, sizeof *s->fate);
    s->end_step = pool_take(memory, all, sizeof *s->end_step);
    s->doubts = pool_take(memory, all, sizeof *s->doubts);

    s->measured = pool_take(memory, all * s->measured_count, sizeof(double));
    const double crossings = tracks * (double)s->crossing_room;
    s->crossings.count = pool_take(memory, s->crossing_room ? tracks : 0, sizeof(int64_t));
    s->crossings.time = pool_take(memory, crossings, sizeof(double));
    s->crossings.position = pool_take(memory, 3 * crossings, sizeof(double));
    s->crossings.velocity = pool_take(memory, 3 * crossings, sizeof(double));
    s->notes = pool_take(memory, (double)s->points, sizeof *s->notes);
}

bool particles_create(particle_set *s, pool *memory, const layout *columns, int64_t count)
{
    *memory = (pool){0};
    *s = (particle_set){.layout = columns, .points = 1, .each = count};
    particles_lay_out(s, memory);
    if (!pool_allocate(memory))
        return false;
    particles_lay_out(s, memory);
    memset(s->fate, FATE_UNSTARTED, (size_t)count);
    return true;
}

void particles_copy(particle_set *to, int64_t to_first, const particle_set *from,
                    int64_t from_first, int64_t count, bool saved_only)
{
    const size_t n = (size_t)count;
    EACH_COLUMN(c, &to->layout->table)
        if (column_is_stored(c) && c->role != ROLE_TRACKED && !(saved_only && c->unsaved))
            memcpy(particles_column(to, c) + to_first * c->parts,
                   particles_column(from, c) + from_first * c->parts,
                   (size_t)c->parts * n * sizeof(double));
    memcpy(to->fate + to_first, from->fate + from_first, n);
    memcpy(to->end_step + to_first, from->end_step + from_first, n * sizeof *to->end_step);
    memcpy(to->doubts + to_first, from->doubts + from_first, n * sizeof *to->doubts);
}

void particles_refuse(particle_set *s, int64_t point)
{
    memset(s->fate + point * s->each, FATE_REFUSED, (size_t)s->each);
    EACH_COLUMN(c, &s->layout->table)
        for (int64_t i = 0; i < s->each * c->parts && column_is_stored(c) &&
                            c->role != ROLE_TRACKED && !is_borrowed(s, c);
             i++)
            particles_column(s, c)[point * s->each * c->parts + i] =
                c == s->layout->evaluations ? 0 : NAN;
}

void particles_keep_crossings(particle_set *s, int64_t track, int64_t count)
{
    s->crossings.count[track] = count;
    for (int64_t i = track * s->crossing_room + count; i < (track + 1) * s->crossing_room; i++)
        for (int k = 0; k < 3; k++)
            s->crossings.time[i] = s->crossings.position[3 * i + k] =
                s->crossings.velocity[3 * i + k] = NAN;
}
