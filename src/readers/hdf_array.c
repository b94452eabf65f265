/* Arrays in HDF5 files. */
#include "readers/array_formats.h"
#include "readers/hdf5_use.h"

#include <hdf5_hl.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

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

static number_type number_type_of(hid_t type)
{
    const H5T_class_t class = H5Tget_class(type);
    const char *kind = class == H5T_FLOAT                  ? "f"
                       : class != H5T_INTEGER              ? ""
                       : H5Tget_sign(type) == H5T_SGN_NONE ? "u"
                                                           : "i";
    return (number_type){*kind, (int)H5Tget_size(type), false};
}

/* Of an attribute that holds one string, of either kind. */
static void read_text(hid_t in_file, hid_t type, char text[UNIT_SIZE])
{
    char *whole = NULL;
    if (H5Tis_variable_str(type) > 0) {
        if (H5Aread(in_file, type, (void *)&whole) >= 0 && whole)
            snprintf(text, UNIT_SIZE, "%s", whole);
        H5free_memory(whole);
        return;
    }
    whole = calloc(H5Tget_size(type) + 1, 1);
    if (whole && H5Aread(in_file, type, whole) >= 0)
        snprintf(text, UNIT_SIZE, "%s", whole);
    free(whole);
}

static herr_t take_attribute(hid_t dataset, const char *name, const H5A_info_t *info, void *a)
{
    (void)info;
    const hid_t in_file = H5Aopen(dataset, name, H5P_DEFAULT), space = H5Aget_space(in_file),
                type = H5Aget_type(in_file);
    attribute said = {.kind = number_type_of(type).kind,
                      .count = H5Sget_simple_extent_npoints(space)};
    snprintf(said.name, sizeof said.name, "%s", name);
    if (said.kind && said.count <= MAX_MARKS &&
        H5Aread(in_file, H5T_NATIVE_DOUBLE, said.numbers) < 0)
        said.count = 0;
    if (H5Tget_class(type) == H5T_STRING && said.count == 1)
        read_text(in_file, type, said.text);
    conventions_take(a, said);
    H5Tclose(type);
    H5Sclose(space);
    H5Aclose(in_file);
    return 0;
}

/* netCDF-4 has a dataset for each dimension, and attaches that as a scale. */
static herr_t take_scale(hid_t dataset, unsigned dimension, hid_t scale, void *context)
{
    (void)dataset;
    array *a = context;
    char path[1024] = "";
    H5Iget_name(scale, path, sizeof path);
    array_add_label(a, (int)dimension, strrchr(path, '/') ? strrchr(path, '/') + 1 : path);
    a->is_netcdf |= H5Aexists(scale, "_Netcdf4Dimid") > 0;
    return 0;
}

static void find_labels(array *a)
{
    a->is_netcdf = H5Aexists(a->file, "_NCProperties") > 0;
    if (a->rank == 1 && H5DSis_scale(a->dataset) > 0)
        take_scale(a->dataset, 0, a->dataset, a);
    for (int k = 0; k < a->rank; k++) {
        char label[ARRAY_NAME_SIZE] = "";
        if (H5DSget_num_scales(a->dataset, (unsigned)k) > 0)
            H5DSiterate_scales(a->dataset, (unsigned)k, NULL, take_scale, a);
        if (H5DSget_label(a->dataset, (unsigned)k, label, sizeof label - 1) > 0)
            array_add_label(a, k, label);
    }
}

/* Starts are read a few at a time, along the longest dimension. Without room for all the chunks
 * across it, each reading would inflate them anew. */
static void keep_chunks(array *a)
{
    const size_t slots = 10007; /* a prime, as HDF5 asks */
    hsize_t chunk[H5S_MAX_RANK];
    const hid_t layout = H5Dget_create_plist(a->dataset), access = H5Pcreate(H5P_DATASET_ACCESS);
    if (H5Pget_nfilters(layout) > 0 && H5Pget_chunk(layout, a->rank, chunk) == a->rank) {
        int longest = 0;
        double bytes = a->type.size;
        for (int k = 0; k < a->rank; k++)
            longest = a->shape[k] > a->shape[longest] ? k : longest;
        for (int k = 0; k < a->rank; k++)
            bytes *= (double)chunk[k] *
                     (k == longest ? 1 : ceil((double)a->shape[k] / (double)chunk[k]));
        H5Pset_chunk_cache(access, slots, (size_t)fmin(bytes + (1 << 20), 0x1p32), 1);
        H5Dclose(a->dataset);
        a->dataset = H5Dopen2(a->file, a->name, access);
    }
    H5Pclose(access);
    H5Pclose(layout);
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
    a->type = number_type_of(type);
    a->rank = H5Sget_simple_extent_dims(space, shape, NULL);
    H5Sclose(space);
    H5Tclose(type);
    if (!a->type.kind || a->rank < 0 || a->rank > ARRAY_MAX_RANK)
        return REFUSE(error, "%s: %s is not an array of real numbers with up to %d dimensions",
                      a->path, a->name, ARRAY_MAX_RANK);
    for (int i = 0; i < a->rank; i++)
        a->shape[i] = shape[i] < INT64_MAX / 2 ? (int64_t)shape[i] : INT64_MAX / 2;
    H5Aiterate2(a->dataset, H5_INDEX_NAME, H5_ITER_NATIVE, NULL, take_attribute, a);
    find_labels(a);
    keep_chunks(a);
    return check_filters(a, error);
}

larmor_status hdf_array_open(array *a, larmor_error *error)
{
    larmor_status status;
    QUIETLY(status = open_dataset(a, error));
    return status;
}

void hdf_array_close(array *a) { QUIETLY(H5Dclose(a->dataset); H5Fclose(a->file)); }

static bool read_box(const array *a, const int64_t *first, const int64_t *count, double *values)
{
    hsize_t start[ARRAY_MAX_RANK], size[ARRAY_MAX_RANK];
    for (int i = 0; i < a->rank; i++) {
        start[i] = (hsize_t)first[i];
        size[i] = (hsize_t)count[i];
    }
    hid_t in_file = H5Dget_space(a->dataset), in_memory = H5Screate_simple(a->rank, size, NULL);
    bool read =
        (a->rank == 0 ||
         H5Sselect_hyperslab(in_file, H5S_SELECT_SET, start, NULL, size, NULL) >= 0) &&
        H5Dread(a->dataset, H5T_NATIVE_DOUBLE, in_memory, in_file, H5P_DEFAULT, values) >= 0;
    H5Sclose(in_memory);
    H5Sclose(in_file);
    return read;
}

bool hdf_array_read(const array *a, const int64_t *first, const int64_t *count, double *values)
{
    bool read;
    QUIETLY(read = read_box(a, first, count, values));
    return read;
}
