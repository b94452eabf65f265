#include "plan/starts.h"

#include "data/csv.h"
#include "result/file.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>

/* Reads the table's rows up to the end of `own`, keeps those in it, and counts them all. */
static larmor_status scan_table(const char *path, share own, double *positions, double *velocities,
                                int64_t *rows, larmor_error *error)
{
    csv_reader table;
    larmor_status status = csv_open(&table, fopen(path, "re"), path, error);
    for (*rows = 0; status == LARMOR_OK && *rows < own.first + own.count; ++*rows) {
        double row[6];
        status = csv_read_row(&table, row, error);
        if (status != LARMOR_OK || table.text.ended)
            break;
        if (*rows >= own.first) {
            memcpy(positions + 3 * (*rows - own.first), row, 3 * sizeof *row);
            memcpy(velocities + 3 * (*rows - own.first), row + 3, 3 * sizeof *row);
        }
    }
    csv_close(&table);
    return status;
}

static larmor_status look_at_file(starts *s, larmor_error *error)
{
    const char *path = s->input->file;
    struct stat info;
    if (stat(path, &info) != 0)
        return input_refuse(s->input, KEY_FILE, error, "cannot read %s: %s", path, strerror(errno));
    if (!S_ISREG(info.st_mode))
        return input_refuse(s->input, KEY_FILE, error, "%s is not a regular file", path);
    s->hdf5 = result_is_hdf5(path);
    return s->hdf5
               ? LARMOR_OK
               : scan_table(path, (share){.first = INT64_MAX}, NULL, NULL, &s->file_rows, error);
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
        TRY(result_count_initial(input->file, ranks, &s->file_rows, error));
    int64_t left = s->file_rows - input->first_particle;
    if (!input_has(input, KEY_PARTICLES))
        s->particles = left;
    if (left < 1 || left < s->particles)
        return input_refuse(input, KEY_FIRST_PARTICLE, error, "%s has only %" PRId64 " particles",
                            input->file, s->file_rows);
    return LARMOR_OK;
}

larmor_status starts_read(const starts *s, share own, double *positions, double *velocities,
                          larmor_error *error)
{
    const larmor_input *input = s->input;
    if (!input->file) {
        for (int64_t i = 0; i < own.count; i++) {
            memcpy(positions + 3 * i, input->position, sizeof input->position);
            memcpy(velocities + 3 * i, input->velocity, sizeof input->velocity);
        }
        return LARMOR_OK;
    }
    share rows = {
        .first = input->first_particle + own.first, .count = own.count, .total = s->file_rows};
    if (s->hdf5)
        return result_read_initial(input->file, rows, positions, velocities, error);
    int64_t read;
    TRY(scan_table(input->file, rows, positions, velocities, &read, error));
    return read == rows.first + rows.count
               ? LARMOR_OK
               : REFUSE(error, "%s: the file changed while it was read", input->file);
}
