#include "readers/array.h"
#include "readers/hdf5_use.h"

#include <hdf5_hl.h>
#include <inttypes.h>
#include <string.h>

/* HDF5's signature follows a user block of 0, 512, 1024, ... bytes. */
file_kind file_kind_of(const char *path)
{
    FILE *file = fopen(path, "re");
    file_kind kind = FILE_TEXT;
    char start[8];
    for (off_t at = 0; file && kind == FILE_TEXT && fseeko(file, at, SEEK_SET) == 0 &&
                       fread(start, 1, sizeof start, file) == sizeof start;
         at = at ? 2 * at : 512)
        kind = memcmp(start, "\x89HDF\r\n\x1a\n", sizeof start) == 0 ? FILE_HDF5
               : at == 0 && memcmp(start, "\x93NUMPY", 6) == 0       ? FILE_NPY
                                                                     : FILE_TEXT;
    if (file)
        fclose(file);
    return kind;
}

hid_t hdf_access_list(void)
{
    hid_t list = H5Pcreate(H5P_FILE_ACCESS);
#if H5_VERSION_GE(1, 12, 1) || (H5_VERSION_GE(1, 10, 7) && H5_VERS_MINOR == 10)
    H5Pset_file_locking(list, false, true);
#endif
    /* The 1.8 format has checksums on its metadata. */
    H5Pset_libver_bounds(list, H5F_LIBVER_V18, H5F_LIBVER_V18);
    return list;
}

hid_t hdf_open_for_reading(const char *path)
{
    hid_t list = hdf_access_list();
    H5Pset_libver_bounds(list, H5F_LIBVER_EARLIEST, H5F_LIBVER_LATEST);
    hid_t file = H5Fopen(path, H5F_ACC_RDONLY, list);
    H5Pclose(list);
    return file;
}

static herr_t list_dataset(hid_t file, const char *name, const H5L_info_t *info, void *list)
{
    (void)info;
    hid_t data = H5Dopen2(file, name, H5P_DEFAULT);
    if (data >= 0)
        buffer_print(list, " %s", name);
    H5Dclose(data);
    return ((buffer *)list)->length > 300;
}

static larmor_status refuse_missing(const array *a, larmor_error *error)
{
    buffer list = {0};
    H5Lvisit(a->file, H5_INDEX_NAME, H5_ITER_INC, list_dataset, &list);
    error_set(error, "%s: there is no dataset '%s' that HDF5 %d.%d can open; it has%s", a->path,
              a->name, H5_VERS_MAJOR, H5_VERS_MINOR, list.length ? list.text : " none");
    buffer_free(&list);
    return LARMOR_BAD_INPUT;
}

static larmor_status check_filters(const array *a, larmor_error *error)
{
    hid_t options = H5Dget_create_plist(a->dataset);
    larmor_status status = LARMOR_OK;
    for (int i = 0; i < H5Pget_nfilters(options); i++) {
        char name[64] = "";
        H5Z_filter_t filter =
            H5Pget_filter2(options, (unsigned)i, NULL, NULL, NULL, sizeof name, name, NULL);
        if (H5Zfilter_avail(filter) <= 0)
            status = REFUSE(error,
                            "%s: %s is packed with the filter '%.60s', which this HDF5 lacks; save "
                            "it plain or with gzip",
                            a->path, a->name, name);
    }
    H5Pclose(options);
    return status;
}

static larmor_status open_dataset(array *a, larmor_error *error)
{
    a->file = hdf_open_for_reading(a->path);
    if (a->file < 0)
        return REFUSE(error,
                      "%s: HDF5 %d.%d cannot open this file: it is cut short, damaged, still open "
                      "for writing, or of a later format",
                      a->path, H5_VERS_MAJOR, H5_VERS_MINOR);
    a->dataset = H5Dopen2(a->file, a->name, H5P_DEFAULT);
    if (a->dataset < 0)
        return refuse_missing(a, error);
    hsize_t shape[H5S_MAX_RANK];
    hid_t space = H5Dget_space(a->dataset), type = H5Dget_type(a->dataset);
    H5T_class_t kind = H5Tget_class(type);
    a->rank = H5Sget_simple_extent_dims(space, shape, NULL);
    H5Sclose(space);
    H5Tclose(type);
    if ((kind != H5T_FLOAT && kind != H5T_INTEGER) || a->rank < 1 || a->rank > ARRAY_MAX_RANK)
        return REFUSE(error, "%s: %s is not an array of real numbers with one to three dimensions",
                      a->path, a->name);
    for (int i = 0; i < a->rank; i++)
        a->shape[i] = shape[i] < INT64_MAX / 2 ? (int64_t)shape[i] : INT64_MAX / 2;
    return check_filters(a, error);
}

larmor_status hdf_array_open(array *a, const char *path, const char *name, larmor_error *error)
{
    *a = (array){.path = path};
    snprintf(a->name, sizeof a->name, "%s", name);
    larmor_status status;
    QUIETLY(status = open_dataset(a, error));
    return status;
}

bool hdf_has_array(const char *path, const char *name)
{
    array a;
    hdf_array_open(&a, path, name, NULL);
    bool has = a.dataset > 0;
    array_close(&a);
    return has;
}

bool hdf_labels_dimension(const array *axis, const array *values, int dimension)
{
    char wanted[1024] = "";
    bool attached;
    QUIETLY(H5Iget_name(axis->dataset, wanted, sizeof wanted);
            hid_t scale = H5Dopen2(values->file, wanted, H5P_DEFAULT);
            attached = H5DSis_scale(scale) > 0 &&
                       H5DSis_attached(values->dataset, scale, (unsigned)dimension) > 0;
            H5Dclose(scale));
    return attached;
}

double hdf_array_attribute(const array *a, const char *name, double otherwise)
{
    double value;
    bool read;
    QUIETLY(hid_t attribute = H5Aopen(a->dataset, name, H5P_DEFAULT);
            hid_t space = H5Aget_space(attribute);
            read = H5Sget_simple_extent_npoints(space) == 1 &&
                   H5Aread(attribute, H5T_NATIVE_DOUBLE, &value) >= 0;
            H5Sclose(space); H5Aclose(attribute));
    return read ? value : otherwise;
}

void array_close(array *a)
{
    if (a->stream)
        fclose(a->stream);
    if (a->file > 0)
        QUIETLY(H5Dclose(a->dataset); H5Fclose(a->file));
    *a = (array){0};
}

static bool read_box(const array *a, const int64_t *first, const int64_t *count, double *values)
{
    hsize_t start[ARRAY_MAX_RANK], size[ARRAY_MAX_RANK];
    for (int i = 0; i < a->rank; i++) {
        start[i] = (hsize_t)first[i];
        size[i] = (hsize_t)count[i];
    }
    hid_t in_file = H5Dget_space(a->dataset), in_memory = H5Screate_simple(a->rank, size, NULL);
    bool read =
        H5Sselect_hyperslab(in_file, H5S_SELECT_SET, start, NULL, size, NULL) >= 0 &&
        H5Dread(a->dataset, H5T_NATIVE_DOUBLE, in_memory, in_file, H5P_DEFAULT, values) >= 0;
    H5Sclose(in_memory);
    H5Sclose(in_file);
    return read;
}

larmor_status array_read(const array *a, const int64_t *first, const int64_t *count, double *values,
                         larmor_error *error)
{
    if (a->stream)
        return npy_read(a, first, count, values, error);
    bool read;
    QUIETLY(read = read_box(a, first, count, values));
    return read ? LARMOR_OK
                : REFUSE(error, "%s: the values of %s cannot be read", a->path, a->name);
}

void array_print_shape(buffer *to, const array *a)
{
    for (int i = 0; i < a->rank; i++)
        buffer_print(to, "%s%" PRId64 "%s", i ? ", " : "(", a->shape[i],
                     i + 1 == a->rank ? ")" : "");
}
