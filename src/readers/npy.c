/* A .npy file has a short header in Python's syntax, and then the bare values. */
#include "readers/array.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum { LONGEST_HEADER = 4096 };

/* The text after 'key': and any spaces. */
static const char *value_of(const char *header, const char *key)
{
    const char *at = strstr(header, key);
    return at ? at + strlen(key) + strspn(at + strlen(key), "': ") : "";
}

static bool read_type(array *a, const char *at)
{
    if (!*at || !strchr("<>|", at[0]) || !at[1] || !strchr("fiu", at[1]) || !at[2] ||
        !strchr("1248", at[2]) || at[3] != '\'')
        return false;
    a->big_endian = at[0] == '>';
    a->type = at[1];
    a->item_size = at[2] - '0';
    return a->type != 'f' || a->item_size >= 4;
}

/* A list of one dimension is one row. */
static bool read_shape(array *a, const char *at)
{
    a->rank = 2;
    a->shape[1] = 1;
    int count = 0;
    for (char *end; *at && *at != ')' && count < 3; at = end + strspn(end, ", L")) {
        long long length = strtoll(at + (*at == '('), &end, 10);
        if (end == at + (*at == '(') || length < 0)
            return false;
        a->shape[0] = a->shape[1];
        a->shape[1] = length;
        count++;
    }
    return *at == ')' && count >= 1 && count <= 2;
}

larmor_status npy_open(array *a, FILE *stream, const char *path, larmor_error *error)
{
    *a = (array){.path = path, .name = "the array", .stream = stream};
    if (!stream)
        return REFUSE(error, "%s: cannot read: %s", path, strerror(errno));
    unsigned char start[12] = {0};
    char header[LONGEST_HEADER + 1] = "";
    bool whole = fread(start, 1, 10, stream) == 10 &&
                 (start[6] == 1 || fread(start + 10, 1, 2, stream) == 2);
    size_t length =
        start[8] + ((size_t)start[9] << 8) + ((size_t)start[10] << 16) + ((size_t)start[11] << 24);
    if (!whole || length > LONGEST_HEADER || fread(header, 1, length, stream) != length)
        return REFUSE(error, "%s: the header of this .npy file is cut short or too long", path);
    a->offset = ftello(stream);
    a->by_columns = *value_of(header, "fortran_order") == 'T';
    if (!read_type(a, value_of(header, "descr")) || !read_shape(a, value_of(header, "shape")))
        return REFUSE(error,
                      "%s: this is not a plain array of real numbers with two dimensions; save "
                      "numpy.column_stack([x, y, z, vx, vy, vz])",
                      path);
    double needed = (double)a->offset + (double)a->shape[0] * (double)a->shape[1] * a->item_size;
    if (fseeko(stream, 0, SEEK_END) != 0 || (double)ftello(stream) < needed)
        return REFUSE(error, "%s: the file is cut short: its array needs %.0f bytes", path, needed);
    if ((double)ftello(stream) > needed)
        return REFUSE(error, "%s: more follows the array; save one array in a file", path);
    return LARMOR_OK;
}

static double decoded(const array *a, const unsigned char *bytes)
{
    uint64_t bits = 0, sign = (uint64_t)1 << (8 * a->item_size - 1);
    for (int i = 0; i < a->item_size; i++)
        bits = bits << 8 | bytes[a->big_endian ? i : a->item_size - 1 - i];
    if (a->type != 'f')
        return a->type == 'i' && bits & sign ? -(double)((~bits & (sign - 1)) + 1) : (double)bits;
    double wide;
    float narrow;
    memcpy(&wide, &bits, sizeof wide);
    memcpy(&narrow, &(uint32_t){(uint32_t)bits}, sizeof narrow);
    return a->item_size == 8 ? wide : narrow;
}

larmor_status npy_read(const array *a, const int64_t *first, const int64_t *count, double *values,
                       larmor_error *error)
{
    const int slow = a->by_columns, fast = !slow;
    for (int64_t i = 0; i < count[slow]; i++) {
        bool follows = i > 0 && count[fast] == a->shape[fast];
        bool read =
            follows ||
            fseeko(a->stream,
                   a->offset + ((first[slow] + i) * a->shape[fast] + first[fast]) * a->item_size,
                   SEEK_SET) == 0;
        for (int64_t k = 0; k < count[fast]; k++) {
            unsigned char bytes[8];
            if (!read || fread(bytes, (size_t)a->item_size, 1, a->stream) != 1)
                return REFUSE(error, "%s: the file changed while it was read", a->path);
            values[slow ? k * count[1] + i : i * count[1] + k] = decoded(a, bytes);
        }
    }
    return LARMOR_OK;
}
