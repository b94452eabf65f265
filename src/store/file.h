/* Result files, written and read. Functions that take a communicator are collective, and give every
 * rank the same status. */
#pragma once

#include "store/datasets.h"
#include "store/output.h"

/* What may differ between equal runs. Times are in seconds. */
typedef struct {
    const char *kernels, *math_library;
    char started[32];
    int64_t segments;       /* runs that have worked on this result */
    double earlier_seconds; /* spent by those before this one */
    double seconds, loop_seconds, advance_seconds, particle_steps, peak_memory;
    double method_seconds[INPUT_MAX_METHODS]; /* of stepping, over all ranks and segments */
} provenance;

#define METHOD_SECONDS "method_seconds." /* and the method's name: an attribute of /provenance */

/* Writes a draft, checks it, and only then renames it. */
larmor_status result_write(record *r, const char *input_text, const provenance *origin,
                           const communicator *ranks, destination *to, larmor_error *error);
/* Finds now what would make a write fail later: too little room, a path that some rank or MPI-IO
 * cannot open, or a user's addition that cannot be kept. */
larmor_status result_try(record *r, const char *input_text, const communicator *ranks,
                         destination *to, larmor_error *error);

/* About the size of the file once it has all its rows. */
double result_final_bytes(const record *r, const char *input_text);

/* What a file says of itself, before any array is read. */
typedef struct {
    run_state at;
    int64_t particles, tracks, segments;
    double seconds;
    double epsilon;           /* 0 if the file does not say */
    int64_t revision, doubts; /* see store/datasets.h; and how many doubts it knew */
    buffer methods;           /* with commas between them */
    buffer input;
    buffer measures; /* a line for each, as "observed/R/" */
    buffer sources;  /* as in `field` */
    units units;
    bool unsteady, kinetic_only, is_magnetic, has_history, weights_differ;
    buffer table_ends; /* see field.h */
    scan scan;         /* without its values */
} header;

/* It stays the same file even if a running job replaces the one at `path`. */
typedef struct {
    const char *path;
    int64_t id;
    header header;
} result_file;

/* Refuses a foreign, damaged or newer file. Call result_close even if it fails. */
larmor_status result_open(result_file *f, const char *path, larmor_error *error);
void result_close(result_file *f);

/* How much of a result to read: its rows, the starting values, its particles' fates and last steps,
 * or everything. */
typedef enum { READ_ROWS, READ_STARTS, READ_FATES, READ_ALL } result_part;

/* Fills an allocated record and verifies the checksums. What an older file lacks stays as it is. */
larmor_status result_read(const result_file *f, record *r, result_part part,
                          const communicator *ranks, larmor_error *error);

/* If the HDF5 file is a result, verifies the checksums of its `count` starting values. */
larmor_status result_verify_initial(const char *path, int64_t count, const communicator *ranks,
                                    larmor_error *error);

/* The current time, as in 2021-01-22T12:00:00Z. */
void timestamp(char text[32]);
