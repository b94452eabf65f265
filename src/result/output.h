/* The place of a result on disk: who may write there, and whether there is room. */
#pragma once

#include "base/buffer.h"

#include <limits.h>

typedef struct {
    char text[PATH_MAX + 32];
} path_name;

/* Where a result is written before it is renamed. */
path_name output_draft(const char *path);

typedef struct {
    path_name lock;
    int descriptor;
    bool held;
    bool unguarded; /* the file system has no locks */
} claim;

/* Keeps other jobs from the output until output_release or the end of the process, and clears
 * what a killed job left. */
larmor_status output_claim(claim *c, const char *path, larmor_error *error);
void output_release(claim *c);

/* Sets `bytes` aside in the draft, which it creates if need be. */
larmor_status output_reserve(const char *path, double bytes, larmor_error *error);

/* The message for a failed write; `problem` is an errno or 0. */
larmor_status output_failure(const char *path, int problem, larmor_error *error);

/* Flushes this node's part of the draft to the disk. Starting early lets the disk work meanwhile.
 */
void output_start_flush(const char *path);
larmor_status output_flush(const char *path, larmor_error *error);

larmor_status output_publish(const char *path, larmor_error *error);
void output_discard(const char *path);
