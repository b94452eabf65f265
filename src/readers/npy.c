/* A .npy file has a short header in Python's syntax, and then the bare values. */
#include "readers/array_formats.h"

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
    a->type = (number_type){at[1], at[2] - '0', at[0] == '>'};
    return a->type.kind != 'f' || a->type.size >= 4;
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

larmor_status npy_open(array *a, larmor_error *error)
{
    FILE *stream = a->stream;
    const char *path = a->path;
    unsigned char start[12] = {0};
    char header[LONGEST_HEADER + 1] = "";
    bool whole = fread(start, 1, 10, stream) == 10 &&
                 (start[6] == 1 || fread(start + 10, 1, 2, stream) == 2);
    size_t length =
        start[8] + ((size_t)start[9] << 8) + ((size_t)start[10] << 16) + ((size_t)start[11] << 24);
    if (!whole || length > LONGEST_HEADER || fread(header, 1, length, stream) != length)
        return REFUSE(error, "%s: the header of this .npy file is cut short or too long", path);
    a->offset = ftello(stream);

    if (!read_type(a, value_of(header, "descr")) || !read_shape(a, value_of(header, "shape")))
        return REFUSE(error,
                      "%s: this is not a plain array of real numbers with two dimensions; save "
                      "numpy.column_stack([x, y, z, vx, vy, vz])",
                      path);
    double needed = (double)a->offset + (double)a->shape[0] * (double)a->shape[1] * a->type.size;
    if (fseeko(stream, 0, SEEK_END) != 0 || (double)ftello(stream) < needed)
        return REFUSE(error, "%s: the file is cut short: its array needs %.0f bytes", path, needed);
    if ((double)ftello(stream) > needed)
        return REFUSE(error, "%s: more follows the array; save one array in a file", path);
    const int fast = *value_of(header, "fortran_order") != 'T';
    a->strides[fast] = a->type.size;
    a->strides[!fast] = a->shape[!fast] > 0 ? a->shape[fast] * a->type.size : 0;
    return LARMOR_OK;
}
