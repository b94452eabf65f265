#include "readers/variables.h"

#include "base/hash.h"
#include "readers/array.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <sys/stat.h>

larmor_status variables_open(variable_file *f, const char *path, const char *kind,
                             larmor_error *error)
{
    struct stat info;
    *f = (variable_file){path, kind, 0};
    if (stat(path, &info) != 0)
        return REFUSE(error, "cannot read %s: %s", path, strerror(errno));
    const file_kind found = S_ISREG(info.st_mode) ? file_kind_of(path) : FILE_TEXT;
    return found == FILE_NETCDF || found == FILE_HDF5
               ? LARMOR_OK
               : REFUSE(error, "%s is no netCDF file, as %s must be", path, kind);
}

static larmor_status read_opened(variable_file *f, const array *a, const int64_t *shape,
                                 double *values, larmor_error *error)
{
    int long_ones[ARRAY_MAX_RANK], seen = 0;
    const int rank = array_long_dimensions(a, long_ones);
    int64_t count = 1;
    bool fits = true;
    buffer shapes = {0};
    array_print_shape(&shapes, a);
    buffer_print(&shapes, ", where %s has (", f->kind);
    for (const int64_t *length = shape; *length; count *= *length++) {
        fits = fits && (*length == 1 || (seen < rank && a->shape[long_ones[seen++]] == *length));
        buffer_print(&shapes, "%s%" PRId64, length > shape ? ", " : "", *length);
    }
    for (int k = 0; k < a->rank; k++)
        fits &= a->shape[k] > 0;
    const larmor_status status =
        fits && seen == rank
            ? LARMOR_OK
            : REFUSE(error, "%s: %s has the shape %s)", f->path, a->name, buffer_text(&shapes));
    buffer_free(&shapes);
    TRY(status);
    TRY(array_read(a, (int64_t[ARRAY_MAX_RANK]){0}, a->shape, -1, values, error));
    for (int64_t i = 0; i < count; i++)
        f->checksum = hash_join(f->checksum, bits_of(values[i]));
    return LARMOR_OK;
}

larmor_status variable_read(variable_file *f, const char *name, const int64_t *shape,
                            double *values, larmor_error *error)
{
    array a;
    larmor_status status = array_open(&a, f->path, name, error);
    if (status == LARMOR_OK)
        status = values ? read_opened(f, &a, shape, values, error) : OUT_OF_MEMORY(error);
    array_close(&a);
    return status;
}

larmor_status variable_number(variable_file *f, const char *name, double *value,
                              larmor_error *error)
{
    return variable_read(f, name, (int64_t[]){0}, value, error);
}

larmor_status variable_count(variable_file *f, const char *name, int least, int most, int *count,
                             larmor_error *error)
{
    double value = 0;
    TRY(variable_number(f, name, &value, error));
    if (value < least || value > most || value != floor(value))
        return REFUSE(error, "%s: %s is %g, and must be a whole number from %d to %d", f->path,
                      name, value, least, most);
    *count = (int)value;
    return LARMOR_OK;
}
