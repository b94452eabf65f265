/* A file of starting values, of any kind. */
#pragma once

#include "readers/array.h"
#include "readers/csv.h"

/* An array with a row for each particle. A dimension is -1 if there is none, since its length is 1.
 */
typedef struct {
    array array;
    int particle_dimension, part_dimension;
    double unit; /* the factor for its numbers */
} start_array;

typedef struct {
    file_kind kind;
    bool by_energy; /* see csv.h */
    start_units units;
    csv_reader table;
    /* One, two or six arrays, which side by side hold x, y, z, vx, vy, vz. */
    int array_count;
    start_array arrays[6];
    bool has_weights;
    start_array weights; /* unless the file is text */
} start_file;

/* Call start_file_close even if it fails. */
larmor_status start_file_open(start_file *f, const char *path, start_units units,
                              larmor_error *error);
void start_file_close(start_file *f);

/* Counts the particles, for which a text table is read to its end. Says where they stand in the
 * file, and adds a line to `remarks` for each thing that is left out. */
larmor_status start_file_survey(start_file *f, int64_t *count, buffer *source, buffer *remarks,
                                larmor_error *error);

/* Successive calls must go forward through the file. `weights` may be NULL, and must be unless it
 * has any. */
larmor_status start_file_read(start_file *f, int64_t first, int64_t count, double *positions,
                              double *velocities, double *weights, larmor_error *error);
