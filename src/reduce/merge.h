/* Joining the results of disjoint ranges of particles, by the rules in the table of reductions. */
#pragma once

#include "reduce/record.h"

/* Adds a part to a whole that has the parts before it. Each has all its particles, and both have
 * the same points, rows, methods and quantities. */
void record_merge(record *whole, const record *part);
