/* What labels a result's axes and plots, and so follows from the input alone. */
#pragma once

#include "reduce/record.h"

/* See `pool` for the two calls of the first. */
void labels_lay_out(record *r, pool *memory);
void labels_fill(record *r);
