#include "particles/observables.h"

#include "model/quantities.h"

#include <math.h>

int observables_count(const larmor_input *input)
{
    const quantity *all[MAX_QUANTITIES];
    return input_quantities(input, all);
}

/* The inputs are a point, the particle's step, and its constants. The point's time is NaN where it
 * follows from the step. */
enum { IN_STEP = POINT_SIZE, IN_CONSTANTS };

static larmor_status create(batch *b, const field *f, const larmor_input *input,
                            const layout *columns, expr *formulas, int count, larmor_error *error)
{
    expr step = input_step_formula(input, f->graph);
    constants_from(columns, IN_CONSTANTS, &step, 1);
    const expr given = expr_variable(f->graph, VARIABLE_T),
               time = expr_if(expr_finite(given), given,
                              expr_mul(step, expr_variable(f->graph, IN_STEP)));
    constants_from(columns, IN_CONSTANTS, formulas, count);
    expr_substitute(formulas, count, VARIABLE_T, 1, &time);
    return batch_create(b, MAX_BLOCK, IN_CONSTANTS + columns->constant_count, formulas, count,
                        error);
}

larmor_status observables_create(batch *b, const field *f, const larmor_input *input,
                                 const layout *columns, larmor_error *error)
{
    const quantity *all[MAX_QUANTITIES];
    expr formulas[MAX_QUANTITIES];
    const int count = input_quantities(input, all);
    TRY(quantity_check(f, input, &input->section, error));
    for (int i = 0; i < count; i++) {
        TRY(quantity_check(f, input, all[i], error));
        formulas[i] = quantity_formula(f, input, columns->traits.is_centre, all[i]->formula);
    }
    return count > 0 ? create(b, f, input, columns, formulas, count, error) : LARMOR_OK;
}

larmor_status kinetic_energy_create(batch *b, const field *f, const larmor_input *input,
                                    const layout *columns, larmor_error *error)
{
    return create(b, f, input, columns,
                  (expr[]){kinetic_energy(f, input, columns->traits.is_centre)}, 1, error);
}

static void load_particle(const batch *b, const particle_set *s, int64_t i, int lane)
{
    const layout *l = s->layout;
    /* Release 1.1 stored no velocity at a hit, and the last step then stands for it. */
    const bool hit = fate_is_hit(s->fate[i]),
               at_hit = hit && !isnan(particles_column(s, l->hit_velocity)[3 * i]);
    const double *x = particles_column(s, at_hit ? l->hit_position : l->position),
                 *v = particles_column(s, at_hit ? l->hit_velocity : l->velocity);
    for (int k = 0; k < 3; k++) {
        batch_input(b, VARIABLE_X + k)[lane] = x[3 * i + k];
        batch_input(b, VARIABLE_V + k)[lane] = v[3 * i + k];
    }
    batch_input(b, VARIABLE_T)[lane] =
        at_hit || (hit && l->position != l->x) ? particles_column(s, l->hit_time)[i] : NAN;
    batch_input(b, IN_STEP)[lane] = (double)s->end_step[i];
    for (int q = 0; q < INVARIANT_COUNT; q++) {
        const invariant_columns *c = &l->invariants[q];
        const double there = at_hit && c->at_hit ? particles_column(s, c->at_hit)[i] : NAN;
        if (c->error)
            batch_input(b, VARIABLE_ENERGY + q)[lane] =
                isnan(there)
                    ? particles_column(s, c->at_start)[i] + particles_column(s, c->error)[i]
                    : there;
    }
    for (int k = 0; k < l->constant_count; k++)
        batch_input(b, IN_CONSTANTS + k)[lane] = particles_column(s, l->constants[k])[i];
}

/* All NaNs are stored alike, and so are -0 and 0. */
void observables_read(const batch *b, particle_set *s)
{
    for (int64_t first = 0; s->measured_count > 0 && first < s->count; first += MAX_BLOCK) {
        const int lanes = s->count - first < MAX_BLOCK ? (int)(s->count - first) : MAX_BLOCK;
        for (int lane = 0; lane < lanes; lane++)
            load_particle(b, s, first + lane, lane);
        batch_run(b);
        for (int k = 0; k < s->measured_count; k++)
            for (int lane = 0; lane < lanes; lane++)
                s->measured[k * s->count + first + lane] =
                    isnan(batch_output(b, k)[lane]) || s->fate[first + lane] == FATE_REFUSED
                        ? NAN
                        : batch_output(b, k)[lane] + 0.0;
    }
}

void kinetic_energy_at_hits(const batch *b, const particle_set *s, double *values)
{
    for (int64_t i = 0, members[MAX_BLOCK]; i < s->count;) {
        int lanes = 0;
        for (; i < s->count && lanes < MAX_BLOCK; i++) {
            values[i] = NAN;
            if (fate_is_hit(s->fate[i])) {
                load_particle(b, s, members[lanes] = i, lanes);
                lanes++;
            }
        }
        batch_run(b);
        for (int lane = 0; lane < lanes; lane++)
            values[members[lane]] =
                isnan(batch_output(b, 0)[lane]) ? NAN : batch_output(b, 0)[lane];
    }
}
