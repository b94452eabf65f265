/* Arrays of numbers in users' binary files: HDF5, which includes netCDF-4 and MATLAB's -v7.3, and
 * NumPy's .npy. */
#pragma once

#include "base/buffer.h"

#include <stdio.h>

enum { ARRAY_MAX_RANK = 3 };

typedef enum { FILE_TEXT, FILE_HDF5, FILE_NPY } file_kind;

/* By its content. A file that cannot be read passes for text, whose reader says why. */
file_kind file_kind_of(const char *path);

typedef struct {
    const char *path;
    char name[256];
    int64_t shape[ARRAY_MAX_RANK];
    int rank;
    int64_t file, dataset; /* HDF5's, or 0 */
    FILE *stream;          /* the rest is of a .npy file */
    int64_t offset;
    int item_size;
    char type;
    bool big_endian, by_columns;
} array;

/* hdf_array.c. Call array_close even if opening fails. */
bool hdf_has_array(const char *path, const char *name);
larmor_status hdf_array_open(array *a, const char *path, const char *name, larmor_error *error);
void array_close(array *a);

/* Whether the file attaches `axis` to that dimension of `values`, as netCDF does. */
bool hdf_labels_dimension(const array *axis, const array *values, int dimension);
double hdf_array_attribute(const array *a, const char *name, double otherwise);

/* Reads a box of the array, with the last index running fastest. */
larmor_status array_read(const array *a, const int64_t *first, const int64_t *count, double *values,
                         larmor_error *error);

/* npy.c: arrays of two dimensions. It takes over `stream`. */
larmor_status npy_open(array *a, FILE *stream, const char *path, larmor_error *error);
larmor_status npy_read(const array *a, const int64_t *first, const int64_t *count, double *values,
                       larmor_error *error);

/* Such as "(100, 3)". */
void array_print_shape(buffer *to, const array *a);
