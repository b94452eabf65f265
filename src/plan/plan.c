#include "plan/plan.h"

#include "base/constants.h"
#include "base/hash.h"
#include "base/units.h"
#include "input/keys.h"
#include "input/read.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { STARTS_TRIED = 32 };

/* Returns the key of a formula that is not finite there, or KEY_COUNT. */
static input_key try_start(plan *p, const double x[3], const double v[3], double gamma, buffer *why)
{
    p->gamma = input_is_relativistic(p->input) ? gamma : 1;
    memcpy(p->x, x, sizeof p->x);
    memcpy(p->v, v, sizeof p->v);
    p->there = field_at(&p->field, p->x);
    buffer_clear(why);
    return field_blame(why, &p->field, p->x, 0);
}

/* A few particles may start where the field is singular; they end at step 0. So may the centre
 * be such a place, if no particle stands on it. */
static larmor_status find_typical_start(plan *p, larmor_error *error)
{
    buffer why = {0};
    input_key culprit = KEY_FILE;
    const double *v = p->point->centre[1];
    if (plan_has_centre(p))
        culprit = try_start(p, p->point->centre[0], v,
                            gamma_from_velocity(v, p->point->speed_of_light), &why);
    for (int64_t i = 0; culprit != KEY_COUNT && i < p->sample.count && i < STARTS_TRIED; i++)
        culprit = try_start(p, p->sample.positions + 3 * i, p->sample.velocities + 3 * i,
                            p->sample.gammas[i], &why);
    larmor_status status = culprit == KEY_COUNT
                               ? LARMOR_OK
                               : input_refuse(p->input, culprit, error,
                                              "no particle can start: %s; start beside that point, "
                                              "or give the value there with if()",
                                              buffer_text(&why));
    buffer_free(&why);
    return status;
}

/* Refuses a method under which no particle could start. */
static larmor_status check_start(const plan *p, const stepper *m, larmor_error *error)
{
    const char *why = NULL;
    const double *x = p->sample.positions;
    for (int64_t i = 0; m->layout.traits.cannot_start && i < p->sample.count && i < STARTS_TRIED;
         i++) {
        field_values there = field_at(&p->field, x + 3 * i);
        why = m->layout.traits.cannot_start(&there);
        if (!why)
            break;
    }
    return why ? input_refuse(p->input, KEY_METHODS, error,
                              "%s cannot start at (%g, %g, %g): %s; start elsewhere, or use "
                              "boris-synchronous",
                              m->method->name, x[0], x[1], x[2], why)
               : LARMOR_OK;
}

static larmor_status try_point(plan *p, int64_t point, const communicator *ranks,
                               larmor_error *error)
{
    TRY(input_move_to(p->point, point, error));
    TRY(field_move_to(&p->field, p->point, error));
    TRY(starts_sample(&p->starts, ranks, &p->sample, error));
    return comm_agree(ranks, find_typical_start(p, error), error);
}

/* The typical point is the longest, unless no particle can start there. */
static larmor_status find_typical_point(plan *p, const communicator *ranks, larmor_error *error)
{
    const scan *s = &p->input->scan;
    const int64_t tries = s->points < STARTS_TRIED ? s->points : STARTS_TRIED;
    larmor_status status = try_point(p, s->current, ranks, error);
    larmor_error unheard;
    for (int64_t k = 0; status == LARMOR_BAD_INPUT && tries > 1 && k < tries; k++)
        status = try_point(p, k * (s->points - 1) / (tries - 1), ranks, &unheard) == LARMOR_OK
                     ? LARMOR_OK
                     : status;
    return status;
}

static larmor_status prepare_methods(plan *p, larmor_error *error)
{
    const larmor_input *input = p->input;
    field_drop_inaccurate_potentials(&p->field, p->x);
    p->steppers = calloc((size_t)input->methods.count, sizeof *p->steppers);
    if (!p->steppers)
        return OUT_OF_MEMORY(error);
    for (int i = 0; i < input->methods.count; i++) {
        method room;
        TRY(stepper_create(&p->steppers[i], method_of_input(input, input->methods.rows[i], &room),
                           &p->field, input, WATCHED, p->largest_partition, error));
        if (input->scan.rank == 0)
            TRY(check_start(p, &p->steppers[i], error));
        stepper_sound(&p->steppers[i], plan_sample(p));
    }
    return LARMOR_OK;
}

larmor_status plan_create(plan *p, const larmor_input *input, const communicator *ranks,
                          int rank_count, larmor_error *error)
{
    *p = (plan){.input = input, .point = malloc(sizeof *input)};
    TRY(comm_agree(ranks, p->point ? LARMOR_OK : OUT_OF_MEMORY(error), error));
    if (p->point)
        *p->point = *input;
    TRY(input_require_run(input, error));
    TRY(comm_agree(ranks, field_create(&p->field, input, ranks, error), error));
    if (!comm_all_same(ranks, hash_text(0, buffer_text(&p->field.sources))))
        return REFUSE(error, "the ranks have read different files for the field");
    TRY(starts_open(&p->starts, p->point, &p->field, ranks, error));
    TRY(plan_choose_kicks(p, ranks, error));
    TRY(find_typical_point(p, ranks, error));
    TRY(comm_agree(ranks, plan_check_plasma(p, error), error));
    const division share = division_of(0, rank_count, input->scan.points, p->starts.particles);
    p->largest_partition =
        (int64_t)fmin((double)share.most_points * (double)share.most_particles, 0x1p62);
    return comm_agree(ranks, prepare_methods(p, error), error);
}

void plan_free(plan *p)
{
    for (int i = 0; p->steppers && i < p->input->methods.count; i++)
        stepper_free(&p->steppers[i]);
    free(p->steppers);
    free(p->point);
    starts_free(&p->starts);
    field_free(&p->field);
    *p = (plan){0};
}

static int64_t least(int64_t a, int64_t b) { return a < b ? a : b; }

larmor_status plan_record(const plan *p, const division *share, const header *earlier, record *r,
                          larmor_error *error)
{
    const larmor_input *input = p->input;
    *r = (record){.at = {.h = input_signed_step(input), .has_energy = !p->field.why_no_phi},
                  .epsilon = input->epsilon,
                  .points = share->points,
                  .particles = share->particles,
                  .tracks = partition_below(&share->particles, input->tracks),
                  .first_number = input->first_particle,
                  .keeps_rows = share->leads,
                  .keeps_labels = share->leads && share->points.range->first == 0,
                  .has_history = input->history || (earlier && earlier->has_history),
                  .has_weights = p->starts.has_weights,
                  .scan = input->scan,
                  .row_capacity = 1 + least(input->samples, input->steps)};
    if (earlier) {
        r->at = earlier->at;
        r->at.complete = r->at.step == input->steps;
        r->row_capacity = r->at.complete ? r->at.rows : r->row_capacity + r->at.rows - 1;
    }
    r->at.last_step = input->steps;
    r->at.expected = (int64_t)input->expect;
    if (input_has_one_species(input))
        r->units = (units){input->mass / ELEMENTARY_CHARGE,
                           p->field.typical_eps * fabs(input->charge) / ELEMENTARY_CHARGE};
    r->unsteady = p->field.unsteady;
    r->is_magnetic = vec3_is_zero(p->field.E);
    r->kinetic_only = p->field.given_E && !p->field.derives_phi && !p->field.why_no_phi;
    r->input = input;
    r->field = &p->field;
    for (int i = 0; i < input->observed_count; i++)
        record_add_observed(r, input->observed[i].name, strlen(input->observed[i].name));
    for (int i = 0; i < input->end_count; i++)
        record_add_end(r, input->ends[i].name, strlen(input->ends[i].name));
    r->has_lyapunov = input->lyapunov;
    for (int i = 0; i < input->methods.count && input->compare_with.count > 0; i++)
        if (input->methods.rows[i] == input->compare_with.rows[0])
            memcpy(r->compared, p->steppers[i].method->name, sizeof r->compared);
    memcpy(r->direction, p->field.typical_b, sizeof r->direction);
    for (int i = 0; i < input->methods.count; i++) {
        const char *name = p->steppers[i].method->name;
        TRY(record_add_method(r, name, strlen(name), &p->steppers[i].layout, error));
    }
    return LARMOR_OK;
}

double plan_step_seconds(const plan *p)
{
    double seconds = 0;
    for (int i = 0; i < p->input->methods.count; i++)
        seconds += stepper_step_seconds(&p->steppers[i], p->largest_partition);
    return seconds;
}

double plan_row_seconds(const plan *p)
{
    const double each_method = 1e-5, each_point = 2e-6, each_particle = 7e-8,
                 points = ceil((double)p->largest_partition / (double)p->starts.particles);
    return p->input->methods.count *
           (each_method + each_point * points + each_particle * (double)p->largest_partition);
}
