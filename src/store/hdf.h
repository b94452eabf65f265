/* HDF5 calls that reading and writing share. They return false, or a negative id, on failure. */
#pragma once

#include "readers/hdf5_use.h"
#include "store/datasets.h"

/* These make types that the caller closes. */
hid_t hdf_type_in_memory(const dataset *d);
hid_t hdf_type_in_file(const dataset *d);
hid_t hdf_text_type(size_t size);

/* Scalar attributes of the object at `path`. */
bool hdf_put(hid_t file, const char *path, const char *name, hid_t type, const void *value);
bool hdf_get(hid_t file, const char *path, const char *name, hid_t type, void *value);

/* Text of variable length, which h5py gives as str. HDF5 keeps it in a heap without a checksum and
 * can hang or crash on a damaged one, so Larmor itself never reads such an attribute. */
bool hdf_put_text(hid_t file, const char *path, const char *name, const char *text);

/* The length of a dataset's first axis, or -1. */
int64_t hdf_length(hid_t file, const char *path);
