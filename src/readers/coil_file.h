/* MAKEGRID's file of coils. After "periods N" come rows x y z I, whose current flows to the next
 * row. A coil ends on a row that repeats its first point, and that also has the number of its
 * group. */
#pragma once

#include "text/text.h"

enum { MAX_COIL_GROUPS = 256, MAX_SEGMENTS = 1000000, MAX_CIRCLES = 200 };

/* A coil of one row is a circle round the z axis, of the radius from[0] at the height from[2]. */
typedef struct {
    double from[3], to[3], current;
    int group; /* from 0 */
    bool is_circle;
} wire;

typedef struct {
    int periods, groups, coils, circles;
    wire *wires;
    size_t count, capacity;
    uint64_t checksum;
} coil_file;

/* Takes over `file`. Call coil_file_free even if it fails. */
larmor_status coil_file_read(coil_file *c, FILE *file, const char *name, larmor_error *error);
void coil_file_free(coil_file *c);
