#include "plan/starts.h"

#include "input/scan.h"
#include "particles/advance.h"
#include "particles/weights.h"
#include "readers/start_file.h"
#include "store/file.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <sys/stat.h>

static start_units units_of(const larmor_input *input)
{
    return (start_units){input_has(input, KEY_SPECIES) || input_has(input, KEY_MASS),
                         (unit_wish)input->file_units};
}

static larmor_status look_at_file(starts *s, larmor_error *error)
{
    const char *path = s->input->file;
    struct stat info;
    if (stat(path, &info) != 0)
        return input_refuse(s->input, KEY_FILE, error, "cannot read %s: %s", path, strerror(errno));
    if (!S_ISREG(info.st_mode))
        return input_refuse(s->input, KEY_FILE, error, "%s is not a regular file", path);
    start_file file;
    larmor_status status = start_file_open(&file, path, units_of(s->input), error);
    if (status == LARMOR_OK)
        status = start_file_survey(&file, &s->file_rows, &s->source, &s->remarks, error);
    s->hdf5 = file.kind == FILE_HDF5;
    s->by_energy = file.by_energy;
    if ((s->has_weights = file.has_weights) && input_has(s->input, KEY_WEIGHT))
        buffer_print(&s->remarks, "%s: its weights are not used, since [ensemble] has a weight\n",
                     path);
    s->in_electronvolts = file.by_energy && file.table.factors[PART_ENERGY] != 1;
    start_file_close(&file);
    return status;
}

static larmor_status open_file(starts *s, const communicator *ranks, larmor_error *error)
{
    const larmor_input *input = s->input;
    TRY(comm_agree(ranks, ranks->rank == 0 ? look_at_file(s, error) : LARMOR_OK, error));
    comm_broadcast(ranks, &s->by_energy, sizeof s->by_energy, 0);
    comm_broadcast(ranks, &s->in_electronvolts, sizeof s->in_electronvolts, 0);
    comm_broadcast(ranks, &s->has_weights, sizeof s->has_weights, 0);
    comm_broadcast(ranks, &s->hdf5, sizeof s->hdf5, 0);
    comm_broadcast(ranks, &s->file_rows, sizeof s->file_rows, 0);
    if (s->hdf5)
        TRY(result_verify_initial(input->file, s->file_rows, ranks, error));
    int64_t left = s->file_rows - input->first_particle;
    if (!input_has(input, KEY_PARTICLES))
        s->particles = left;
    if (left < 1 || left < s->particles)
        return input_refuse(input, KEY_FIRST_PARTICLE, error, "%s has only %" PRId64 " particles",
                            input->file, s->file_rows);
    return LARMOR_OK;
}

larmor_status starts_open(starts *s, const larmor_input *input, const field *f,
                          const communicator *ranks, larmor_error *error)
{
    *s = (starts){.input = input, .particles = input->particles};
    if (input->file)
        TRY(open_file(s, ranks, error));
    s->by_formulas = s->by_energy || input_has_start_formulas(input);
    const bool by_energy = s->by_energy || input_has(input, KEY_ENERGY);
    larmor_status status = LARMOR_OK;
    if (s->by_formulas || input_measures_draws(input))
        status = source_create(&s->formulas, f, input, by_energy, error);
    s->formulas.in_electronvolts |= s->in_electronvolts;
    s->has_weights |= input_has(input, KEY_WEIGHT);
    if (status == LARMOR_OK && input_has(input, KEY_WEIGHT))
        status = weights_create(&s->weight, f, input, error);
    if (status == LARMOR_OK && input->position_is_centre)
        status = centring_create(&s->centring, f, input, by_energy, error);
    return comm_agree(ranks, status, error);
}

larmor_status starts_count(const larmor_input *input, int64_t *particles, larmor_error *error)
{
    const communicator alone = comm_alone();
    starts s = {.input = input, .particles = input->particles};
    const larmor_status status = input->file ? open_file(&s, &alone, error) : LARMOR_OK;
    *particles = s.particles;
    starts_free(&s);
    return status;
}

bool starts_vary(const starts *s)
{
    static const input_key keys[] = {KEY_POSITION, KEY_VELOCITY, KEY_POSITION_SPREAD,
                                     KEY_VELOCITY_SPREAD, KEY_SPEED_OF_LIGHT};
    bool vary = s->by_formulas || s->input->position_is_centre || input_has(s->input, KEY_WEIGHT);
    for (int i = 0; i < COUNT_OF(keys); i++)
        vary |= s->input->varying[keys[i]].c->graph != NULL;
    return vary && s->input->scan.rank > 0;
}

void starts_set_point(const larmor_input *input, start_arrays to, int64_t count)
{
    double values[MAX_SCANNED];
    scan_values(&input->scan, input->scan.current, values);
    for (int64_t i = 0; input->scan.rank > 0 && i < count; i++)
        memcpy(to.parameters + i * input->parameter_count, values,
               (size_t)input->scan.rank * sizeof *values);
}

void starts_describe(const starts *s, buffer *to)
{
    if (s->input->file)
        buffer_print(to, "read %" PRId64 " particle%s from %s: %s\n", s->particles,
                     s->particles == 1 ? "" : "s", s->input->file, buffer_text(&s->source));
}

void starts_free(starts *s)
{
    source_free(&s->formulas);
    centring_free(&s->centring);
    evaluator_free(&s->weight);
    buffer_free(&s->source);
    buffer_free(&s->remarks);
}

static larmor_status find_gammas(const starts *s, index_range run, const double *velocities,
                                 double *gammas, larmor_error *error)
{
    const larmor_input *input = s->input;
    for (int64_t i = 0; i < run.count; i++) {
        if (!s->by_formulas || isnan(gammas[i]))
            gammas[i] = gamma_from_velocity(velocities + 3 * i, input->speed_of_light);
        if (!isfinite(gammas[i]))
            return input_refuse(input,
                                input->file                      ? KEY_FILE
                                : input_has(input, KEY_VELOCITY) ? KEY_VELOCITY
                                                                 : KEY_VELOCITY_SPREAD,
                                error,
                                "particle %" PRId64
                                " has the speed %.10g, which is not below speed_of_light = %.10g; "
                                "velocities are v, not gamma v",
                                input->first_particle + run.first + i,
                                length_of(velocities + 3 * i), input->speed_of_light);
    }
    return LARMOR_OK;
}

static larmor_status read_run(const starts *s, start_file *file, index_range run, start_arrays to,
                              larmor_error *error)
{
    const larmor_input *input = s->input;
    starts_set_point(input, to, run.count);
    if (s->formulas.stream && !s->by_formulas) { /* for the measured draws alone */
        memset(to.positions, 0, 3 * (size_t)run.count * sizeof *to.positions);
        TRY(source_draw(&s->formulas, run, to, error));
    }
    if (input->file)
        TRY(start_file_read(file, input->first_particle + run.first, run.count, to.positions,
                            to.velocities, file->has_weights ? to.weights : NULL, error));
    for (int64_t i = 0; i < run.count && !input->file; i++) {
        memcpy(to.positions + 3 * i, input->centre[0], sizeof input->centre[0]);
        memcpy(to.velocities + 3 * i, input->centre[1], sizeof input->centre[1]);
    }
    TRY(s->by_formulas ? source_draw(&s->formulas, run, to, error)
                       : draw_perturbations(input, run, to.positions, to.velocities, error));
    TRY(weights_set(&s->weight, input, run, to, error));
    if (to.gammas)
        TRY(find_gammas(s, run, to.velocities, to.gammas, error));
    return input->position_is_centre ? centring_apply(&s->centring, run, to, error) : LARMOR_OK;
}

larmor_status starts_read(const starts *s, const index_range *runs, int run_count, start_arrays to,
                          larmor_error *error)
{
    const larmor_input *input = s->input;
    start_file file = {0};
    larmor_status status =
        input->file ? start_file_open(&file, input->file, units_of(input), error) : LARMOR_OK;
    for (int64_t i = 0, done = 0; status == LARMOR_OK && i < run_count; done += runs[i++].count)
        status = read_run(s, &file, runs[i], start_arrays_from(to, input, done), error);
    start_file_close(&file);
    return status;
}

/* Neighbours are cheap to draw together, so the sample is made of short runs from the first
 * particle to the last. It takes one of each run in turn. */
static larmor_status take_sample(const starts *s, sample *chosen, larmor_error *error)
{
    enum { RUNS = 32, LENGTH = SAMPLE_SIZE / RUNS };
    const int64_t total = s->particles;
    int count = total > SAMPLE_SIZE ? RUNS : 1;
    index_range runs[RUNS] = {{.count = total}};
    for (int i = 0; count > 1 && i < RUNS; i++) {
        int64_t last = total - LENGTH;
        runs[i] = (index_range){.first = last / (RUNS - 1) * i + last % (RUNS - 1) * i / (RUNS - 1),
                                .count = LENGTH};
    }
    sample read = {.count = total > SAMPLE_SIZE ? SAMPLE_SIZE : total};
    const int each = s->input->parameter_count;
    if (input_has(s->input, KEY_DENSITY))
        TRY(source_try_density(&s->formulas, error));
    TRY(starts_read(s, runs, count,
                    (start_arrays){read.positions, read.velocities, read.gammas, read.parameters,
                                   s->has_weights ? (double[SAMPLE_SIZE]){0} : NULL},
                    error));
    chosen->count = 0;
    for (int64_t offset = 0; offset < LENGTH; offset++)
        for (int64_t i = offset; i < read.count; i += LENGTH, chosen->count++) {
            chosen->gammas[chosen->count] = read.gammas[i];
            memcpy(chosen->parameters + each * chosen->count, read.parameters + each * i,
                   (size_t)each * sizeof(double));
            memcpy(chosen->positions + 3 * chosen->count, read.positions + 3 * i,
                   3 * sizeof(double));
            memcpy(chosen->velocities + 3 * chosen->count, read.velocities + 3 * i,
                   3 * sizeof(double));
        }
    return LARMOR_OK;
}

larmor_status starts_sample(const starts *s, const communicator *ranks, sample *chosen,
                            larmor_error *error)
{
    TRY(comm_agree(ranks, ranks->rank == 0 ? take_sample(s, chosen, error) : LARMOR_OK, error));
    comm_broadcast(ranks, chosen, sizeof *chosen, 0);
    return LARMOR_OK;
}
