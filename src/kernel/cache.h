/* Compiled kernels on disk, shared by any number of jobs. */
#pragma once

#include "base/buffer.h"

/* False if the entry is missing, damaged or another user's. */
bool cache_load(uint64_t key, buffer *object);

larmor_status cache_store(uint64_t key, const buffer *object, larmor_error *error);
void cache_remove(uint64_t key);
