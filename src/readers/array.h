/* Arrays of numbers in users' binary files: HDF5, which includes netCDF-4 and MATLAB's -v7.3,
 * classic netCDF, and NumPy's .npy. Tables and starting values both come through here. */
#pragma once

#include "base/buffer.h"

#include <stdio.h>

enum { ARRAY_MAX_RANK = 8, ARRAY_NAME_SIZE = 256, UNIT_SIZE = 64, MAX_MARKS = 16 };

typedef enum { FILE_TEXT, FILE_HDF5, FILE_NETCDF, FILE_NPY } file_kind;

/* By its content. A file that cannot be read passes for text, whose reader says why. */
file_kind file_kind_of(const char *path);

typedef struct {
    char kind; /* 'f', 'i' or 'u', as in NumPy */
    int size;
    bool big_endian;
} number_type;

/* What attributes say of the stored numbers. See conventions.c. */
typedef struct {
    double scale, offset;
    double marks[MAX_MARKS]; /* of missing values */
    int mark_count;
    bool has_fill;
    double valid[2];
    bool is_valid_real;      /* the range was given in real numbers */
    char meant_kind;         /* 'i' or 'u' if the integers are meant so, or 0 */
    const char *not_numbers; /* an attribute that should hold numbers and does not */
} packing;

typedef struct {
    const char *path;
    char name[ARRAY_NAME_SIZE], unit[UNIT_SIZE];
    int rank;
    int64_t shape[ARRAY_MAX_RANK];
    char labels[ARRAY_MAX_RANK][ARRAY_NAME_SIZE]; /* a dimension's names, with \n after each */
    bool is_netcdf, is_matlab;
    number_type type;
    packing packing;
    int64_t file, dataset;                   /* HDF5's, or 0 */
    FILE *stream;                            /* of any other file */
    int64_t offset, strides[ARRAY_MAX_RANK]; /* in the stream, in bytes */
} array;

/* A .npy file's array has any name. Call array_close even if opening fails. */
larmor_status array_open(array *a, const char *path, const char *name, larmor_error *error);
void array_close(array *a);
bool file_has_array(const char *path, const char *name);

/* Lists the dimensions that are longer than 1, in the order that the file's writer saw, and
 * returns their number. */
int array_long_dimensions(const array *a, int dimensions[ARRAY_MAX_RANK]);

/* Reads a box of the array, with the last index running fastest, and unpacks it. Refuses a value
 * that is missing or not finite, by its index or, if that dimension is not -1, by its particle. */
larmor_status array_read(const array *a, const int64_t *first, const int64_t *count,
                         int particle_dimension, double *values, larmor_error *error);

/* Such as "(100, 3)". */
void array_print_shape(buffer *to, const array *a);
