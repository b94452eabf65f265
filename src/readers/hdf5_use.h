/* How Larmor opens HDF5 files, its users' and its own. */
#pragma once

#include <hdf5.h>

/* Runs a statement with HDF5's own error printing turned off. */
#define QUIETLY(statement)                                                                         \
    H5E_BEGIN_TRY { statement; }                                                                   \
    H5E_END_TRY

/* A file access list without HDF5's locks: a file in use is never written to. */
hid_t hdf_access_list(void);
hid_t hdf_open_for_reading(const char *path);
