/* Moving a rank's part of a dataset between memory and a file. */
#pragma once

#include "store/hdf.h"

/* The shape in the file, with the axes of the scan. Returns the rank. */
int dataset_shape(const dataset *d, hsize_t shape[H5S_MAX_RANK]);

/* A dataset's checksum is the sum of all ranks' parts, whatever the split. */
uint64_t dataset_checksum(const dataset *d);

/* Collective: a rank with no values, or one that has failed, must still open the dataset. */
bool dataset_write(hid_t file, const dataset *d);

/* Reads a rank's part into d->values, or only passes over it if `keep` is false. Fails if the
 * stored shape is another. */
bool dataset_read(hid_t file, const dataset *d, bool keep, uint64_t *checksum);
