/* What the readers of the three kinds of array share. Each opens an array that has its path and its
 * name, and passes on the attributes that it finds. */
#pragma once

#include "readers/array.h"

array array_named(const char *path, const char *name);

/* hdf_array.c */
larmor_status hdf_array_open(array *a, larmor_error *error);
void hdf_array_close(array *a);
bool hdf_array_read(const array *a, const int64_t *first, const int64_t *count, double *values);

/* netcdf.c and npy.c need the stream too. */
larmor_status netcdf_open(array *a, larmor_error *error);
larmor_status npy_open(array *a, larmor_error *error);

/* array.c */
double number_from_bytes(number_type type, const unsigned char *bytes);
void array_add_label(array *a, int dimension, const char *label);

typedef struct {
    char name[ARRAY_NAME_SIZE], text[UNIT_SIZE];
    char kind;     /* of its numbers, or 0 for a text */
    int64_t count; /* of these, of which the first few are at hand */
    double numbers[MAX_MARKS];
} attribute;

/* conventions.c */
void conventions_take(array *a, attribute said);
larmor_status conventions_settle(array *a, larmor_error *error);

/* Unpacks values up to the first that is missing or not finite, and returns how many are sound.
 * `why` is then a clause on that one. */
int64_t conventions_unpack(const array *a, double *values, int64_t count, const char **why);
