#include "readers/array_formats.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>

static file_kind kind_by_signature(const char start[8], bool is_first)
{
    if (memcmp(start, "\x89HDF\r\n\x1a\n", 8) == 0)
        return FILE_HDF5;
    if (is_first && memcmp(start, "CDF", 3) == 0 && start[3] > 0 && start[3] < 6)
        return FILE_NETCDF;
    return is_first && memcmp(start, "\x93NUMPY", 6) == 0 ? FILE_NPY : FILE_TEXT;
}

/* HDF5's signature follows a user block of 0, 512, 1024, ... bytes. */
file_kind file_kind_of(const char *path)
{
    FILE *file = fopen(path, "re");
    file_kind kind = FILE_TEXT;
    char start[8];
    for (off_t at = 0; file && kind == FILE_TEXT && fseeko(file, at, SEEK_SET) == 0 &&
                       fread(start, 1, sizeof start, file) == sizeof start;
         at = at ? 2 * at : 512)
        kind = kind_by_signature(start, at == 0);
    if (file)
        fclose(file);
    return kind;
}

array array_named(const char *path, const char *name)
{
    array a = {.path = path, .packing = {.scale = 1, .valid = {-INFINITY, INFINITY}}};
    snprintf(a.name, sizeof a.name, "%s", name);
    return a;
}

larmor_status array_open(array *a, const char *path, const char *name, larmor_error *error)
{
    const file_kind kind = file_kind_of(path);
    *a = array_named(path, name);
    if (kind != FILE_HDF5 && !(a->stream = fopen(path, "re")))
        return REFUSE(error, "%s: cannot read: %s", path, strerror(errno));
    TRY((kind == FILE_HDF5 ? hdf_array_open : kind == FILE_NPY ? npy_open : netcdf_open)(a, error));
    return conventions_settle(a, error);
}

void array_close(array *a)
{
    if (a->stream)
        fclose(a->stream);
    if (a->file > 0)
        hdf_array_close(a);
    *a = (array){0};
}

bool file_has_array(const char *path, const char *name)
{
    array a;
    array_open(&a, path, name, NULL);
    const bool has = a.dataset > 0 || a.type.size > 0;
    array_close(&a);
    return has;
}

/* A label may go on with a unit, as in "r [m]". */
void array_add_label(array *a, int dimension, const char *label)
{
    char *names = a->labels[dimension];
    const size_t used = strlen(names), length = strcspn(label, " ([\n");
    if (length > 0 && used + length + 1 < ARRAY_NAME_SIZE)
        snprintf(names + used, ARRAY_NAME_SIZE - used, "%.*s\n", (int)length, label);
}

/* MATLAB's first index runs fastest, so HDF5 shows its dimensions in reverse. */
int array_long_dimensions(const array *a, int dimensions[ARRAY_MAX_RANK])
{
    int count = 0;
    for (int i = 0; i < a->rank; i++) {
        const int dimension = a->is_matlab ? a->rank - 1 - i : i;
        if (a->shape[dimension] != 1)
            dimensions[count++] = dimension;
    }
    return count;
}

double number_from_bytes(number_type type, const unsigned char *bytes)
{
    uint64_t bits = 0, sign = (uint64_t)1 << (8 * type.size - 1);
    for (int i = 0; i < type.size; i++)
        bits = bits << 8 | bytes[type.big_endian ? i : type.size - 1 - i];
    if (type.kind != 'f')
        return type.kind == 'i' && bits & sign ? -(double)((~bits & (sign - 1)) + 1) : (double)bits;
    double wide;
    float narrow;
    memcpy(&wide, &bits, sizeof wide);
    memcpy(&narrow, &(uint32_t){(uint32_t)bits}, sizeof narrow);
    return type.size == 8 ? wide : narrow;
}

/* Goes through the box in the order of the file, and so seldom has to seek. */
static bool read_stream(const array *a, const int64_t *first, const int64_t *count, int64_t total,
                        double *values)
{
    const bool by_columns = a->rank == 2 && a->strides[0] < a->strides[1];
    int64_t index[ARRAY_MAX_RANK] = {0}, reached = -1;
    for (int64_t i = 0; i < total; i++) {
        int64_t byte = a->offset, slot = 0;
        for (int k = 0; k < a->rank; k++) {
            byte += (first[k] + index[k]) * a->strides[k];
            slot = slot * count[k] + index[k];
        }
        unsigned char bytes[8];
        if ((byte != reached && fseeko(a->stream, byte, SEEK_SET) != 0) ||
            fread(bytes, (size_t)a->type.size, 1, a->stream) != 1)
            return false;
        reached = byte + a->type.size;
        values[slot] = number_from_bytes(a->type, bytes);
        for (int k = a->rank - 1; k >= 0; k--) {
            const int dimension = by_columns ? 1 - k : k;
            if (++index[dimension] < count[dimension])
                break;
            index[dimension] = 0;
        }
    }
    return true;
}

larmor_status array_read(const array *a, const int64_t *first, const int64_t *count,
                         int particle_dimension, double *values, larmor_error *error)
{
    int64_t total = 1;
    for (int k = 0; k < a->rank; k++)
        total *= count[k];
    if (!(a->stream ? read_stream(a, first, count, total, values)
                    : hdf_array_read(a, first, count, values)))
        return REFUSE(error, "%s: the values of %s cannot be read", a->path, a->name);
    const char *why;
    const int64_t sound = conventions_unpack(a, values, total, &why);
    if (sound == total)
        return LARMOR_OK;
    array index = *a;
    for (int64_t k = a->rank - 1, rest = sound; k >= 0; rest /= count[k--])
        index.shape[k] = first[k] + rest % count[k];
    buffer where = {0};
    if (particle_dimension >= 0)
        buffer_print(&where, "for particle %" PRId64, index.shape[particle_dimension]);
    else {
        buffer_print(&where, "at the index ");
        array_print_shape(&where, &index);
    }
    error_set(error, "%s: %s holds %g%s %s, counted from 0", a->path, a->name, values[sound], why,
              buffer_text(&where));
    buffer_free(&where);
    return LARMOR_BAD_INPUT;
}

void array_print_shape(buffer *to, const array *a)
{
    buffer_print(to, "(");
    for (int i = 0; i < a->rank; i++)
        buffer_print(to, "%s%" PRId64, i ? ", " : "", a->shape[i]);
    buffer_print(to, ")");
}
