#include "particles/observables.h"

#include <math.h>

static int list_quantities(const larmor_input *input,
                           const quantity *all[MAX_OBSERVED + 2 * MAX_HISTOGRAMS])
{
    int count = 0;
    for (int i = 0; i < input->observed_count; i++)
        all[count++] = &input->observed[i];
    for (const histogram *h = input->histograms; h < input->histograms + input->histogram_count;
         h++)
        for (int k = 0; k < h->rank; k++)
            all[count++] = &h->quantities[k];
    return count;
}

int observables_quantities(const larmor_input *input)
{
    const quantity *all[MAX_OBSERVED + 2 * MAX_HISTOGRAMS];
    return list_quantities(input, all);
}

/* A guiding centre's gyration follows from its moment: |p across B|^2 = 2 eps I |B|. */
static expr speed_across(const field *f, const larmor_input *input, const method_traits *traits,
                         vec3 v, vec3 b)
{
    if (!traits->is_centre)
        return square_root(squared(cross(v, b)));
    expr moment = expr_variable(f->graph, VARIABLE_MOMENT),
         kinetic = expr_sub(expr_variable(f->graph, VARIABLE_ENERGY), f->phi);
    expr gamma = expr_shift(
        1, expr_scale(input_is_relativistic(input) ? pow(input->speed_of_light, -2) : 0, kinetic));
    return expr_div(
        square_root(expr_scale(2 * f->eps, expr_mul(moment, square_root(squared(f->B))))), gamma);
}

expr observables_formula(const field *f, const larmor_input *input, const method_traits *traits,
                         expr of_input)
{
    expr value = field_formula(f, of_input);
    if (!expr_holds(&value, 1, VARIABLE_B, VARIABLE_V_PERP))
        return value;
    const vec3 B = nested(field_as_typed(f, input)), v = vec3_variable(f->graph, VARIABLE_V);
    const vec3 b = times(expr_power(squared(B), -0.5), B);
    expr_substitute(
        &value, 1, VARIABLE_B, 5,
        (expr[]){B.c[0], B.c[1], B.c[2], dot(v, b), speed_across(f, input, traits, v, b)});
    return value;
}

static larmor_status require_energy(const field *f, const larmor_input *input, const quantity *q,
                                    larmor_error *error)
{
    expr whole = {f->graph, q->formula.id}, starts[MAX_START_VALUES];
    for (int k = 0; k < input->start_count; k++)
        starts[k] = (expr){f->graph, input->start_values[k].id};
    expr_substitute(&whole, 1, VARIABLE_START, input->start_count, starts);
    if (f->why_no_phi && expr_holds(&whole, 1, VARIABLE_ENERGY, VARIABLE_ENERGY))
        return REFUSE_AT(q->where, error,
                         "'energy' is not known, because E %s; give phi in place of E",
                         f->why_no_phi);
    return LARMOR_OK;
}

larmor_status observables_create(observables *m, const field *f, const larmor_input *input,
                                 const method_traits *traits, larmor_error *error)
{
    enum { MOST = MAX_OBSERVED + 2 * MAX_HISTOGRAMS };
    const quantity *all[MOST];
    expr formulas[MOST];
    const int count = list_quantities(input, all);
    *m = (observables){.h = input_signed_step(input), .ends_at_wall = traits->adaptive};
    TRY(require_energy(f, input, &input->section, error));
    for (int i = 0; i < count; i++) {
        TRY(require_energy(f, input, all[i], error));
        formulas[i] = observables_formula(f, input, traits, all[i]->formula);
    }
    if (count > 0)
        TRY(batch_create(&m->now, POINT_SIZE + input->start_count, formulas, count, error));
    for (int k = 0; k < input->start_count; k++)
        formulas[k] = observables_formula(f, input, traits, input->start_values[k]);
    return input->start_count > 0
               ? batch_create(&m->at_start, POINT_SIZE, formulas, input->start_count, error)
               : LARMOR_OK;
}

void observables_free(observables *m)
{
    batch_free(&m->at_start);
    batch_free(&m->now);
}

static void load_invariant(const particle_set *s, const char *name, int64_t first, int lanes,
                           double *to)
{
    const double *at_start = particles_values(s, name, "_at_start"),
                 *error = particles_values(s, name, "_error");
    for (int lane = 0; at_start && lane < lanes; lane++)
        to[lane] = at_start[first + lane] + error[first + lane];
}

static void load_points(const observables *m, const batch *b, const particle_set *s, int64_t first,
                        int lanes)
{
    const double *x = particles_values(s, "position", ""), *v = particles_values(s, "velocity", ""),
                 *hit_time = m->ends_at_wall ? particles_values(s, "hit_time", "") : NULL;
    for (int64_t lane = 0, i = first; lane < lanes; lane++, i++) {
        for (int k = 0; k < 3; k++) {
            batch_input(b, VARIABLE_X + k)[lane] = x[3 * i + k];
            batch_input(b, VARIABLE_V + k)[lane] = v[3 * i + k];
        }
        batch_input(b, VARIABLE_T)[lane] = hit_time && s->fate[i] == LARMOR_LOST
                                               ? hit_time[i]
                                               : (double)s->end_step[i] * m->h + 0.0;
        for (int k = 0; k < b->inputs - POINT_SIZE; k++)
            batch_input(b, VARIABLE_START + k)[lane] = s->start_values[k * s->count + i];
    }
    load_invariant(s, "energy", first, lanes, batch_input(b, VARIABLE_ENERGY));
    load_invariant(s, "moment", first, lanes, batch_input(b, VARIABLE_MOMENT));
}

/* All NaNs are stored alike, and so are -0 and 0. */
static void evaluate(const observables *m, const batch *b, const particle_set *s, int count,
                     double *results)
{
    for (int64_t first = 0; count > 0 && first < s->count; first += MAX_BLOCK) {
        const int lanes = s->count - first < MAX_BLOCK ? (int)(s->count - first) : MAX_BLOCK;
        load_points(m, b, s, first, lanes);
        batch_run(b);
        for (int k = 0; k < count; k++)
            for (int lane = 0; lane < lanes; lane++)
                results[k * s->count + first + lane] =
                    isnan(batch_output(b, k)[lane]) ? NAN : batch_output(b, k)[lane] + 0.0;
    }
}

void observables_start(const observables *m, particle_set *s)
{
    evaluate(m, &m->at_start, s, s->start_count, s->start_values);
}
void observables_read(const observables *m, particle_set *s)
{
    evaluate(m, &m->now, s, s->measured_count, s->measured);
}
