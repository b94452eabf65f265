#include "plan/starts.h"

#include "data/start_file.h"
#include "ensemble/draw.h"
#include "result/file.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>

static larmor_status look_at_file(starts *s, larmor_error *error)
{
    const char *path = s->input->file;
    struct stat info;
    if (stat(path, &info) != 0)
        return input_refuse(s->input, KEY_FILE, error, "cannot read %s: %s", path, strerror(errno));
    if (!S_ISREG(info.st_mode))
        return input_refuse(s->input, KEY_FILE, error, "%s is not a regular file", path);
    start_file file;
    larmor_status status = start_file_open(&file, path, error);
    if (status == LARMOR_OK)
        status = start_file_survey(&file, &s->file_rows, &s->source, &s->remarks, error);
    s->hdf5 = file.kind == FILE_HDF5;
    start_file_close(&file);
    return status;
}

larmor_status starts_open(starts *s, const larmor_input *input, const team *ranks,
                          larmor_error *error)
{
    *s = (starts){.input = input, .particles = input->particles};
    if (!input->file)
        return LARMOR_OK;
    TRY(team_agree(ranks, ranks->rank == 0 ? look_at_file(s, error) : LARMOR_OK, error));
    team_broadcast(ranks, &s->hdf5, sizeof s->hdf5, 0);
    team_broadcast(ranks, &s->file_rows, sizeof s->file_rows, 0);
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

void starts_describe(const starts *s, buffer *to)
{
    if (s->input->file)
        buffer_print(to, "read %" PRId64 " particle%s from %s: %s\n", s->particles,
                     s->particles == 1 ? "" : "s", s->input->file, buffer_text(&s->source));
}

void starts_free(starts *s)
{
    buffer_free(&s->source);
    buffer_free(&s->remarks);
}

larmor_status starts_read(const starts *s, const span *runs, int run_count, double *positions,
                          double *velocities, larmor_error *error)
{
    const larmor_input *input = s->input;
    start_file file = {0};
    larmor_status status = input->file ? start_file_open(&file, input->file, error) : LARMOR_OK;
    for (const span *run = runs; status == LARMOR_OK && run < runs + run_count; run++) {

        for (int64_t i = 0; !input->file && i < run->count; i++) {
            memcpy(positions + 3 * i, input->position, sizeof input->position);
            memcpy(velocities + 3 * i, input->velocity, sizeof input->velocity);
        }
        if (input->file)
            status = start_file_read(&file, input->first_particle + run->first, run->count,
                                     positions, velocities, error);
        if (status == LARMOR_OK)
            status = draw_perturbations(input, *run, positions, velocities, error);
        positions += 3 * run->count;
        velocities += 3 * run->count;
    }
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
    span runs[RUNS] = {{.count = total}};
    for (int i = 0; count > 1 && i < RUNS; i++) {
        int64_t last = total - LENGTH;
        runs[i] = (span){.first = last / (RUNS - 1) * i + last % (RUNS - 1) * i / (RUNS - 1),
                         .count = LENGTH};
    }
    sample read = {.count = total > SAMPLE_SIZE ? SAMPLE_SIZE : total};
    TRY(starts_read(s, runs, count, read.positions, read.velocities, error));
    chosen->count = 0;
    for (int64_t offset = 0; offset < LENGTH; offset++)
        for (int64_t i = offset; i < read.count; i += LENGTH, chosen->count++) {
            memcpy(chosen->positions + 3 * chosen->count, read.positions + 3 * i,
                   3 * sizeof(double));
            memcpy(chosen->velocities + 3 * chosen->count, read.velocities + 3 * i,
                   3 * sizeof(double));
        }
    return LARMOR_OK;
}

larmor_status starts_sample(const starts *s, const team *ranks, sample *chosen, larmor_error *error)
{
    TRY(team_agree(ranks, ranks->rank == 0 ? take_sample(s, chosen, error) : LARMOR_OK, error));
    team_broadcast(ranks, chosen, sizeof *chosen, 0);
    return LARMOR_OK;
}
