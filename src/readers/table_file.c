#include "readers/table_file.h"

#include <errno.h>
#include <math.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/hash.h"
#include "base/units.h"
#include "readers/array.h"

larmor_status table_allocate(table_reading *t, larmor_error *error)
{
    spline *s = &t->table->shape;
    const char *path = t->source->path;
    for (const spline_axis *a = s->axes; a < s->axes + s->rank; a++)
        if (a->count <= s->degree)
            return REFUSE(error, "%s: %s has only %d point%s, and a spline of degree %d needs %d",
                          path, t->source->names[a->argument], (int)a->count,
                          a->count == 1 ? "" : "s", s->degree, s->degree + 1);
    spline_lay_out(s);
    pool *memory = &t->table->memory;
    const double bytes = memory->bytes = s->size * sizeof(double),
                 room = fmin(memory_of_node(), memory_of_process());
    if (bytes > room)
        return REFUSE(error, "%s: %s needs %s of memory, and there are %s; use a coarser grid",
                      path, t->source->names[s->rank], size_label(bytes).text,
                      size_label(room).text);
    return (t->shared ? pool_allocate_shared(memory, t->shared) : pool_allocate(memory))
               ? LARMOR_OK
               : OUT_OF_MEMORY(error);
}

/* Of a text file's bytes. An HDF5 file may hold much else, so there only what is read counts. */
static larmor_status survey_file(table_reading *t, file_kind kind, larmor_error *error)
{
    const char *path = t->source->path;
    char chunk[16384];
    FILE *file = kind == FILE_HDF5 ? NULL : fopen(path, "re");
    bool other_format = false;
    for (size_t count;
         file && !other_format && (count = fread(chunk, 1, sizeof chunk, file)) > 0;) {
        other_format = kind == FILE_NPY || (t->checksum == 0 && count > 3 &&
                                            memcmp(chunk, "CDF", 3) == 0 && chunk[3] < 6);
        t->checksum = hash_bytes(t->checksum, chunk, count);
    }
    if (file)
        fclose(file);
    for (int i = 0; i <= t->source->rank; i++)
        t->checksum = hash_text(t->checksum, t->source->names[i]);
    if (other_format)
        return REFUSE(
            error, "%s: a table is read from text, HDF5 or netCDF-4, and this is %s", path,
            kind == FILE_NPY ? "a .npy file" : "classic netCDF; convert it with 'nccopy -k nc4'");
    return LARMOR_OK;
}

static larmor_status read_and_fit(table_reading *t, int degree, larmor_error *error)
{
    const char *path = t->source->path;
    spline *s = &t->table->shape;
    struct stat info;
    *s = (spline){.degree = degree, .rank = t->source->rank};
    for (int i = 0; i < s->rank; i++)
        s->axes[i].argument = i;
    if (stat(path, &info) != 0)
        return REFUSE(error, "cannot read %s: %s", path, strerror(errno));
    if (!S_ISREG(info.st_mode))
        return REFUSE(error, "%s is not a regular file", path);
    const file_kind kind = file_kind_of(path);
    TRY(survey_file(t, kind, error));
    TRY(kind == FILE_HDF5 ? table_read_hdf(t, error)
                          : table_read_text(t, fopen(path, "re"), fopen(path, "re"), error));
    if (!spline_fit(s, table_data(t)))
        return OUT_OF_MEMORY(error);
    /* An overflow anywhere spreads to the first coefficient. */
    return isfinite(*table_data(t))
               ? LARMOR_OK
               : REFUSE(error, "%s: the spline of %s overflows; use other units", path,
                        t->source->names[s->rank]);
}

larmor_status table_load(const table_source *source, int degree, const communicator *node,
                         expr_table *table, uint64_t *checksum, larmor_error *error)
{
    pool_handle handle = {.descriptor = -1};
    table_reading t = {source, table, node->rank == 0 && node->size > 1 ? &handle : NULL, 0};
    larmor_status status =
        comm_agree(node, node->rank == 0 ? read_and_fit(&t, degree, error) : LARMOR_OK, error);
    if (status == LARMOR_OK) {
        comm_broadcast(node, &handle, sizeof handle, 0);
        comm_broadcast(node, &table->shape, sizeof table->shape, 0);
        if (node->rank > 0 && !pool_attach(&table->memory, handle))
            status = read_and_fit(&t, degree, error);
        comm_broadcast(node, &t.checksum, sizeof t.checksum, 0);
        status = comm_agree(node, status, error);
    }
    if (node->rank == 0 && handle.descriptor >= 0)
        close(handle.descriptor);
    if (status == LARMOR_BAD_INPUT)
        place_prefix(source->where, error);
    *checksum = t.checksum;
    return status;
}
