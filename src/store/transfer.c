#include "store/transfer.h"

#include "base/hash.h"

#include <stdlib.h>
#include <string.h>

int dataset_shape(const dataset *d, hsize_t shape[H5S_MAX_RANK])
{
    for (int i = 0; i < d->scanned + d->rank; i++)
        shape[i] =
            (hsize_t)(i < d->scanned ? d->record->scan.axes[i].count : d->shape[i - d->scanned]);
    return d->scanned + d->rank;
}

/* Some of a rank's part: whole points; or of one point, `rows` of the outer axis by `items` of the
 * split one. */
typedef struct {
    int64_t point, points, row, rows, item, items;
} slab;

static bool next_within_point(const dataset *d, int64_t most_values, slab *s)
{
    if (s->rows == 0 || d->outer > 1) {
        int64_t rows = 1 + most_values / (d->own.count * d->inner + 1);
        s->row += s->rows;
        s->rows = rows < d->outer - s->row ? rows : d->outer - s->row;
    } else
        s->item += s->items;
    int64_t left = d->own.count - s->item, items = d->outer > 1 ? left : 1 + most_values / d->inner;
    s->items = items < left ? items : left;
    return s->rows > 0 && s->items > 0;
}

static bool next_slab(const dataset *d, int64_t most_values, slab *s)
{
    const int64_t each = d->outer * d->own.count * d->inner;
    if (each == 0)
        return false;
    if (each <= most_values) {
        const int64_t first = s->point + s->points, left = d->points.count - first;
        *s = (slab){first, most_values / each < left ? most_values / each : left, .rows = d->outer,
                    .items = d->own.count};
        return s->points > 0;
    }
    for (s->points = 1; s->point < d->points.count; *s = (slab){.point = s->point + 1, .points = 1})
        if (next_within_point(d, most_values, s))
            return true;
    return false;
}

/* Of one point. */
static size_t slab_bytes(const dataset *d, slab s)
{
    return (size_t)(s.rows * s.items * d->inner) * value_size(d->type);
}

static char *slab_values(const dataset *d, slab s)
{
    return (char *)d->values + (size_t)s.point * d->point_bytes +
           (size_t)((s.row * d->own.count + s.item) * d->inner) * value_size(d->type);
}

static bool has_gaps(const dataset *d, slab s)
{
    return s.points > 1 && d->point_bytes != slab_bytes(d, s);
}

WIDEST_VECTORS static uint64_t checksum_of_words(const char *values, int64_t count,
                                                 uint64_t position)
{
    uint64_t sum = 0, bits;
    for (int64_t i = 0; i < count; i++) {
        memcpy(&bits, values + i * (int64_t)sizeof bits, sizeof bits);
        sum += hash_join(position++, bits);
    }
    return sum;
}

static uint64_t word_of(value_type type, const char *value)
{
    switch (type) {
    case TYPE_NOTE: return hash_bytes(0, value, strnlen(value, NOTE_SIZE));
    case TYPE_BITS: return *(const uint16_t *)value;
    case TYPE_COUNT:
        return *(const double *)value >= 0 && *(const double *)value < 0x1p63
                   ? (uint64_t) * (const double *)value
                   : bits_of(*(const double *)value);
    default: return (uint8_t)*value;
    }
}

/* Each value is mixed one to one with its place, so any change to one value changes the sum. */
static uint64_t checksum_of(value_type type, const char *values, int64_t count, uint64_t position)
{
    if (type == TYPE_REAL || type == TYPE_INTEGER)
        return checksum_of_words(values, count, position);
    uint64_t sum = 0;
    for (int64_t i = 0; i < count; i++, values += value_size(type))
        sum += hash_join(position++, word_of(type, values));
    return sum;
}

static uint64_t slab_checksum(const dataset *d, slab s, const char *first, size_t point_bytes)
{
    uint64_t sum = 0;
    const int64_t rows_at_once =
        d->own.ranges == 1 && d->own.count == d->own.total && s.items == d->own.count ? s.rows : 1;
    for (int64_t point = 0; point < s.points; point++) {
        const int64_t above = partition_item(&d->points, s.point + point) * d->outer;
        const char *values = first + (size_t)point * point_bytes;
        for (int64_t row = s.row; row < s.row + s.rows; row += rows_at_once)
            for (int k = 0; k < d->own.ranges; k++) {
                const index_range part =
                    partition_locate(&d->own, k, (index_range){s.item, s.items});
                const int64_t count = rows_at_once * part.count * d->inner;
                sum +=
                    checksum_of(d->type, values, count,
                                (uint64_t)(((above + row) * d->own.total + part.first) * d->inner));
                values += (size_t)count * value_size(d->type);
            }
    }
    return sum;
}

uint64_t dataset_checksum(const dataset *d)
{
    return d->own.count == 0
               ? 0
               : slab_checksum(
                     d, (slab){.points = d->points.count, .rows = d->outer, .items = d->own.count},
                     d->values, d->point_bytes);
}

/* Takes the largest box off the front of a range of points, along the scan's axes. */
static void take_box(const dataset *d, index_range *points, hsize_t *start, hsize_t *count)
{
    int64_t size = 1, taken = 1;
    bool whole = true; /* in the axes so far */
    for (int64_t k = d->scanned - 1, rest = points->first; k >= 0; k--) {
        const int64_t length = d->record->scan.axes[k].count, index = rest % length,
                      fit = points->count / size;
        start[k] = (hsize_t)index;
        count[k] = (hsize_t)(!whole || fit == 0 ? 1 : fit < length - index ? fit : length - index);
        taken *= (int64_t)count[k];
        whole &= count[k] == (hsize_t)length;
        size *= length;
        rest /= length;
    }
    points->first += taken;
    points->count -= taken;
}

static bool select_slab(hid_t space, const dataset *d, slab s)
{
    hsize_t start[H5S_MAX_RANK] = {0}, count[H5S_MAX_RANK] = {0};
    const int split = d->scanned + (d->split && d->axes[0] == AXIS_TIME);
    if (dataset_shape(d, count) == 0)
        return true;
    start[d->scanned] = (hsize_t)s.row;
    count[d->scanned] = (hsize_t)s.rows;
    bool done = H5Sselect_none(space) >= 0;
    for (int range = 0; range < d->points.ranges; range++)
        for (index_range points =
                 partition_locate(&d->points, range, (index_range){s.point, s.points});
             points.count > 0;) {
            take_box(d, &points, start, count);
            for (int k = 0; done && k < d->own.ranges; k++) {
                const index_range part =
                    partition_locate(&d->own, k, (index_range){s.item, s.items});
                start[split] = (hsize_t)part.first;
                count[split] = (hsize_t)part.count;
                done = part.count == 0 ||
                       H5Sselect_hyperslab(space, H5S_SELECT_OR, start, NULL, count, NULL) >= 0;
            }
        }
    return done;
}

/* Transfers are independent: collective ones can lose data on a full disk and report success. */
static bool transfer(hid_t data, const dataset *d, slab s, void *values, bool write)
{
    hid_t type = hdf_type_in_memory(d), in_file = H5Dget_space(data);
    hid_t in_memory =
        H5Screate_simple(1, (hsize_t[]){(hsize_t)(s.points * s.rows * s.items * d->inner)}, NULL);
    const bool done = select_slab(in_file, d, s) &&
                      (write ? H5Dwrite(data, type, in_memory, in_file, H5P_DEFAULT, values)
                             : H5Dread(data, type, in_memory, in_file, H5P_DEFAULT, values)) >= 0;
    H5Sclose(in_memory);
    H5Sclose(in_file);
    H5Tclose(type);
    return done;
}

/* Room for a slab without gaps. The first is the largest. */
static char *room_for(const dataset *d, slab s, char **room)
{
    return *room ? *room : (*room = malloc((size_t)s.points * slab_bytes(d, s)));
}

static void copy_points(char *to, size_t to_step, const char *from, size_t from_step, slab s,
                        size_t bytes)
{
    for (size_t point = 0; point < (size_t)s.points; point++)
        memcpy(to + point * to_step, from + point * from_step, bytes);
}

bool dataset_write(hid_t file, const dataset *d)
{
    hid_t data = H5Dopen2(file, d->path, H5P_DEFAULT);
    bool written = true;
    char *room = NULL;
    for (slab s = {0}; written && next_slab(d, d->points.count > 1 ? 1 << 18 : 1 << 24, &s);) {
        char *values = has_gaps(d, s) ? room_for(d, s, &room) : slab_values(d, s);
        if (values && has_gaps(d, s))
            copy_points(values, slab_bytes(d, s), slab_values(d, s), d->point_bytes, s,
                        slab_bytes(d, s));
        written = values && transfer(data, d, s, values, true);
    }
    free(room);
    return H5Dclose(data) >= 0 && written;
}

static bool has_shape(hid_t data, const dataset *d)
{
    hsize_t stored[H5S_MAX_RANK], shape[H5S_MAX_RANK];
    hid_t space = H5Dget_space(data);
    const int rank = dataset_shape(d, shape);
    const bool same = H5Sget_simple_extent_dims(space, stored, NULL) == rank &&
                      memcmp(stored, shape, (size_t)rank * sizeof *shape) == 0;
    H5Sclose(space);
    return same;
}

bool dataset_read(hid_t file, const dataset *d, bool keep, uint64_t *checksum)
{
    *checksum = 0;
    if (d->own.count == 0 || d->points.count == 0)
        return true;
    hid_t data = H5Dopen2(file, d->path, H5P_DEFAULT);
    bool read = has_shape(data, d);
    char *room = NULL;
    for (slab s = {0}; read && next_slab(d, 1 << 16, &s);) {
        char *values = keep && !has_gaps(d, s) ? slab_values(d, s) : room_for(d, s, &room);
        read = values && transfer(data, d, s, values, false);
        if (read)
            *checksum += slab_checksum(d, s, values, slab_bytes(d, s));
        if (read && keep && has_gaps(d, s))
            copy_points(slab_values(d, s), d->point_bytes, values, slab_bytes(d, s), s,
                        slab_bytes(d, s));
    }
    free(room);
    H5Dclose(data);
    return read;
}
