/* The map from a particle to its centre is inverted by iteration, each round of which gains a
 * factor delta. So every method starts from the same particle, and guiding centres start where they
 * were put. */
#include "particles/centring.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "model/guiding_centre.h"
#include "model/lorentz.h"

enum { IN_GAMMA = POINT_SIZE, IN_SCANNED, IN_COUNT = IN_SCANNED + MAX_SCANNED };

/* What the evaluator gives for a particle. */
typedef struct {
    double X[3], w[3], B[3], u, mu;
} seen;

larmor_status centring_create(centring *c, const field *f, const larmor_input *input,
                              bool by_energy, larmor_error *error)
{
    *c = (centring){input, .by_energy = by_energy};
    const vec3 x = vec3_variable(f->graph, VARIABLE_X);
    const field felt = field_felt(f, expr_variable(f->graph, IN_GAMMA));
    vec3 w;
    const centre at = centre_of(&felt, x, vec3_variable(f->graph, VARIABLE_V), &w);
    expr formulas[sizeof(seen) / sizeof(double)] = {[9] = at.u, at.mu}, scanned[MAX_SCANNED];
    for (int k = 0; k < 3; k++) {
        formulas[k] = at.X.c[k];
        formulas[3 + k] = w.c[k];
        formulas[6 + k] = felt.B.c[k];
    }
    for (int k = 0; k < MAX_SCANNED; k++)
        scanned[k] = expr_variable(f->graph, IN_SCANNED + k);
    expr_substitute(formulas, COUNT_OF(formulas), VARIABLE_PARAMETER, input->scan.rank, scanned);
    return evaluator_create(&c->centre, IN_COUNT, formulas, COUNT_OF(formulas), error);
}

void centring_free(centring *c) { evaluator_free(&c->centre); }

static seen look(const centring *c, const double point[IN_COUNT])
{
    seen s;
    memcpy(&s, evaluator_run(&c->centre, point), sizeof s);
    return s;
}

static double along(const double v[3], const double B[3])
{
    return (v[0] * B[0] + v[1] * B[1] + v[2] * B[2]) / length_of(B);
}

/* The part of v across B, with the given length. */
static void across(const double v[3], const double B[3], double length, double to[3])
{
    for (int k = 0; k < 3; k++)
        to[k] = v[k] - along(v, B) * B[k] / length_of(B);
    const double own = length_of(to);
    for (int k = 0; k < 3; k++)
        to[k] *= own > 0 ? length / own : 0;
}

/* Returns what is left to mend, as a share of the speed. It is NaN where there is no field. */
static double find_particle(const centring *c, double point[IN_COUNT])
{
    const int most_rounds = 40;
    double *x = point + VARIABLE_X, *v = point + VARIABLE_V, X[3], given[3], left = 0;
    memcpy(X, x, sizeof X);
    memcpy(given, v, sizeof given);
    seen now = look(c, point);
    const double N = length_of(now.B), u = along(v, now.B), speed = length_of(v) + length_of(now.w);
    double gyration[3];
    for (int k = 0; k < 3; k++)
        gyration[k] = v[k] - u * now.B[k] / N;
    const double mu = pow(length_of(gyration), 2) / (2 * N);
    double size = length_of(gyration);
    for (int round = 0; round < most_rounds; round++) {
        double w[3], move[3], kick[3] = {0};
        if (round > 1 && now.mu > 0 && length_of(now.w) > 0)
            size = length_of(now.w) * sqrt(mu / now.mu);
        across(gyration, now.B, size, w);
        for (int k = 0; k < 3; k++) {
            x[k] += move[k] = X[k] - now.X[k];
            if (c->by_energy)
                v[k] += kick[k] = w[k] - now.w[k] + (u - now.u) * now.B[k] / length_of(now.B);
        }
        left = N * fmax(0, length_of(move) - 4 * DBL_EPSILON * length_of(X)) + length_of(kick);
        if (!(left > 4 * DBL_EPSILON * speed))
            break;
        now = look(c, point);
    }
    return left == 0 ? 0 : left / speed;
}

larmor_status centring_apply(const centring *c, index_range run, start_arrays starts,
                             larmor_error *error)
{
    const double tolerated = 0.1; /* a field with kinks may keep the iteration from settling */
    const larmor_input *input = c->input;
    for (int64_t i = 0; i < run.count; i++) {
        const start_arrays one = start_arrays_from(starts, input, i);
        double point[IN_COUNT] = {[IN_GAMMA] = one.gammas ? *one.gammas : 1};
        memcpy(point + VARIABLE_X, one.positions, 3 * sizeof *point);
        memcpy(point + VARIABLE_V, one.velocities, 3 * sizeof *point);
        memcpy(point + IN_SCANNED, one.parameters, (size_t)input->scan.rank * sizeof *point);
        if (!(find_particle(c, point) < tolerated))
            return input_refuse(
                input, KEY_POSITION_IS, error,
                "no particle has its guiding centre at (%g, %g, %g), where particle "
                "%" PRId64 " should start: B is 0 there, or changes too much over a "
                "gyroradius; use position_is = particle",
                one.positions[0], one.positions[1], one.positions[2],
                input->first_particle + run.first + i);
        /* With relativity the speed must go on fitting gamma. */
        const double speed = length_of(point + VARIABLE_V),
                     factor = one.gammas && speed > 0 ? length_of(one.velocities) / speed : 1;
        for (int k = 0; k < 3; k++) {
            one.positions[k] = point[VARIABLE_X + k];
            one.velocities[k] = factor * point[VARIABLE_V + k];
        }
    }
    return LARMOR_OK;
}
