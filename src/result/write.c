/* Writing so that nothing is lost: reserve, write, read back, flush, rename. The ranks agree on
 * their status after each stage, so none waits for one that has failed. */
#include "result/hdf.h"
#include "result/output.h"
#include "result/skeleton.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/stat.h>

double result_final_bytes(const record *r, const char *input_text)
{
    record full = *r;
    full.at.rows = r->row_capacity;
    layout datasets = layout_of(&full);
    double bytes = layout_bytes(&datasets, input_text);
    free(datasets.items);
    return bytes;
}

static larmor_status outcome(bool done, const char *path, larmor_error *error)
{
    return done ? LARMOR_OK : output_failure(path, errno == ENOENT ? 0 : errno, error);
}

/* HDF5 does not recover from a failed write, so the space is tried before it starts. */
static larmor_status prepare(const contents *c, const char *path, larmor_error *error)
{
    TRY(output_reserve(path, layout_bytes(c->datasets, c->input_text), error));
    struct stat made = {0};
    errno = 0;
    path_name draft = output_draft(path);
    TRY(outcome(skeleton_write(draft.text, c) && stat(draft.text, &made) == 0, path, error));
    return output_reserve(path, (double)made.st_size, error);
}

static larmor_status fill(const layout *datasets, const team *ranks, const char *path,
                          larmor_error *error)
{
    hid_t access = hdf_access_list();
    H5Pset_fapl_mpio(access, ranks->comm, MPI_INFO_NULL);
    hid_t file = H5Fopen(output_draft(path).text, H5F_ACC_RDWR, access);
    H5Pclose(access);
    TRY(team_agree(ranks, outcome(file >= 0, path, error), error));
    bool written = true;
    errno = 0;
    for (size_t i = 0; i < datasets->count; i++) {
        const dataset *d = &datasets->items[i];
        written &= dataset_write(file, d);
        if (d->own.count > 100000)
            output_start_flush(path);
    }
    larmor_status status = outcome(written, path, error);
    if (H5Fclose(file) < 0 && written)
        status = outcome(false, path, error);
    return team_agree(ranks, status, error);
}

static larmor_status verify(const layout *datasets, const uint64_t *own_checksums, const char *path,
                            larmor_error *error)
{
    hid_t file = hdf_open_for_reading(output_draft(path).text);
    bool same = file >= 0;
    for (size_t i = 0; same && i < datasets->count; i++) {
        uint64_t checksum;
        same = dataset_read(file, &datasets->items[i], false, &checksum) &&
               checksum == own_checksums[i];
    }
    H5Fclose(file);
    return same ? output_flush(path, error) : output_failure(path, 0, error);
}

static larmor_status write_in_stages(contents *c, uint64_t *checksums, const team *ranks,
                                     const char *path, larmor_error *error)
{
    size_t count = c->datasets->count;
    uint64_t *own = checksums + count;
    for (size_t i = 0; i < count; i++)
        checksums[i] = own[i] = dataset_checksum(&c->datasets->items[i]);
    team_reduce(ranks, checksums, (int)count, MPI_UINT64_T, MPI_SUM);
    c->checksums = checksums;

    TRY(team_agree(ranks, ranks->rank == 0 ? prepare(c, path, error) : LARMOR_OK, error));
    TRY(fill(c->datasets, ranks, path, error));
    TRY(team_agree(ranks, verify(c->datasets, own, path, error), error));
    return team_agree(ranks, ranks->rank == 0 ? output_publish(path, error) : LARMOR_OK, error);
}

larmor_status result_write(record *r, const char *input_text, const provenance *origin,
                           const team *ranks, const char *path, larmor_error *error)
{
    layout datasets = layout_of(r);
    uint64_t *checksums = calloc(2 * datasets.count + 1, sizeof *checksums);
    contents c = {.record = r,
                  .datasets = &datasets,
                  .input_text = input_text,
                  .origin = origin,
                  .ranks = ranks->size};
    larmor_status status =
        team_agree(ranks, checksums && !datasets.failed ? LARMOR_OK : OUT_OF_MEMORY(error), error);
    if (status == LARMOR_OK && checksums)
        QUIETLY(status = write_in_stages(&c, checksums, ranks, path, error));
    if (status != LARMOR_OK && ranks->rank == 0)
        output_discard(path);
    free(checksums);
    free(datasets.items);
    return status;
}
