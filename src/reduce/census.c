#include "reduce/census.h"

#include <string.h>

census census_of(const communicator *ranks, const particle_set *s, int64_t point,
                 const int64_t *numbers)
{
    census c = {0};
    int64_t own_step[MAX_FATES];
    for (int fate = 0; fate < MAX_FATES; fate++)
        c.first_step[fate] = c.first_particle[fate] = INT64_MAX;
    const int64_t first = point * s->each;
    for (int64_t i = first; i < first + s->each && s->fate[i] != FATE_REFUSED; i++) {
        int fate = s->fate[i];
        c.count[fate]++;
        if (s->end_step[i] < c.first_step[fate]) {
            c.first_step[fate] = s->end_step[i];
            c.first_particle[fate] = numbers[i - first];
        }
    }
    memcpy(own_step, c.first_step, sizeof own_step);
    comm_reduce(ranks, c.count, MAX_FATES, MPI_INT64_T, MPI_SUM);
    comm_reduce(ranks, c.first_step, MAX_FATES, MPI_INT64_T, MPI_MIN);
    for (int fate = 0; fate < MAX_FATES; fate++)
        if (own_step[fate] != c.first_step[fate])
            c.first_particle[fate] = INT64_MAX;
    comm_reduce(ranks, c.first_particle, MAX_FATES, MPI_INT64_T, MPI_MIN);
    for (int fate = 0; fate < MAX_FATES; fate++)
        if (c.count[fate] == 0)
            c.first_step[fate] = c.first_particle[fate] = -1;
    return c;
}
