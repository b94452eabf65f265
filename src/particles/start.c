/* Bringing particles to their first step. */
#include "particles/advance.h"
#include "particles/fate.h"

#define MAX_LANES 2
#include "pasted/philox.h"

#include <math.h>
#include <string.h>

/* Near c the difference loses its digits, unless the squares are exact. */
double gamma_from_velocity(const double v[3], double c)
{
    long double gap = c * c, errors = fma(c, c, -c * c);
    for (int k = 0; k < 3; k++) {
        gap -= v[k] * v[k];
        errors -= fma(v[k], v[k], -v[k] * v[k]);
    }
    return c / sqrt((double)(gap + errors));
}

/* A double holds 52 bits of the particle's number. The rest go into the key, with the seed. */
static void load_numbers(const stepper *m, const block *b)
{
    const particle_set *s = b->particles;
    for (int lane = 0; lane < b->kernel->width; lane++) {
        const int64_t i = b->member[lane < b->count ? lane : 0] % s->each;
        const uint64_t number = (uint64_t)(s->numbers ? s->numbers[i] : m->first_particle + i);
        real_word words[4] = {{m->seed}, {m->seed >> 32}, {number >> 52}};
        philox(words, (real_word){0}, (real_word){0});
        *block_cell(b, s->layout->number, 0, lane) = (double)(number << 12 >> 12);
        *block_cell(b, s->layout->key, 0, lane) =
            (double)((words[0][0] << 32 | (words[1][0] & 0xffffffff)) >> 13);
    }
}

static void load_given(const stepper *m, block *b, starting_values given)
{
    const layout *l = &m->layout;
    block_gather(b, l->given_x, given.positions);
    block_gather(b, l->given_v, given.velocities);
    if (l->number)
        load_numbers(m, b);
    for (int k = 0; k < l->parameter_count; k++)
        for (int lane = 0; lane < b->kernel->width; lane++)
            *block_cell(b, l->constants[k], 0, lane) =
                given.parameters
                    ? given.parameters[b->member[lane < b->count ? lane : 0] * l->parameter_count +
                                       k]
                    : NAN;
    for (int lane = 0; l->given_gamma && lane < b->kernel->width; lane++) {
        const int64_t i = b->member[lane < b->count ? lane : 0];
        *block_cell(b, l->given_gamma, 0, lane) =
            given.gammas ? given.gammas[i]
                         : gamma_from_velocity(given.velocities + 3 * i, m->speed_of_light);
    }
}

void stepper_start(const stepper *m, particle_set *s, starting_values given, int64_t step)
{
    const kernel *k = &m->start;
    block b = {.kernel = k, .particles = s, .starts = true};
    for (int64_t next = 0; block_fill(&b, &next, FATE_UNSTARTED);) {
        load_given(m, &b, given);
        kernel_set_all(k, m->layout.clock->first, (double)step);
        kernel_advance(k, 1, &(bool){false});
        kernel_run(k, PHASE_DERIVE);
        kernel_run(k, PHASE_OBSERVE);
        kernel_run(k, PHASE_COMPARE);
        if (fates_settle(m, &b, 0)) {
            if (stepper_is_adaptive(m))
                kernel_run(k, PHASE_OBSERVE); /* for a position that was put back */
            fates_report(&b);
        }
        block_store(&b, 0, ALL_LANES);
    }
}

void stepper_derive(const stepper *m, particle_set *s, int64_t step)
{
    const layout *l = &m->layout;
    block b = {.kernel = &m->start, .particles = s};
    if (l->position != l->x)
        memcpy(particles_column(s, l->x), particles_column(s, l->position),
               3 * (size_t)s->count * sizeof(double));
    for (int64_t next = 0; block_fill(&b, &next, LARMOR_ALIVE);) {
        block_load(&b, false);
        kernel_set_all(b.kernel, l->clock->first, (double)step);
        for (int pass = 0; pass < 2; pass++) /* a centre's rates need its derived direction */
            kernel_run(b.kernel, PHASE_DERIVE);
        for (int lane = 0; lane < b.count; lane++)
            block_release(&b, lane);
    }
}
