/* Each block of 16 particle numbers has a stream of its own. The blocks are short, since a rank
 * must repeat all the tries of those in front of its first particle. Results that users have stored
 * rest on the order of the draws. */
#include "particles/source.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "input/keys.h"
#include "input/scan.h"

enum { BLOCK = 16 };

/* The scanned values follow the draws, and the point of surface() stands where a velocity would. */
static larmor_status create_evaluator(evaluator *e, const larmor_input *input, expr *formulas,
                                      int count, larmor_error *error)
{
    const int first = VARIABLE_DRAW + input->draw_count;
    expr places[MAX_SCANNED];
    for (int k = 0; k < input->scan.rank; k++)
        places[k] = expr_variable(formulas->graph, first + k);
    if (input->scan.rank > 0)
        expr_substitute(formulas, count, VARIABLE_PARAMETER, input->scan.rank, places);
    if (input->surface.graph)
        expr_substitute(formulas, count, VARIABLE_SURFACE, 3,
                        vec3_variable(formulas->graph, VARIABLE_V).c);
    return evaluator_create(e, first + input->scan.rank, formulas, count, error);
}

static larmor_status prepare_surface(source *s, const field *f, larmor_error *error)
{
    if (!f->device || !f->device->on_surface)
        return input_refuse(s->input, KEY_POSITION, error,
                            "surface() needs a vmec, or an eqdsk with a magnetic axis");
    s->device = f->device;
    if (!(s->bounds = calloc(1, sizeof *s->bounds)))
        return OUT_OF_MEMORY(error);
    return create_evaluator(&s->flux, s->input, (expr[]){field_start_formula(f, s->input->surface)},
                            1, error);
}

larmor_status source_create(source *s, const field *f, const larmor_input *input, bool by_energy,
                            larmor_error *error)
{
    *s = (source){input, by_energy, input->names_electronvolt,
                  .stream = gsl_rng_alloc(gsl_rng_types_setup()[input->generator])};
    if (!s->stream)
        return OUT_OF_MEMORY(error);
    if (draw_few_streams(input))
        return input_refuse(
            input, KEY_GENERATOR, error,
            "the generator %s has too few streams for draws in formulas; use mt19937",
            generator_name(input->generator));
    if (input->surface.graph)
        TRY(prepare_surface(s, f, error));
    vec3 B = by_energy ? field_as_typed(f, input) : vec3_zero(f->graph);
    for (int k = 0; k < 3 && input_has(input, KEY_DIRECTION); k++)
        B.c[k] = field_start_formula(f, input->direction.c[k]);
    expr position[3], motion[5] = {field_start_formula(f, input->energy),
                                   field_start_formula(f, input->pitch), B.c[0], B.c[1], B.c[2]};
    for (int k = 0; k < 3; k++) {
        position[k] = field_start_formula(f, input->position.c[k]);
        motion[k] = by_energy ? motion[k] : field_start_formula(f, input->velocity.c[k]);
    }
    TRY(create_evaluator(&s->position, input, position, 3, error));
    TRY(create_evaluator(&s->density, input, (expr[]){field_start_formula(f, input->density)}, 1,
                         error));
    return create_evaluator(&s->motion, input, motion, COUNT_OF(motion), error);
}

void source_free(source *s)
{
    evaluator_free(&s->position);
    evaluator_free(&s->density);
    evaluator_free(&s->motion);
    evaluator_free(&s->flux);
    free(s->bounds);
    gsl_rng_free(s->stream);
    *s = (source){0};
}

/* The variables of the formulas for one particle, and the draws that are no part of them. */
typedef struct {
    double variables[VARIABLE_DRAW + MAX_DRAWS + MAX_SCANNED];
    double pitch, gyrophase, kick[3];
    int64_t number;
} candidate;

static void begin_candidate(candidate *c, const larmor_input *input)
{
    *c = (candidate){.number = input->first_particle};
    scan_values(&input->scan, input->scan.current,
                c->variables + VARIABLE_DRAW + input->draw_count);
}

static double between_0_and_1(const source *s) { return (1 + draw_one(s->stream, false)) / 2; }

#define REFUSE_START(s, c, key, error, format, ...)                                                \
    input_refuse((s)->input, (s)->input->file ? KEY_FILE : (key), error,                           \
                 format " at (%g, %g, %g), for particle %" PRId64, __VA_ARGS__, (c)->variables[0], \
                 (c)->variables[1], (c)->variables[2], (c)->number)

static larmor_status draw_on_surface(const source *s, candidate *c, larmor_error *error)
{
    const double psi_n = *evaluator_run(&s->flux, c->variables);
    if (!(psi_n >= 0 && psi_n <= 1))
        return input_refuse(
            s->input, KEY_POSITION, error,
            "the S of surface(S) is from 0 to 1, but it is %g for particle %" PRId64, psi_n,
            c->number);
    if (!surface_draw(s->device, s->bounds, psi_n, s->stream, c->variables + VARIABLE_V))
        return input_refuse(s->input, KEY_POSITION, error,
                            "the surface psi_n = %g does not close within the file's grid", psi_n);
    return LARMOR_OK;
}

/* One try. `centre` is a file's position, or NULL. */
static larmor_status try_position(const source *s, const double *centre, candidate *c, bool *kept,
                                  larmor_error *error)
{
    const double tolerated = 1e-3; /* a spline may overshoot */
    const larmor_input *input = s->input;
    for (int i = 0; i < input->draw_count; i++)
        c->variables[VARIABLE_DRAW + i] =
            input->draw_is_normal[i] ? draw_one(s->stream, true) : between_0_and_1(s);
    if (s->device)
        TRY(draw_on_surface(s, c, error));
    centre = centre ? centre : evaluator_run(&s->position, c->variables);
    for (int k = 0; k < 3; k++)
        c->variables[k] =
            centre[k] + input->position_spread[k] * draw_one(s->stream, input->gaussian);
    if (!isfinite(length_of(c->variables)))
        return REFUSE_START(s, c, KEY_POSITION, error, "%s", "the position is not finite");
    const double density = *evaluator_run(&s->density, c->variables);
    if (!(density >= -tolerated && density <= 1 + tolerated))
        return REFUSE_START(s, c, KEY_DENSITY, error,
                            "density is a chance from 0 to 1, but it is %g%s", density,
                            isnan(density) ? " (is a table left?)" : "");
    *kept = between_0_and_1(s) < density;
    return LARMOR_OK;
}

static larmor_status refuse_thin(const source *s, int kept, int tries, larmor_error *error)
{
    return input_refuse(
        s->input, KEY_DENSITY, error,
        "density keeps almost nothing: %d of %d positions; scale it so that its peak is "
        "near 1, and draw the position from where it is not 0",
        kept, tries);
}

larmor_status source_try_density(const source *s, larmor_error *error)
{
    enum { FEWEST_TRIES = 10000, MOST_TRIES = 200000, ENOUGH = 20 };
    candidate c;
    begin_candidate(&c, s->input);
    int count = 0;
    draw_seed(s->stream, s->input->seed, 0);
    for (int tries = 0; tries < FEWEST_TRIES || count < ENOUGH; tries++) {
        bool kept = false;
        if (tries == MOST_TRIES)
            return refuse_thin(s, count, tries, error);
        TRY(try_position(s, NULL, &c, &kept, error));
        count += kept;
    }
    return LARMOR_OK;
}

static larmor_status draw_candidate(const source *s, const double *centre, candidate *c,
                                    larmor_error *error)
{
    const int most_tries = 10000000;
    bool kept = false;
    for (int tries = 0; !kept; tries++)
        TRY(tries < most_tries ? try_position(s, centre, c, &kept, error)
                               : refuse_thin(s, 0, tries, error));
    c->pitch = draw_one(s->stream, false);
    c->gyrophase = 2 * M_PI * between_0_and_1(s);
    for (int k = 0; k < 3; k++)
        c->kick[k] = s->input->velocity_spread[k] * draw_one(s->stream, s->input->gaussian);
    return LARMOR_OK;
}

/* The gyrophase counts from the part of the z axis that lies across B, or of the x axis if B is
 * close to z, and turns about B. */
static void direction_from(const double B[3], double pitch, double gyrophase, double direction[3])
{
    const double N = length_of(B),
                 b[3] = {N > 0 ? B[0] / N : 0, N > 0 ? B[1] / N : 0, N > 0 ? B[2] / N : 1};
    const int axis = fabs(b[2]) < 0.9 ? 2 : 0;
    double e[3];
    for (int k = 0; k < 3; k++)
        e[k] = (k == axis) - b[axis] * b[k];
    const double across = sqrt((1 - pitch) * (1 + pitch)) / length_of(e);
    for (int k = 0; k < 3; k++) {
        const int i = (k + 1) % 3, j = (k + 2) % 3;
        direction[k] = pitch * b[k] + across * (cos(gyrophase) * e[k] +
                                                sin(gyrophase) * (b[i] * e[j] - b[j] * e[i]));
    }
}

static larmor_status velocity_from_energy(const source *s, const candidate *c, double v[3],
                                          double *gamma, larmor_error *error)
{
    const larmor_input *input = s->input;
    const double heaviest_ion = 1e-20; /* kilograms */
    const double *motion = evaluator_run(&s->motion, c->variables), *B = motion + 2;
    const bool has_pitch = input->file ? !isnan(v[1]) : input_has(input, KEY_PITCH),
               is_directed = input_has(input, KEY_DIRECTION);
    const double energy = input->file ? v[0] : motion[0], pitch = is_directed   ? 1
                                                                  : !has_pitch  ? c->pitch
                                                                  : input->file ? v[1]
                                                                                : motion[1];
    if (!(energy >= 0 && isfinite(energy)))
        return REFUSE_START(s, c, KEY_ENERGY, error, "energy cannot be %g, as it is", energy);
    if (input_has_species(input) && input->mass < heaviest_ion && energy > 1 &&
        !s->in_electronvolts)
        return REFUSE_START(s, c, KEY_ENERGY, error,
                            "with a species, energy is in joules (write 80*keV, or head a column "
                            "'energy (keV)'), but it is %g",
                            energy);
    if (is_directed && !isnormal(length_of(B)))
        return REFUSE_START(s, c, KEY_DIRECTION, error, "direction has the length %g",
                            length_of(B));
    if (!(fabs(pitch) <= 1))
        return REFUSE_START(s, c, KEY_PITCH, error, "pitch is v_par/v, from -1 to 1, but it is %g",
                            pitch);
    if (has_pitch && !(length_of(B) > 0 && isfinite(length_of(B))))
        return REFUSE_START(s, c, KEY_PITCH, error, "pitch needs the direction of B, but |B| is %g",
                            length_of(B));
    const double kinetic = energy / input->mass;
    *gamma = input_is_relativistic(input) ? 1 + kinetic / pow(input->speed_of_light, 2) : 1;
    direction_from(B, pitch, input->file && !isnan(v[2]) ? v[2] : c->gyrophase, v);
    for (int k = 0; k < 3; k++)
        v[k] *= sqrt(kinetic * (*gamma + 1)) / *gamma;
    return LARMOR_OK;
}

static larmor_status finish(const source *s, const candidate *c, double x[3], double v[3],
                            double *gamma, larmor_error *error)
{
    *gamma = NAN;
    if (s->by_energy)
        TRY(velocity_from_energy(s, c, v, gamma, error));
    else
        memcpy(v, evaluator_run(&s->motion, c->variables), 3 * sizeof *v);
    for (int k = 0; k < 3; k++) {
        x[k] = c->variables[k];
        v[k] += c->kick[k];
        *gamma = c->kick[k] == 0 ? *gamma : NAN;
    }
    return isfinite(length_of(v))
               ? LARMOR_OK
               : REFUSE_START(s, c, KEY_VELOCITY, error, "%s", "the velocity is not finite");
}

start_arrays start_arrays_from(start_arrays all, const larmor_input *input, int64_t first)
{
    return (start_arrays){all.positions + 3 * first, all.velocities + 3 * first,
                          input_is_relativistic(input) ? all.gammas + first : NULL,
                          all.parameters + input->parameter_count * first,
                          all.weights ? all.weights + first : NULL};
}

larmor_status source_draw(const source *s, index_range own, start_arrays to, larmor_error *error)
{
    const larmor_input *input = s->input;
    const int64_t first = input->first_particle + own.first;
    candidate c;
    begin_candidate(&c, input);
    for (int64_t i = -(first % BLOCK); own.count > 0 && i < own.count; i++) {
        const start_arrays one = start_arrays_from(to, input, i > 0 ? i : 0);
        double unused;
        c.number = first + i;
        if (c.number % BLOCK == 0)
            draw_seed(s->stream, input->seed, c.number / BLOCK);
        TRY(draw_candidate(s, input->file ? one.positions : NULL, &c, error));
        if (i >= 0)
            TRY(finish(s, &c, one.positions, one.velocities, one.gammas ? one.gammas : &unused,
                       error));
        for (int k = input->scan.rank;
             k < input->parameter_count && input->measured_draws[k] != THE_WEIGHT; k++)
            one.parameters[k] = c.variables[VARIABLE_DRAW + input->measured_draws[k]];
    }
    return LARMOR_OK;
}
