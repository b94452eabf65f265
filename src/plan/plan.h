/* What `run` and `check` both work out before any long work. */
#pragma once

#include "particles/advance.h"
#include "plan/starts.h"
#include "reduce/record.h"

typedef struct {
    const larmor_input *input;
    field field;
    starts starts;
    sample sample;
    double x[3], v[3], gamma; /* a typical start: the centre, or else one of the sample */
    field_values there;
    int64_t largest_partition;
    stepper *steppers; /* one a method */
} plan;

/* For a run on `rank_count` ranks, of which `ranks` are at hand. Collective. Call plan_free even
 * if it fails. */
larmor_status plan_create(plan *p, const larmor_input *input, const communicator *ranks,
                          int rank_count, larmor_error *error);
void plan_free(plan *p);

/* Sizes the record of `rank`, without allocating it; `rows` is how many there are already. */
larmor_status plan_record(const plan *p, const communicator *rank, int64_t rows, record *r,
                          larmor_error *error);

/* Refuses a rank's need that does not fit beside those of the other ranks on its node. */
larmor_status plan_check_memory(const plan *p, double on_rank, double on_node, larmor_error *error);

/* Rough costs of one step and of one row, on the rank with most particles. */
double plan_step_seconds(const plan *p);
double plan_row_seconds(const plan *p);

static inline starting_values plan_sample(const plan *p)
{
    return (starting_values){p->sample.count, p->sample.positions, p->sample.velocities,
                             p->sample.gammas, NULL};
}

/* Whether all starts lie around one position and velocity. */
static inline bool plan_has_centre(const plan *p)
{
    return !p->input->file && !p->starts.formulas.stream;
}
