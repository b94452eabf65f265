/* [scan]: its values, and the input's numbers at each point. */
#pragma once

#include "input/names.h"

/* Reads the values of the names. */
larmor_status scan_read(larmor_input *input, const ini *file, names *known, larmor_error *error);

/* Works out the numbers that vary, once all keys are read. */
larmor_status scan_work_out(larmor_input *input, larmor_error *error);

/* Makes a point the current one, and refuses numbers that are out of their keys' ranges. */
larmor_status scan_move_to(larmor_input *input, int64_t point, larmor_error *error);

/* The names' values at a point. */
void scan_values(const scan *s, int64_t point, double values[MAX_SCANNED]);

/* Such as "h = 0.01, eps = 0.001". */
void scan_describe(const scan *s, int64_t point, buffer *to);

/* A name that the two do not scan alike, or NULL. */
const char *scan_difference(const scan *earlier, const scan *later);
