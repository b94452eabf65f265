/* Advancing a program's own arrays, without MPI. */
#include "base/hash.h"
#include "input/typed.h"
#include "particles/advance.h"

#include <stdlib.h>

struct larmor_pusher {
    field field;
    bool checked_potential;
    stepper stepper;
    particle_set particles;
    pool memory;
    int64_t clock; /* the steps of all calls so far */
    bool sounded, tried_compiling;
};

static larmor_status set_up(larmor_pusher *p, const larmor_input *input, const char *name,
                            larmor_error *error)
{
    method room;
    const int typed = typed_find(input, name);
    const method *chosen =
        typed < 0 ? method_named(name) : method_of_input(input, FIRST_TYPED_ROW + typed, &room);
    if (!chosen)
        return REFUSE(error, "unknown method '%.60s'", name);
    if (input->step == 0)
        return input_refuse(input, KEY_COUNT, error, "[run] needs a step");
    if (input->scan.rank > 0)
        return input_refuse(input, KEY_COUNT, error,
                            "a pusher cannot follow a [scan]; make one for each value");
    if (input->parameter_count > 0 && input->end_count > 0)
        return input_refuse(input, KEY_COUNT, error,
                            "a pusher draws nothing, so with [ends] no measured formula may hold a "
                            "draw or the weight");
    if (input->background_count > 0 && !input_has(input, KEY_EVERY))
        return REFUSE_AT(input->backgrounds->where, error,
                         "a pusher does not know its particles beforehand, so give the time "
                         "between kicks as 'every'");
    communicator alone = comm_alone();
    TRY(field_create(&p->field, input, &alone, error));
    return stepper_create(&p->stepper, chosen, &p->field, input, UNWATCHED, MAX_BLOCK, error);
}

larmor_status larmor_pusher_create(const larmor_input *input, const char *name,
                                   larmor_pusher **pusher, larmor_error *error)
{
    *pusher = calloc(1, sizeof **pusher);
    larmor_status status = *pusher ? set_up(*pusher, input, name, error) : OUT_OF_MEMORY(error);
    if (status != LARMOR_OK) {
        larmor_pusher_free(*pusher);
        *pusher = NULL;
    }
    return status;
}

void larmor_pusher_free(larmor_pusher *pusher)
{
    if (!pusher)
        return;
    stepper_free(&pusher->stepper);
    field_free(&pusher->field);
    pool_free(&pusher->memory);
    free(pusher);
}

/* Particles that stay keep what they need to go on. */
static bool resize(larmor_pusher *p, int64_t count)
{
    particle_set s;
    pool memory;
    if (!particles_create(&s, &memory, &p->stepper.layout, count))
        return false;
    int64_t kept = count < p->particles.count ? count : p->particles.count;
    if (kept > 0)
        particles_copy(&s, 0, &p->particles, 0, kept, false);
    pool_free(&p->memory);
    p->memory = memory;
    p->particles = s;
    return true;
}

/* Compiles once the work so far, with that to come, would have paid for it. Its trial needs a
 * particle that is alive. */
static void consider_compiling(larmor_pusher *p, starting_values given, int64_t steps)
{
    const double asked = (double)(p->clock + steps);
    const uint8_t *living = memchr(p->particles.fate, LARMOR_ALIVE, (size_t)given.count);
    if (p->tried_compiling || !living)
        return;
    int64_t first = living - p->particles.fate;
    starting_values sample = {given.count - first, given.positions + 3 * first,
                              given.velocities + 3 * first, NULL, NULL};
    if (!p->sounded)
        stepper_sound(&p->stepper, sample);
    p->sounded = true;
    if (!kernel_should_compile(&p->stepper.step,
                               (workload){given.count, asked * p->stepper.attempts, 0}))
        return;
    p->tried_compiling = true;
    communicator alone = comm_alone();
    buffer unread = {0};
    /* For full blocks, since more particles may come. */
    int64_t count = p->particles.count > MAX_BLOCK ? p->particles.count : MAX_BLOCK;
    stepper_compile(&p->stepper, &alone, (workload){count, asked, 0}, sample, (interruption){0},
                    &unread);
    buffer_free(&unread);
}

/* Where the particles are is not known until the first of them comes. */
static larmor_status check_potential(larmor_pusher *p, const double x[3], larmor_error *error)
{
    if (!p->stepper.layout.traits.uses_A1)
        return LARMOR_OK;
    if (!p->checked_potential)
        field_drop_inaccurate_potentials(&p->field, x);
    p->checked_potential = true;
    return p->field.why_no_A1
               ? REFUSE(error, "%s needs a vector potential, and none can be derived because B1 %s",
                        p->stepper.method->name, p->field.why_no_A1)
               : LARMOR_OK;
}

static bool same_bits(const double *a, const double *b)
{
    return bits_of(a[0]) == bits_of(b[0]) && bits_of(a[1]) == bits_of(b[1]) &&
           bits_of(a[2]) == bits_of(b[2]);
}

larmor_status larmor_pusher_advance(larmor_pusher *pusher, int64_t count, double *positions,
                                    double *velocities, int64_t steps, larmor_fate *fates,
                                    larmor_error *error)
{
    if (count < 0 || steps < 0 || steps >= INPUT_MAX_COUNT - pusher->clock)
        return REFUSE(error, "the numbers of particles and steps must be between 0 and 2^62");
    if (count != pusher->particles.count && !resize(pusher, count))
        return OUT_OF_MEMORY(error);
    if (count == 0) {
        pusher->clock += steps;
        return LARMOR_OK;
    }
    TRY(check_potential(pusher, positions, error));
    particle_set *s = &pusher->particles;
    const double *x = particles_column(s, s->layout->position),
                 *v = particles_column(s, s->layout->velocity);
    const double c = pusher->stepper.speed_of_light;
    for (int64_t i = 0; c > 0 && i < count; i++)
        if (!same_bits(velocities + 3 * i, v + 3 * i) && length_of(velocities + 3 * i) >= c)
            return REFUSE(error, "the speed of particle %lld is not below speed_of_light",
                          (long long)i);
    for (int64_t i = 0; i < count; i++)
        if (!same_bits(positions + 3 * i, x + 3 * i) || !same_bits(velocities + 3 * i, v + 3 * i))
            s->fate[i] = FATE_UNSTARTED;
    const starting_values given = {count, positions, velocities, NULL, NULL};
    stepper_start(&pusher->stepper, s, given, pusher->clock);
    consider_compiling(pusher, given, steps);
    const stride way = stride_for_all(pusher->clock, pusher->clock + steps, INPUT_MAX_COUNT);
    stepper_travel(&pusher->stepper, s, way, (interruption){0});
    stepper_advance(&pusher->stepper, s, way);
    pusher->clock += steps;
    memcpy(positions, x, 3 * (size_t)count * sizeof *positions);
    memcpy(velocities, v, 3 * (size_t)count * sizeof *velocities);
    for (int64_t i = 0; fates && i < count; i++)
        fates[i] = (larmor_fate)s->fate[i];
    return LARMOR_OK;
}

double larmor_pusher_time(const larmor_pusher *pusher)
{
    return (double)pusher->clock * pusher->stepper.h + 0.0;
}
