#include "particles/particles.h"

#include <math.h>
#include <string.h>

void particles_lay_out(particle_set *s, pool *memory)
{
    for (int i = 0; i < s->layout->table.count; i++) {
        const column *c = &s->layout->table.items[i];
        double count = (double)(c->role == ROLE_TRACKED ? s->tracked : s->count);
        if (column_is_stored(c))
            s->values[i] = pool_take(memory, count * c->parts, sizeof(double));
    }
    s->fate = pool_take(memory, (double)s->count, sizeof *s->fate);
    s->end_step = pool_take(memory, (double)s->count, sizeof *s->end_step);
    s->doubts = pool_take(memory, (double)s->count, sizeof *s->doubts);

    s->measured = pool_take(memory, (double)s->count * s->measured_count, sizeof(double));
    const double crossings = (double)s->tracked * (double)s->crossing_room;
    s->crossings.count =
        pool_take(memory, s->crossing_room ? (double)s->tracked : 0, sizeof(int64_t));
    s->crossings.time = pool_take(memory, crossings, sizeof(double));
    s->crossings.position = pool_take(memory, 3 * crossings, sizeof(double));
    s->crossings.velocity = pool_take(memory, 3 * crossings, sizeof(double));
}

bool particles_create(particle_set *s, pool *memory, const layout *columns, int64_t count)
{
    *memory = (pool){0};
    *s = (particle_set){.layout = columns, .count = count};
    particles_lay_out(s, memory);
    if (!pool_allocate(memory))
        return false;
    particles_lay_out(s, memory);
    memset(s->fate, FATE_UNSTARTED, (size_t)count);
    return true;
}

void particles_copy(particle_set *to, const particle_set *from, int64_t count)
{
    size_t n = (size_t)count;
    EACH_COLUMN(c, &to->layout->table)
        if (column_is_stored(c) && c->role != ROLE_TRACKED)
            memcpy(particles_column(to, c), particles_column(from, c),
                   (size_t)c->parts * n * sizeof(double));
    memcpy(to->fate, from->fate, n);
    memcpy(to->end_step, from->end_step, n * sizeof *to->end_step);
    memcpy(to->doubts, from->doubts, n * sizeof *to->doubts);
    memcpy(to->largest, from->largest, sizeof to->largest);
    to->at_end = from->at_end;
    to->first_not_finite = from->first_not_finite;
}

void particles_keep_crossings(particle_set *s, int64_t track, int64_t count)
{
    s->crossings.count[track] = count;
    for (int64_t i = track * s->crossing_room + count; i < (track + 1) * s->crossing_room; i++)
        for (int k = 0; k < 3; k++)
            s->crossings.time[i] = s->crossings.position[3 * i + k] =
                s->crossings.velocity[3 * i + k] = NAN;
}
