/* Whole files. On failure these return false and leave errno set. */
#pragma once

#include "base/buffer.h"

bool file_read(const char *path, buffer *content);
bool file_write(const char *path, const void *bytes, size_t count);

/* Writes all the bytes to an open file. */
bool file_put(int descriptor, const void *bytes, size_t count);

/* The length of a path's folder part, with its final slash. */
int path_folder_length(const char *path);
