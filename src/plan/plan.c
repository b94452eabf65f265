#include "plan/plan.h"

#include "base/constants.h"
#include "base/hash.h"
#include "base/units.h"
#include "input/keys.h"
#include "input/read.h"
#include "input/species.h"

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
    if (plan_has_centre(p)) {
        double centre[2][3];
        for (int k = 0; k < 3; k++) {
            centre[0][k] = expr_node_of(p->input->position.c[k]).value;
            centre[1][k] = expr_node_of(p->input->velocity.c[k]).value;
        }
        culprit = try_start(p, centre[0], centre[1],
                            gamma_from_velocity(centre[1], p->input->speed_of_light), &why);
    }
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

static larmor_status prepare_methods(plan *p, larmor_error *error)
{
    const larmor_input *input = p->input;

    TRY(find_typical_start(p, error));
    field_drop_inaccurate_potentials(&p->field, p->x);
    p->steppers = calloc((size_t)input->methods.count, sizeof *p->steppers);
    if (!p->steppers)
        return OUT_OF_MEMORY(error);
    for (int i = 0; i < input->methods.count; i++) {
        TRY(stepper_create(&p->steppers[i], method_at(input->methods.rows[i]), &p->field, input,
                           WATCHED, p->largest_partition, error));
        TRY(check_start(p, &p->steppers[i], error));
        stepper_sound(&p->steppers[i], plan_sample(p));
    }
    return LARMOR_OK;
}

larmor_status plan_create(plan *p, const larmor_input *input, const communicator *ranks,
                          int rank_count, larmor_error *error)
{
    *p = (plan){.input = input};
    TRY(input_require_run(input, error));
    TRY(comm_agree(ranks, field_create(&p->field, input, ranks, error), error));
    if (!comm_all_same(ranks, hash_text(0, buffer_text(&p->field.sources))))
        return REFUSE(error, "the ranks have read different files for the field");
    TRY(starts_open(&p->starts, input, &p->field, ranks, error));
    TRY(starts_sample(&p->starts, ranks, &p->sample, error));
    p->largest_partition = partition_of(0, rank_count, p->starts.particles).count;
    return comm_agree(ranks, prepare_methods(p, error), error);
}

void plan_free(plan *p)
{
    for (int i = 0; p->steppers && i < p->input->methods.count; i++)
        stepper_free(&p->steppers[i]);
    free(p->steppers);
    starts_free(&p->starts);
    field_free(&p->field);
    *p = (plan){0};
}

static int64_t least(int64_t a, int64_t b) { return a < b ? a : b; }

larmor_status plan_record(const plan *p, const communicator *rank, int64_t rows, record *r,
                          larmor_error *error)
{
    const larmor_input *input = p->input;
    partition own = partition_of(rank->rank, rank->size, p->starts.particles);
    *r = (record){.at = {.last_step = input->steps,
                         .h = input_signed_step(input),
                         .has_energy = !p->field.why_no_phi},
                  .epsilon = input->epsilon,
                  .particles = own,
                  .tracks = partition_below(&own, input->tracks),
                  .keeps_rows = rank->rank == 0,
                  .row_capacity = rows + least(input->samples, input->steps)};
    const species *kind = species_at(input->species);
    if (kind)
        r->units = (units){kind->mass / ELEMENTARY_CHARGE,
                           p->field.typical_eps * fabs(kind->charge) / ELEMENTARY_CHARGE};
    r->unsteady = p->field.unsteady;
    r->kinetic_only = p->field.given_E && !p->field.derives_phi && !p->field.why_no_phi;
    r->input = input;
    r->field = &p->field;
    for (int i = 0; i < input->observed_count; i++)
        record_add_observed(r, input->observed[i].name, strlen(input->observed[i].name));
    for (int i = 0; i < input->end_count; i++)
        record_add_end(r, input->ends[i].name, strlen(input->ends[i].name));
    memcpy(r->direction, p->field.typical_b, sizeof r->direction);
    for (int i = 0; i < input->methods.count; i++) {
        const char *name = p->steppers[i].method->name;
        TRY(record_add_method(r, name, strlen(name), &p->steppers[i].layout, error));
    }
    return LARMOR_OK;
}

larmor_status plan_check_memory(const plan *p, double on_rank, double on_node, larmor_error *error)
{
    bool node = on_node > memory_of_node();
    if (!node && on_rank <= memory_of_process())
        return LARMOR_OK;
    return input_refuse(p->input, p->input->file ? KEY_FILE : KEY_PARTICLES, error,
                        "%" PRId64 " particles with their rows and tracks need %s of memory %s, "
                        "which has %s; use more %s, or fewer particles, methods, samples or tracks",
                        p->starts.particles, size_label(node ? on_node : on_rank).text,
                        node ? "on one node" : "in one process",
                        size_label(node ? memory_of_node() : memory_of_process()).text,
                        node ? "nodes" : "ranks");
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
    const double each_method = 1e-5, each_particle = 7e-8;
    return p->input->methods.count * (each_method + each_particle * (double)p->largest_partition);
}
