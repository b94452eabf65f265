/* A classic netCDF file has a header that lists its dimensions, its attributes and its variables,
 * and then their bare values. All is big-endian, and padded to four bytes. See Unidata's "NetCDF
 * File Format Specifications", and Parallel netCDF's for the version CDF-5. */
#include "readers/array_formats.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { TAG_DIMENSIONS = 10, TAG_VARIABLES, TAG_ATTRIBUTES, MAX_DIMENSIONS = 1 << 16 };

typedef struct {
    char name[ARRAY_NAME_SIZE];
    int64_t length; /* 0 for the dimension of the records */
} dimension;

/* Once it is broken, all that is read from it is 0. */
typedef struct {
    FILE *file;
    int64_t file_size;
    int count_size, offset_size; /* in bytes */
    bool broken;
    dimension *dimensions;
    int64_t dimension_count;
} header;

static uint64_t next_bytes(header *h, int size)
{
    uint64_t value = 0;
    for (int i = 0; i < size && !h->broken; i++) {
        const int byte = getc(h->file);
        h->broken = byte == EOF;
        value = value << 8 | (uint8_t)byte;
    }
    return h->broken ? 0 : value;
}

static int64_t next_up_to(header *h, int size, int64_t most)
{
    const uint64_t value = next_bytes(h, size);
    h->broken |= value > (uint64_t)most;
    return h->broken ? 0 : (int64_t)value;
}

static int64_t next_count(header *h) { return next_up_to(h, h->count_size, h->file_size); }

/* Keeps as much of so many bytes as there is room for. */
static void next_run(header *h, int64_t length, void *to, size_t room)
{
    const size_t kept = (size_t)length < room ? (size_t)length : room;
    h->broken = h->broken || fread(to, 1, kept, h->file) != kept ||
                fseeko(h->file, (length + 3) / 4 * 4 - (int64_t)kept, SEEK_CUR) != 0;
}

static void next_name(header *h, char name[ARRAY_NAME_SIZE])
{
    memset(name, 0, ARRAY_NAME_SIZE);
    next_run(h, next_count(h), name, ARRAY_NAME_SIZE - 1);
}

/* Text has no kind. */
static number_type next_type(header *h)
{
    static const char kinds[] = "\0i\0iiffuuuiu", sizes[] = {1, 1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8};
    const int64_t type = next_up_to(h, 4, COUNT_OF(sizes) - 1);
    h->broken |= type == 0;
    return (number_type){kinds[type], sizes[type], true};
}

static int64_t next_list(header *h, int tag)
{
    const int64_t found = next_up_to(h, 4, TAG_ATTRIBUTES), count = next_count(h);
    h->broken |= found != tag && (found != 0 || count != 0);
    return h->broken ? 0 : count;
}

static void read_attributes(header *h, array *of)
{
    for (int64_t left = next_list(h, TAG_ATTRIBUTES); left > 0 && !h->broken; left--) {
        attribute said = {0};
        unsigned char bytes[8 * MAX_MARKS] = {0};
        next_name(h, said.name);
        const number_type type = next_type(h);
        said.kind = type.kind;
        said.count = next_count(h);
        next_run(h, said.count * type.size, bytes, sizeof bytes);
        memcpy(said.text, bytes, type.kind ? 0 : sizeof said.text - 1);
        for (size_t i = 0; type.kind && i < MAX_MARKS; i++)
            said.numbers[i] = number_from_bytes(type, bytes + i * (size_t)type.size);
        conventions_take(of, said);
    }
}

/* Returns its size in bytes, or that of one record of it. */
static double read_variable(header *h, array *v, bool *has_records)
{
    next_name(h, v->name);
    const int64_t rank = next_up_to(h, h->count_size, 1024);
    double size = 1;
    *has_records = false;
    for (int k = 0; k < rank && !h->broken; k++) {
        const dimension *d = &h->dimensions[next_up_to(h, h->count_size, h->dimension_count)];
        h->broken |= d == h->dimensions + h->dimension_count || (d->length == 0 && k > 0);
        *has_records |= d->length == 0;
        size *= d->length ? (double)d->length : 1;
        if (k < ARRAY_MAX_RANK) {
            v->shape[k] = d->length;
            array_add_label(v, k, d->name);
        }
    }
    v->rank = (int)rank;
    read_attributes(h, v);
    v->type = next_type(h);
    next_bytes(h, h->count_size); /* the size, which is wrong for a large variable */
    v->offset = next_up_to(h, h->offset_size, INT64_MAX);
    return size * v->type.size;
}

/* Records interleave their variables, which are padded unless there is only one. */
static double read_variables(header *h, array *wanted, buffer *names)
{
    double padded = 0, last = 0;
    int with_records = 0;
    for (int64_t left = next_list(h, TAG_VARIABLES); left > 0 && !h->broken; left--) {
        array v = array_named(wanted->path, "");
        bool has_records;
        const double size = read_variable(h, &v, &has_records);
        with_records += has_records;
        padded += has_records ? 4 * ceil(size / 4) : 0;
        last = has_records ? size : last;
        if (names->length < 300)
            buffer_print(names, " %.60s", v.name);
        v.stream = wanted->stream;
        v.is_netcdf = true;
        if (strcmp(v.name, wanted->name) == 0)
            *wanted = v;
    }
    return with_records == 1 ? last : padded;
}

static larmor_status lay_out(const header *h, array *a, uint64_t records, double record_size,
                             larmor_error *error)
{
    const uint64_t not_counted = h->count_size == 4 ? UINT32_MAX : UINT64_MAX;
    if (!a->type.kind || a->rank > ARRAY_MAX_RANK)
        return REFUSE(error, "%s: %s is not an array of real numbers with up to %d dimensions",
                      a->path, a->name, ARRAY_MAX_RANK);
    double stride = a->type.size, end = (double)a->offset + stride;
    for (int k = a->rank - 1; k >= 0; k--) {
        double length = (double)a->shape[k];
        if (length == 0) {
            const double left = (double)h->file_size - end;
            length =
                records == not_counted ? fmax(0, floor(left / record_size) + 1) : (double)records;
            stride = record_size;
        }
        end += (length - 1) * stride;
        a->shape[k] = (int64_t)fmin(length, 0x1p60);
        a->strides[k] = (int64_t)fmin(stride, 0x1p60);
        stride *= length;
    }
    return end <= (double)h->file_size
               ? LARMOR_OK
               : REFUSE(error, "%s: the file is cut short: %s needs %.0f bytes of it", a->path,
                        a->name, end);
}

static larmor_status read_header(header *h, array *a, buffer *names, larmor_error *error)
{
    const uint64_t version = next_bytes(h, 4) & 0xff;
    h->count_size = version == 5 ? 8 : 4;
    h->offset_size = version == 1 ? 4 : 8;
    const uint64_t records = next_bytes(h, h->count_size);
    h->dimension_count = next_list(h, TAG_DIMENSIONS);
    h->broken |=
        (version != 1 && version != 2 && version != 5) || h->dimension_count > MAX_DIMENSIONS;
    h->dimensions = calloc(h->broken ? 1 : (size_t)h->dimension_count + 1, sizeof *h->dimensions);
    if (!h->dimensions)
        return OUT_OF_MEMORY(error);
    for (int64_t i = 0; i < h->dimension_count && !h->broken; i++) {
        next_name(h, h->dimensions[i].name);
        h->dimensions[i].length = next_up_to(h, h->count_size, INT64_MAX);
    }
    array whole = array_named(a->path, "");
    read_attributes(h, &whole);
    const double record_size = read_variables(h, a, names);
    if (h->broken)
        return REFUSE(error, "%s: the header of this netCDF file is cut short or damaged", a->path);
    if (a->type.size == 0)
        return REFUSE(error, "%s: there is no variable '%s'; it has%s", a->path, a->name,
                      names->length ? names->text : " none");
    return lay_out(h, a, records, record_size, error);
}

larmor_status netcdf_open(array *a, larmor_error *error)
{
    header h = {.file = a->stream};
    buffer names = {0};
    fseeko(h.file, 0, SEEK_END);
    h.file_size = ftello(h.file);
    h.broken = fseeko(h.file, 0, SEEK_SET) != 0;
    const larmor_status status = read_header(&h, a, &names, error);
    free(h.dimensions);
    buffer_free(&names);
    return status;
}
