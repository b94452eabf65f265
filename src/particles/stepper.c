#include "particles/stepper.h"

#include "base/hash.h"
#include "model/quantities.h"
#include "particles/advance.h"
#include "particles/crossing.h"
#include "particles/fate.h"
#include "particles/last_step.h"
#include "particles/observables.h"

#include <math.h>

static larmor_status create_field_size(stepper *m, const field *f, larmor_error *error)
{
    expr size = expr_constant(f->graph, 0);
    for (int i = 0; i < 3; i++) {
        size = expr_add(size, expr_add(expr_abs(f->B.c[i]), expr_abs(f->E.c[i])));
        size = m->layout.traits.uses_A1 ? expr_add(size, expr_abs(f->A1.c[i])) : size;
    }
    constants_from(&m->layout, POINT_SIZE, &size, 1);
    return evaluator_create(&m->field_size, POINT_SIZE + m->layout.constant_count, &size, 1, error);
}

larmor_status stepper_create(stepper *m, const method *chosen, const field *f,
                             const larmor_input *input, purpose why, int64_t particles,
                             larmor_error *error)
{
    *m = (stepper){.method = chosen->typed ? &m->typed : chosen,
                   .typed = *chosen,
                   .seed = input->seed,
                   .first_particle = input->first_particle,
                   .h = input_signed_step(input),
                   .speed_of_light = input->speed_of_light,
                   .attempts = 1};
    const layout *l = &m->layout;
    TRY(assemble(chosen, f, input, why, &m->layout, &m->start.code, &m->step.code, error));
    TRY(create_field_size(m, f, error));
    TRY(hit_event_create(&m->hit, f, input, l, error));
    if (why == WATCHED)
        TRY(observables_create(&m->observables, f, input, l, error));
    if (why == WATCHED && l->hit_time)
        TRY(kinetic_energy_create(&m->kinetic_energy, f, input, l, error));
    if (l->may_cross)
        TRY(crossing_event_create(&m->section, f, input, l, error));
    if (l->traits.retraces && (l->hit_time || l->may_cross))
        TRY(retracer_create(&m->retracer, chosen, f, input, l, error));
    m->step.second_look = l->looks_twice ? PHASE_GLANCE : 0;
    m->step.tests_late = l->tests_late;
    TRY(kernel_open(&m->start, &l->table, particles, error));
    TRY(kernel_open(&m->step, &l->table, particles, error));
    const double kick_operations = 1500;
    if (l->kick_clock && !stepper_is_adaptive(m))
        m->attempts += m->h / expr_evaluate(field_pinned(f, f->kick_interval), NULL) *
                       kick_operations / kernel_operations(&m->step);
    return LARMOR_OK;
}

void stepper_free(stepper *m)
{
    kernel_close(&m->start);
    kernel_close(&m->step);
    buffer_free(&m->layout.warnings);
    event_free(&m->hit);
    event_free(&m->section);
    batch_free(&m->observables);
    batch_free(&m->kinetic_energy);
    evaluator_free(&m->field_size);
    retracer_free(m->retracer);
    m->retracer = NULL;
}

/* A few particles of a sample, in a set of their own. */
typedef struct {
    const stepper *stepper;
    starting_values sample;
    int64_t particles_ahead; /* in the run */
    particle_set particles;
    pool memory;
} rehearsal;

static bool begin(rehearsal *r, int64_t most)
{
    if (!particles_create(&r->particles, &r->memory, &r->stepper->layout,
                          r->sample.count < most ? r->sample.count : most))
        return false;
    stepper_start(r->stepper, &r->particles, r->sample, 0);
    return true;
}

/* An adaptive method's steps can take any time, so it is asked to stop after so many rounds. */
static bool has_no_rounds_left(void *rounds) { return --*(int *)rounds < 0; }

static double attempts_made(const rehearsal *r)
{
    const stepper *m = r->stepper;
    const particle_set *s = &r->particles;
    double attempts = stepper_is_adaptive(m) ? 0 : s->steps_taken * m->attempts;
    for (int64_t i = 0; stepper_is_adaptive(m) && i < s->count; i++)
        attempts += (particles_column(s, m->layout.evaluations)[i] - 1) / stages_of(&m->step.code);
    return attempts;
}

void stepper_sound(stepper *m, starting_values sample)
{
    const double seconds = 0.005, most_rounds = 16;
    rehearsal r = {.stepper = m, .sample = sample};
    if (!stepper_is_adaptive(m) || !begin(&r, m->step.width))
        return;
    const particle_set *s = &r.particles;
    int rounds =
        (int)fmin(1 + seconds / (ATTEMPTS_A_ROUND * kernel_step_seconds(&m->step, s->count, false)),
                  most_rounds);
    stepper_travel(m, &r.particles, stride_for_all(0, 4, INPUT_MAX_COUNT),
                   (interruption){has_no_rounds_left, &rounds});
    double steps = 0;
    for (int64_t i = 0; i < s->count; i++)
        steps += particles_column(s, m->layout.clock)[i] +
                 particles_column(s, m->layout.elapsed)[i] / m->h;
    m->attempts = fmin(fmax(attempts_made(&r) / steps, 1), 1e12);
    pool_free(&r.memory);
}

/* Goes through every phase, and past the end of a block. An adaptive method moves one particle, so
 * that it gets as far in blocks of any width. */
static uint64_t try_steps(void *context)
{
    rehearsal *r = context;
    const stepper *m = r->stepper;
    const stride way = stride_for_all(0, 5, 3);
    if (!begin(r, stepper_is_adaptive(m) ? 1 : MAX_BLOCK + 1))
        return (uint64_t)m->step.width + (m->step.compiled != NULL);
    if (stepper_travel(m, &r->particles, way, (interruption){has_no_rounds_left, &(int){8}}))
        stepper_advance(m, &r->particles, way);
    const uint64_t hash =
        hash_bytes(0, r->memory.base,
                   (size_t)((char *)&r->particles.notes->first_not_finite - r->memory.base));
    pool_free(&r->memory);
    return hash;
}

/* The pauses count too, since they cost more in narrow blocks. The first leg is left out, with its
 * early watches and cold caches. */
static double time_steps(void *context)
{
    const double aim = 1e-3;
    rehearsal *r = context;
    const stepper *m = r->stepper;
    particle_set *s = &r->particles;
    if (!begin(r, r->particles_ahead < TIMED_PARTICLES ? r->particles_ahead : TIMED_PARTICLES))
        return NAN;
    const int64_t steps = (int64_t)(1 + aim / stepper_step_seconds(m, s->count));
    const double a_round = ATTEMPTS_A_ROUND * kernel_step_seconds(&m->step, m->step.width, true);
    double seconds = 0, attempts = 0;
    for (int64_t first = 0; first <= steps; first += steps) {
        const stride way = stride_for_all(first, first + steps, USUAL_PROBE_EVERY);
        attempts = attempts_made(r);
        seconds = clock_seconds();
        if (stepper_travel(m, s, way,
                           (interruption){has_no_rounds_left, &(int){(int)(aim / a_round)}}))
            stepper_advance(m, s, way);
    }
    seconds = (clock_seconds() - seconds) / (attempts_made(r) - attempts);
    pool_free(&r->memory);
    return seconds;
}

static uint64_t try_retracing(void *context)
{
    rehearsal *r = context;
    const stepper *m = r->stepper;
    block b = {.kernel = &m->step, .particles = &r->particles};
    if (!begin(r, 1))
        return m->retracer->kernel.compiled != NULL;
    step_path pieces[PIECES];
    double times[RETRACE_LANES];
    for (int i = 0; i < RETRACE_LANES; i++)
        times[i] = m->h / m->attempts * i / PIECES;
    block_fill(&b, &(int64_t){0}, *r->particles.fate);
    block_load(&b, false);
    kernel_advance(&m->step, 1, &(bool){false});
    retrace(m->retracer, &b, 0, times, pieces);
    uint64_t hash = 0;
    for (int i = 0; i < PIECES * PATH_NUMBERS; i++) {
        const double value = pieces[i / PATH_NUMBERS].numbers[i % PATH_NUMBERS];
        hash = hash_join(hash, isnan(value) ? 1 : bits_of(value));
    }
    pool_free(&r->memory);
    return hash;
}

static bool repays_on_any_rank(const kernel *k, const communicator *ranks, workload work)
{
    return comm_first(ranks, kernel_repays_compiling(k, work)) < ranks->size;
}

/* Any particle may end at a hit. Before a wall from a table, many steps are searched too. */
static larmor_status compile_searches(stepper *m, const communicator *ranks, workload work,
                                      rehearsal *r, interruption stop, larmor_error *error)
{
    const double runs_a_hit = 25, searched_steps = 0.02;
    const workload search = {SEARCH_PARTS,
                             (double)work.particles * (runs_a_hit + searched_steps * work.steps *
                                                                        m->layout.searches_often),
                             0},
                   retracing = {RETRACE_LANES, (double)work.particles * RETRACE_LEVELS, 0};
    if (event_exists(&m->hit) && repays_on_any_rank(&m->hit.parts.kernel, ranks, search)) {
        const double *x = r->sample.positions;
        event_holds_at(&m->hit, (double[POINT_SIZE]){x[0], x[1], x[2]}, (double[MAX_CONSTANTS]){0});
        TRY(batch_compile(&m->hit.parts, ranks, search.steps, stop, error));
    }
    if (m->retracer && repays_on_any_rank(&m->retracer->kernel, ranks, retracing))
        TRY(kernel_compile(&m->retracer->kernel, ranks, retracing,
                           (kernel_trial){try_retracing, r, NULL}, stop, error));
    return LARMOR_OK;
}

void stepper_compile(stepper *m, const communicator *ranks, workload work, starting_values sample,
                     interruption stop, buffer *notes)
{
    larmor_error why;
    rehearsal r = {.stepper = m, .sample = sample, .particles_ahead = work.particles};
    work.steps *= m->attempts;
    larmor_status status = kernel_compile(&m->step, ranks, work,
                                          (kernel_trial){try_steps, &r, time_steps}, stop, &why);
    if (status == LARMOR_OK)
        status = compile_searches(m, ranks, work, &r, stop, &why);
    if (status != LARMOR_OK && notes->length == 0)
        buffer_print(notes, "%s\n", why.message);
}

double stepper_step_seconds(const stepper *m, int64_t particles)
{
    return m->attempts * kernel_step_seconds(&m->step, particles, m->step.compiled != NULL);
}
