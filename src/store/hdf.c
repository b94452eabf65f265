#include "store/hdf.h"

#include "base/hash.h"

#include <stdio.h>
#include <stdlib.h>

static hid_t type_of_fates(const record *r)
{
    static const char *const fates[LARMOR_FIRST_END] = {"alive", "past_radius", "not_finite",
                                                        "unsolved", "lost"};
    hid_t made = H5Tenum_create(H5T_NATIVE_UINT8);
    for (int fate = 0; fate < LARMOR_FIRST_END + r->end_count; fate++) {
        char name[USER_NAME_SIZE + 8];
        if (fate >= LARMOR_FIRST_END)
            snprintf(name, sizeof name, "ended.%s", r->ends[fate - LARMOR_FIRST_END]);
        H5Tenum_insert(made, fate < LARMOR_FIRST_END ? fates[fate] : name,
                       &(uint8_t){(uint8_t)fate});
    }
    return made;
}

hid_t hdf_type_in_memory(const dataset *d)
{
    switch (d->type) {
    case TYPE_NOTE: return hdf_text_type(NOTE_SIZE);
    case TYPE_FATE: return type_of_fates(d->record);
    case TYPE_BITS: return H5Tcopy(H5T_NATIVE_UINT16);
    case TYPE_INTEGER: return H5Tcopy(H5T_NATIVE_INT64);
    default: return H5Tcopy(H5T_NATIVE_DOUBLE);
    }
}

hid_t hdf_type_in_file(const dataset *d)
{
    return d->type == TYPE_COUNT ? H5Tcopy(H5T_NATIVE_INT64) : hdf_type_in_memory(d);
}

hid_t hdf_text_type(size_t size)
{
    hid_t type = H5Tcopy(H5T_C_S1);
    H5Tset_size(type, size);
    H5Tset_cset(type, H5T_CSET_UTF8);
    return type;
}

bool hdf_put(hid_t file, const char *path, const char *name, hid_t type, const void *value)
{
    hid_t space = H5Screate(H5S_SCALAR);
    hid_t attribute =
        H5Acreate_by_name(file, path, name, type, space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT);
    bool written = H5Awrite(attribute, type, value) >= 0;
    H5Sclose(space);
    return H5Aclose(attribute) >= 0 && written;
}

static bool read_scalar(hid_t attribute, hid_t type, void *value)
{
    hid_t space = H5Aget_space(attribute);
    bool read = H5Sget_simple_extent_npoints(space) == 1 && H5Aread(attribute, type, value) >= 0;
    H5Sclose(space);
    return read;
}

bool hdf_get(hid_t file, const char *path, const char *name, hid_t type, void *value)
{
    hid_t attribute = H5Aopen_by_name(file, path, name, H5P_DEFAULT, H5P_DEFAULT);
    bool read = read_scalar(attribute, type, value);
    H5Aclose(attribute);
    return read;
}

bool hdf_put_text(hid_t file, const char *path, const char *name, const char *text)
{
    hid_t type = hdf_text_type(H5T_VARIABLE);
    bool written = hdf_put(file, path, name, type, &text);
    H5Tclose(type);
    return written;
}

int64_t hdf_length(hid_t file, const char *path)
{
    hsize_t shape[H5S_MAX_RANK];
    hid_t data = H5Dopen2(file, path, H5P_DEFAULT), space = H5Dget_space(data);
    int64_t length = H5Sget_simple_extent_dims(space, shape, NULL) > 0 ? (int64_t)shape[0] : -1;
    H5Sclose(space);
    H5Dclose(data);
    return length;
}

/* Some of a rank's part: `rows` of the outer axis, by `items` of the split one. */
typedef struct {
    int64_t row, rows, item, items;
} slab;

static bool next_slab(const dataset *d, int64_t most_values, slab *s)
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

static char *slab_values(const dataset *d, slab s)
{
    return (char *)d->values +
           (size_t)((s.row * d->own.count + s.item) * d->inner) * value_size(d->type);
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

/* Each value is mixed one to one with its place, so any change to one value changes the sum. */
static uint64_t checksum_of(value_type type, const char *values, int64_t count, uint64_t position)
{
    if (value_size(type) == sizeof(uint64_t))
        return checksum_of_words(values, count, position);
    uint64_t sum = 0;
    for (int64_t i = 0; i < count; i++, values += value_size(type))
        sum += hash_join(position++, type == TYPE_NOTE
                                         ? hash_bytes(0, values, strnlen(values, NOTE_SIZE))
                                     : type == TYPE_BITS ? *(const uint16_t *)values
                                                         : (uint8_t)*values);
    return sum;
}

static uint64_t slab_checksum(const dataset *d, slab s, const char *values)
{
    uint64_t sum = 0;
    for (int64_t row = s.row; row < s.row + s.rows; row++)
        for (int k = 0; k < d->own.ranges; k++) {
            index_range part = partition_locate(&d->own, k, (index_range){s.item, s.items});
            sum += checksum_of(d->type, values, part.count * d->inner,
                               (uint64_t)((row * d->own.total + part.first) * d->inner));
            values += (size_t)(part.count * d->inner) * value_size(d->type);
        }
    return sum;
}

uint64_t dataset_checksum(const dataset *d)
{
    return slab_checksum(d, (slab){.rows = d->outer, .items = d->own.count}, d->values);
}

/* Transfers are independent: collective ones can lose data on a full disk and report success. */
static bool transfer(hid_t data, const dataset *d, slab s, void *values, bool write)
{
    hsize_t start[DATASET_MAX_AXES] = {(hsize_t)s.row}, count[DATASET_MAX_AXES] = {(hsize_t)s.rows};
    int split = d->split && d->axes[0] == AXIS_TIME;
    for (int i = 1; i < d->rank; i++)
        count[i] = (hsize_t)d->shape[i];
    count[split] = (hsize_t)s.items;
    hid_t type = hdf_type_in_memory(d), in_file = H5Dget_space(data);
    hid_t in_memory = H5Screate_simple(d->rank, count, NULL);
    bool done = d->rank == 0 || H5Sselect_none(in_file) >= 0;
    for (int k = 0; done && d->rank > 0 && k < d->own.ranges; k++) {
        index_range part = partition_locate(&d->own, k, (index_range){s.item, s.items});
        start[split] = (hsize_t)part.first;
        count[split] = (hsize_t)part.count;
        done = part.count == 0 ||
               H5Sselect_hyperslab(in_file, H5S_SELECT_OR, start, NULL, count, NULL) >= 0;
    }
    done = done && (write ? H5Dwrite(data, type, in_memory, in_file, H5P_DEFAULT, values)
                          : H5Dread(data, type, in_memory, in_file, H5P_DEFAULT, values)) >= 0;
    H5Sclose(in_memory);
    H5Sclose(in_file);
    H5Tclose(type);
    return done;
}

bool dataset_write(hid_t file, const dataset *d)
{
    hid_t data = H5Dopen2(file, d->path, H5P_DEFAULT);
    bool written = true;
    for (slab s = {0}; written && next_slab(d, 1 << 24, &s);)
        written = transfer(data, d, s, slab_values(d, s), true);
    return H5Dclose(data) >= 0 && written;
}

static bool has_shape(hid_t data, const dataset *d)
{
    hsize_t shape[H5S_MAX_RANK];
    hid_t space = H5Dget_space(data);
    bool same = H5Sget_simple_extent_dims(space, shape, NULL) == d->rank;
    for (int i = 0; same && i < d->rank; i++)
        same = shape[i] == (hsize_t)d->shape[i];
    H5Sclose(space);
    return same;
}

bool dataset_read(hid_t file, const dataset *d, bool keep, uint64_t *checksum)
{
    *checksum = 0;
    if (d->own.count == 0)
        return true;
    hid_t data = H5Dopen2(file, d->path, H5P_DEFAULT);
    bool read = has_shape(data, d);
    char *passing = NULL; /* the first slab is the largest */
    for (slab s = {0}; read && next_slab(d, 1 << 16, &s);) {
        if (!keep && !passing)
            passing = malloc((size_t)(s.rows * s.items * d->inner) * value_size(d->type));
        char *values = keep ? slab_values(d, s) : passing;
        read = values && transfer(data, d, s, values, false);
        if (read)
            *checksum += slab_checksum(d, s, values);
    }
    free(passing);
    H5Dclose(data);
    return read;
}
