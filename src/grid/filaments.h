/* The field of straight currents, by Biot and Savart's law in the form of Hanson and Hirshman,
 * "Compact expressions for the Biot-Savart fields of a filamentary segment". */
#pragma once

#include "base/memory.h"

/* Makes room for so many segments, without current so far. False if there is too little memory. */
bool filaments_create(pool *memory, int64_t count);
void filaments_set(pool *memory, int64_t which, const double from[3], const double to[3],
                   double current);

/* By the component of B, and then the axes of the derivative. The second derivatives are
 * differences of the first. */
typedef struct {
    double B[3], slopes[3][3], curvatures[3][3][3];
} filament_field;

/* Sets the derivatives up to the order `highest`. */
void filaments_field(const void *filaments, const double x[3], int highest, filament_field *field);
