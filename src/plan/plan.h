/* What `run` and `check` both work out before any long work. */
#pragma once

#include "particles/advance.h"
#include "plan/starts.h"
#include "store/file.h"

typedef struct {
    const larmor_input *input;
    larmor_input *point; /* a shallow copy, which moves from point to point and gives the starts */
    field field;
    starts starts;
    sample sample;
    double x[3], v[3], gamma; /* a typical start: the centre, or else one of the sample */
    field_values there;
    int64_t largest_partition; /* the most particles that a rank has, of all its points */
    stepper *steppers;         /* one a method */
} plan;

/* For a run on `rank_count` ranks, of which `ranks` are at hand. Collective. Call plan_free even
 * if it fails. */
larmor_status plan_create(plan *p, const larmor_input *input, const communicator *ranks,
                          int rank_count, larmor_error *error);
void plan_free(plan *p);

/* Sizes the record of a rank's share, without allocating it. `earlier` is the file that it goes on
 * from, or NULL. */
larmor_status plan_record(const plan *p, const division *share, const header *earlier, record *r,
                          larmor_error *error);

/* collisions.c: the first chooses the time between kicks unless the input gives one, and leaves the
 * plan at any point. Collective. The second refuses a plasma that cannot be as it is at the
 * sample's starts. */
larmor_status plan_choose_kicks(plan *p, const communicator *ranks, larmor_error *error);
larmor_status plan_check_plasma(const plan *p, larmor_error *error);

static inline double plan_kick_interval(const plan *p)
{
    return field_value_at(&p->field, p->field.kick_interval, p->x, 0);
}

/* room.c: refuses a rank's need that does not fit beside those of the other ranks on its node. */
larmor_status plan_check_memory(const plan *p, const record *r, double on_rank, double on_node,
                                larmor_error *error);

/* points.c: sets the allocated record's points and starts, and notes the points that are refused.
 * The second then brings the particles to step 0. Collective in the group. */
larmor_status plan_points(const plan *p, record *r, bool draws, const communicator *group,
                          larmor_error *error);
void plan_start(const plan *p, record *r);

/* A line for each method that some points refuse. Fails if no method is left at any point. */
larmor_status plan_refusals(const plan *p, buffer *warnings, larmor_error *error);

/* Over the points. */
double plan_mean_steps(const plan *p);

/* Rough costs of one step and of one row, on the rank with most particles. */
double plan_step_seconds(const plan *p);
double plan_row_seconds(const plan *p);

static inline starting_values plan_sample(const plan *p)
{
    return (starting_values){p->sample.count, p->sample.positions, p->sample.velocities,
                             p->sample.gammas, p->sample.parameters};
}

/* Whether all starts lie around one position and velocity. */
static inline bool plan_has_centre(const plan *p)
{
    return !p->input->file && !p->starts.by_formulas && !p->input->position_is_centre;
}
