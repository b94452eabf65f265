#include "store/hdf.h"

#include <stdio.h>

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
    if (r->scan.rank > 0)
        H5Tenum_insert(made, "refused", &(uint8_t){FATE_REFUSED});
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
