/* Writing so that nothing is lost: reserve, write, read back, flush, rename. The ranks agree on
 * their status after each stage, so none waits for one that has failed. */
#include "store/additions.h"
#include "store/output.h"
#include "store/skeleton.h"
#include "store/transfer.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

double result_final_bytes(const record *r, const char *input_text)
{
    record full = *r;
    full.at.rows = r->row_capacity;
    dataset_list datasets = datasets_of(&full, DOUBT_COUNT);
    double bytes = datasets_bytes(&datasets, input_text);
    free(datasets.items);
    return bytes;
}

static larmor_status outcome(bool done, const char *path, larmor_error *error)
{
    return done ? LARMOR_OK : output_failure(path, errno == ENOENT ? 0 : errno, error);
}

static void name_draft(destination *to, const communicator *ranks)
{
    output_name_draft(to);
    comm_broadcast(ranks, &to->draft, sizeof to->draft, 0);
}

/* HDF5 does not recover from a failed write, so the space is tried before it starts. */
static larmor_status prepare(const contents *c, const destination *to, larmor_error *error)
{
    const char *path = to->path.text;
    struct stat old = {0}, made = {0};
    bool continues = to->continues && stat(path, &old) == 0;
    TRY(output_reserve(to, fmax(datasets_bytes(c->datasets, c->input_text), (double)old.st_size),
                       error));
    errno = 0;
    TRY(outcome(skeleton_write(to->draft.text, c), path, error));
    if (continues)
        TRY(additions_copy(path, to->draft.text, error));
    TRY(outcome(stat(to->draft.text, &made) == 0, path, error));
    return output_reserve(to, (double)made.st_size, error);
}

static larmor_status write_values(hid_t file, const dataset_list *datasets,
                                  const communicator *ranks, const destination *to,
                                  larmor_error *error)
{
    const char *path = to->path.text;
    bool written = true;
    errno = 0;
    for (size_t i = 0; i < datasets->count; i++) {
        const dataset *d = &datasets->items[i];
        written &= dataset_write(file, d);
        if (d->points.count * d->own.count > 100000)
            output_start_flush(to);
    }
    larmor_status status = outcome(written, path, error);
    if (H5Fclose(file) < 0 && written)
        status = outcome(false, path, error);
    return comm_agree(ranks, status, error);
}

static larmor_status fill(const dataset_list *datasets, const communicator *ranks,
                          const destination *to, larmor_error *error)
{
    const char *path = to->path.text;
    int folder;
    hid_t access = hdf_access_list();
    if (ranks->comm != MPI_COMM_NULL)
        H5Pset_fapl_mpio(access, ranks->comm, MPI_INFO_NULL);
    hid_t file = H5Fopen(output_name_for_mpi(to, &folder).text, H5F_ACC_RDWR, access);
    H5Pclose(access);
    larmor_status status = comm_agree(ranks, outcome(file >= 0, path, error), error);
    if (status == LARMOR_OK)
        status = write_values(file, datasets, ranks, to, error);
    if (folder >= 0)
        close(folder);
    return status;
}

static larmor_status verify(const dataset_list *datasets, const uint64_t *own_checksums,
                            const destination *to, larmor_error *error)
{
    hid_t file = hdf_open_for_reading(to->draft.text);
    bool same = file >= 0;
    for (size_t i = 0; same && i < datasets->count; i++) {
        uint64_t checksum;
        same = dataset_read(file, &datasets->items[i], false, &checksum) &&
               checksum == own_checksums[i];
    }
    H5Fclose(file);
    return same ? output_flush(to, error) : output_failure(to->path.text, 0, error);
}

static larmor_status write_in_stages(contents *c, uint64_t *checksums, const communicator *ranks,
                                     destination *to, larmor_error *error)
{
    size_t count = c->datasets->count;
    uint64_t *own = checksums + count;
    for (size_t i = 0; i < count; i++)
        checksums[i] = own[i] = dataset_checksum(&c->datasets->items[i]);
    comm_reduce(ranks, checksums, (int)count, MPI_UINT64_T, MPI_SUM);
    c->checksums = checksums;

    TRY(comm_agree(ranks, ranks->rank == 0 ? prepare(c, to, error) : LARMOR_OK, error));
    TRY(fill(c->datasets, ranks, to, error));
    TRY(comm_agree(ranks, verify(c->datasets, own, to, error), error));
    return comm_agree(ranks, ranks->rank == 0 ? output_publish(to, error) : LARMOR_OK, error);
}

/* Each rank looks for itself first, since a collective open may hang if only some fail. */
static larmor_status try_opening(const communicator *ranks, const destination *to,
                                 larmor_error *error)
{
    TRY(comm_agree(ranks,
                   access(to->draft.text, R_OK | W_OK) == 0
                       ? LARMOR_OK
                       : REFUSE(error,
                                "%s: rank %d cannot reach a file that rank 0 made there (%s); "
                                "choose a folder that all nodes share",
                                to->path.text, ranks->rank, strerror(errno)),
                   error));
    int folder;
    MPI_File file;
    char why[MPI_MAX_ERROR_STRING];
    int problem = MPI_File_open(ranks->comm, output_name_for_mpi(to, &folder).text, MPI_MODE_RDWR,
                                MPI_INFO_NULL, &file);
    MPI_Error_string(problem, why, &(int){0});
    if (problem == MPI_SUCCESS)
        MPI_File_close(&file);
    if (folder >= 0)
        close(folder);
    return comm_agree(
        ranks,
        problem == MPI_SUCCESS
            ? LARMOR_OK
            : REFUSE(error, "%s: MPI-IO cannot open a file there: %s", to->path.text, why),
        error);
}

static larmor_status try_stages(contents *c, uint64_t *checksums, const communicator *ranks,
                                destination *to, larmor_error *error)
{
    c->checksums = checksums;
    larmor_status status = LARMOR_OK;
    if (ranks->rank == 0 && to->continues)
        status = prepare(c, to, error);
    if (ranks->rank == 0 && status == LARMOR_OK)
        status = output_reserve(to, result_final_bytes(c->record, c->input_text), error);
    TRY(comm_agree(ranks, status, error));
    return try_opening(ranks, to, error);
}

/* Without an `origin`, this is the trial. */
larmor_status result_write(record *r, const char *input_text, const provenance *origin,
                           const communicator *ranks, destination *to, larmor_error *error)
{
    dataset_list datasets = datasets_of(r, DOUBT_COUNT);
    uint64_t *checksums = calloc(2 * datasets.count + 1, sizeof *checksums);
    contents c = {.record = r,
                  .datasets = &datasets,
                  .input_text = input_text,
                  .origin = origin ? origin : &(provenance){.kernels = "", .math_library = ""},
                  .ranks = ranks->size};
    larmor_status status =
        comm_agree(ranks, checksums && !datasets.failed ? LARMOR_OK : OUT_OF_MEMORY(error), error);
    name_draft(to, ranks);
    if (status == LARMOR_OK && checksums)
        QUIETLY(status = (origin ? write_in_stages : try_stages)(&c, checksums, ranks, to, error));
    if ((status != LARMOR_OK || !origin) && ranks->rank == 0)
        output_discard(to->path.text);
    free(checksums);
    free(datasets.items);
    return status;
}

larmor_status result_try(record *r, const char *input_text, const communicator *ranks,
                         destination *to, larmor_error *error)
{
    return result_write(r, input_text, NULL, ranks, to, error);
}
