/* The place of a result on disk: who may write there, and the draft that each write goes through.
 */
#pragma once

#include "base/buffer.h"

#include <limits.h>

typedef struct {
    char text[PATH_MAX + 64];
} path_name;

typedef struct {
    path_name path, draft;
    bool continues; /* the file that was there is resumed, so what users added to it is kept */
} destination;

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

/* Gives the draft a name that none had before. A node may remember the file behind an old name. */
void output_name_draft(destination *to);
/* Sets `bytes` aside in the draft, which it creates if need be. */
larmor_status output_reserve(const destination *to, double bytes, larmor_error *error);

/* A name of the draft that MPI-IO can open. Close *folder afterwards if it is not negative. */
path_name output_name_for_mpi(const destination *to, int *folder);

/* The message for a failed write; `problem` is an errno or 0. */
larmor_status output_failure(const char *path, int problem, larmor_error *error);

/* Flushes this node's part of the draft to the disk. Starting early lets the disk work meanwhile.
 */
void output_start_flush(const destination *to);
larmor_status output_flush(const destination *to, larmor_error *error);
/* The draft takes the result's name, and the permissions of the file that it replaces. */
larmor_status output_publish(const destination *to, larmor_error *error);
/* Removes all drafts of a result. */
void output_discard(const char *path);
