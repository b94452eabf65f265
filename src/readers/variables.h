/* Variables of a netCDF file whose shapes are known beforehand. */
#pragma once

#include "base/status.h"

#include <stdint.h>

/* All that is read goes into the checksum. */
typedef struct {
    const char *path, *kind; /* the second for messages, such as "a VMEC result" */
    uint64_t checksum;
} variable_file;

larmor_status variables_open(variable_file *f, const char *path, const char *kind,
                             larmor_error *error);

/* The shape ends with a 0, and dimensions of length 1 do not count. */
larmor_status variable_read(variable_file *f, const char *name, const int64_t *shape,
                            double *values, larmor_error *error);
larmor_status variable_number(variable_file *f, const char *name, double *value,
                              larmor_error *error);
larmor_status variable_count(variable_file *f, const char *name, int least, int most, int *count,
                             larmor_error *error);
