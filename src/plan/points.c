/* From a plan to the points of a record: their numbers, their starts, and which are refused. */
#include "base/constants.h"
#include "input/read.h"
#include "input/scan.h"
#include "plan/plan.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* The plan's input and field, at some other point. */
typedef struct {
    larmor_input *input, *saved;
    field field;
    char nowhere[1];
} visit;

/* In a scan a refusal becomes a reason that is stored, so it gets no place. */
static larmor_status begin_visit(visit *v, const plan *p, larmor_error *error)
{
    *v = (visit){p->point, malloc(sizeof *v->saved), p->field, ""};
    if (!v->saved)
        return OUT_OF_MEMORY(error);
    *v->saved = *v->input;
    for (input_key key = 0; key < KEY_COUNT && v->input->scan.rank > 0; key++) {
        v->input->places[key] = (place){.name = input_has(v->input, key) ? v->nowhere : NULL};
        v->input->names.text = v->nowhere;
    }
    return LARMOR_OK;
}

static void end_visit(visit *v)
{
    if (v->saved)
        *v->input = *v->saved;
    free(v->saved);
}

static const char *reason_of(const larmor_error *why)
{
    return why->message + strspn(why->message, ": ");
}

static larmor_status move_to(visit *v, int64_t point, larmor_error *why)
{
    TRY(input_move_to(v->input, point, why));
    return field_move_to(&v->field, v->input, why);
}

static larmor_status check_method(const visit *v, const stepper *m, larmor_error *why)
{
    const method_traits *traits = &m->layout.traits;
    return traits->check_point
               ? traits->check_point(&v->field, v->input, m->method->name, NULL, why)
               : LARMOR_OK;
}

static start_arrays arrays_of(const record *r, int64_t point)
{
    return start_arrays_from((start_arrays){r->initial_position, r->initial_velocity,
                                            r->initial_gamma, r->parameters,
                                            r->has_weights ? r->initial_weight : NULL},
                             r->input, point * r->particles.count);
}

/* Starts that are the same at all points are drawn for the first alone. `drawn` is that one, or -1.
 */
static larmor_status draw_point(const plan *p, const record *r, int64_t point, int64_t drawn,
                                larmor_error *error)
{
    const start_arrays to = arrays_of(r, point), from = arrays_of(r, drawn < 0 ? 0 : drawn);
    const size_t bytes = (size_t)r->particles.count * sizeof(double);
    if (drawn < 0 || starts_vary(&p->starts))
        return starts_read(&p->starts, r->particles.range, r->particles.ranges, to, error);
    memcpy(to.positions, from.positions, 3 * bytes);
    memcpy(to.velocities, from.velocities, 3 * bytes);
    memcpy(to.parameters, from.parameters, (size_t)r->input->parameter_count * bytes);
    if (to.gammas)
        memcpy(to.gammas, from.gammas, bytes);
    if (to.weights)
        memcpy(to.weights, from.weights, bytes);
    starts_set_point(p->point, to, r->particles.count);
    return LARMOR_OK;
}

static void forget_starts(const record *r, int64_t point)
{
    const start_arrays to = arrays_of(r, point);
    for (int64_t i = 0; i < 3 * r->particles.count; i++) {
        to.positions[i] = to.velocities[i] = NAN;
        if (to.gammas)
            to.gammas[i / 3] = NAN;
        if (to.weights)
            to.weights[i / 3] = NAN;
    }
}

static point_state state_of(const visit *v, bool is_valid)
{

    return (point_state){.last_step = is_valid ? v->input->steps : 0,
                         .row_step = -1,
                         .h = input_signed_step(v->input),
                         .epsilon = v->input->epsilon,
                         .moment_unit =
                             !is_valid ? NAN
                             : input_has_one_species(v->input)
                                 ? v->field.typical_eps * fabs(v->input->charge) / ELEMENTARY_CHARGE
                                 : 0};
}

static int by_steps(const void *a, const void *b, void *states)
{
    const int64_t i = *(const int64_t *)a, k = *(const int64_t *)b,
                  first = ((point_state *)states)[i].last_step,
                  second = ((point_state *)states)[k].last_step;
    return first != second ? (first < second) - (first > second) : (i > k) - (i < k);
}

larmor_status plan_points(const plan *p, record *r, bool draws, const communicator *group,
                          larmor_error *error)
{
    visit v;
    larmor_status status = comm_agree(group, begin_visit(&v, p, error), error);
    for (int64_t point = 0, drawn = -1; status == LARMOR_OK && point < r->points.count; point++) {
        larmor_error why;
        larmor_status outcome = move_to(&v, partition_item(&r->points, point), &why);
        r->states[point] = state_of(&v, outcome == LARMOR_OK);
        r->order[point] = point;
        if (outcome == LARMOR_OK && draws)
            outcome = comm_agree(group, draw_point(p, r, point, drawn, &why), &why);
        if (outcome == LARMOR_FAILED || (outcome != LARMOR_OK && r->scan.rank == 0)) {
            status = outcome;
            error_set(error, "%s", why.message);
        } else if (outcome != LARMOR_OK)
            forget_starts(r, point);
        else
            drawn = point;
        for (int i = 0; i < r->method_count; i++)
            if (outcome != LARMOR_OK || check_method(&v, &p->steppers[i], &why) != LARMOR_OK)
                snprintf(r->methods[i].judged[point].refused, NOTE_SIZE, "%.*s", NOTE_SIZE - 1,
                         reason_of(&why));
    }
    end_visit(&v);
    /* Points of like length share blocks. */
    qsort_r(r->order, (size_t)r->points.count, sizeof *r->order, by_steps, r->states);
    return status;
}

void plan_start(const plan *p, record *r)
{
    for (int i = 0; i < r->method_count; i++) {
        particle_set *s = &r->methods[i].particles;
        memset(s->fate, FATE_UNSTARTED, (size_t)s->count);
        for (int64_t point = 0; point < s->points; point++)
            if (*r->methods[i].judged[point].refused)
                particles_refuse(s, point);
        stepper_start(&p->steppers[i], s,
                      (starting_values){s->count, r->initial_position, r->initial_velocity,
                                        r->initial_gamma, r->parameters},
                      0);
    }
}

larmor_status plan_refusals(const plan *p, buffer *warnings, larmor_error *error)
{
    const scan *s = &p->input->scan;
    visit v;
    buffer lines = {0};
    bool any_runs = s->rank == 0;
    const larmor_status status = begin_visit(&v, p, error);
    for (int i = 0; status == LARMOR_OK && s->rank > 0 && i < p->input->methods.count; i++) {
        int64_t refused = 0, first = 0;
        larmor_error why, first_why;
        for (int64_t point = s->points - 1; point >= 0; point--)
            if (move_to(&v, point, &why) != LARMOR_OK ||
                check_method(&v, &p->steppers[i], &why) != LARMOR_OK) {
                refused++;
                first = point;
                first_why = why;
            }
        any_runs |= refused < s->points;
        if (refused == 0)
            continue;
        buffer_print(&lines, "%s: %" PRId64 " of %" PRId64 " points are refused; the first is ",
                     p->steppers[i].method->name, refused, s->points);
        scan_describe(s, first, &lines);
        buffer_print(&lines, ": %s\n", reason_of(&first_why));
    }
    end_visit(&v);
    const char *text = buffer_text(&lines);
    const larmor_status outcome =
        status == LARMOR_OK && !any_runs
            ? input_refuse(p->input, KEY_COUNT, error, "%.*s", (int)strcspn(text, "\n"), text)
            : status;
    buffer_print(warnings, "%s", outcome == LARMOR_OK ? text : "");
    buffer_free(&lines);
    return outcome;
}

double plan_mean_steps(const plan *p)
{
    const int64_t points = p->input->scan.points;
    double sum = 0;
    for (int64_t point = 0, typical = p->point->scan.current; point <= points; point++)
        if (input_move_to(p->point, point < points ? point : typical, NULL) == LARMOR_OK &&
            point < points)
            sum += (double)p->point->steps;
    return sum / (double)points;
}
