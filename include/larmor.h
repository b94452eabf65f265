/* Larmor: ensembles of charged particles in strong magnetic fields.
 * SPDX-License-Identifier: GPL-3.0-or-later
 *
 * The library never prints, exits or installs signal handlers, and it keeps no global state.
 * Only larmor_run needs MPI to be started. Use an object from one thread at a time.
 */
#ifndef LARMOR_H
#define LARMOR_H

#include <mpi.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define LARMOR_VERSION "1.2.0"

/* The values are the command's exit statuses. */
typedef enum {
    LARMOR_OK = 0,
    LARMOR_FAILED = 1,    /* I/O, memory or MPI */
    LARMOR_BAD_INPUT = 2, /* nothing was written */
    LARMOR_STOPPED = 75   /* stopped on request; the result is whole and can be resumed */
} larmor_status;

/* Says why a call did not return LARMOR_OK. Every `error` argument may be NULL. */
typedef struct {
    char message[1024];
} larmor_error;

/* ---- Inputs ---- */

typedef struct larmor_input larmor_input;

/* `settings` is NULL, or a NULL-terminated list of "section.key=value" that add or replace keys. */
larmor_status larmor_input_from_file(const char *path, const char *const *settings,
                                     larmor_input **input, larmor_error *error);
larmor_status larmor_input_from_string(const char *text, const char *const *settings,
                                       larmor_input **input, larmor_error *error);
void larmor_input_free(larmor_input *input);

/* Like larmor_input_from_file, on all ranks of `comm` together. A table that a plain number needs,
 * as in step = 1/B(0, 0, 0), is then read once on each node, and not by each rank. */
larmor_status larmor_input_from_file_on(MPI_Comm comm, const char *path,
                                        const char *const *settings, larmor_input **input,
                                        larmor_error *error);

/* The same input for one of `parts` equal ranges of its particles, counted from 1. It keeps the
 * history, unless `whole` says no. */
larmor_status larmor_input_part(const larmor_input *whole, int64_t part, int64_t parts,
                                larmor_input **input, larmor_error *error);

/* Every key and method, as text for people. Release it with free(); NULL if memory ran out. */
char *larmor_input_help(void);

/* Reads a duration: [D-]H:MM:SS, or a number with s, m, h or d. */
larmor_status larmor_parse_duration(const char *text, double *seconds, larmor_error *error);

/* ---- Runs ---- */

/* Explains the run that `input` would make on `ranks` ranks. *warnings has one a line.
 * Release both texts with free(). */
larmor_status larmor_check(const larmor_input *input, int ranks, char **report, char **warnings,
                           larmor_error *error);

/* Lists each method's columns, and every operation of the first particle's first step with its
 * value. The text is for people, and its form may change. Release it with free(). */
larmor_status larmor_trace(const larmor_input *input, char **text, larmor_error *error);

/* What to do if the output exists: refuse, replace it, or go on from it. */
typedef enum { LARMOR_CREATE, LARMOR_REPLACE, LARMOR_RESUME } larmor_mode;

/* Later versions may add members at the end. */
typedef struct {
    const char *note;    /* a warning or remark, on rank 0 only; otherwise NULL */
    int64_t step, steps; /* where the run is, and where it ends */
    double seconds_left; /* an estimate; negative while unknown */
    int64_t saved_step;  /* the step that the output holds; -1 before the first checkpoint */
} larmor_progress;

/* Called on every rank, at each row and several times a second. Nonzero on any rank stops the run
 * on all. */
typedef int (*larmor_callback)(const larmor_progress *progress, void *context);

/* Runs `input` and writes the HDF5 file `output`. Collective: all ranks of `comm` pass the same
 * arguments and get the same status and message. With `wall_seconds` > 0 it stops in time to
 * return within that long. `callback` may be NULL. */
larmor_status larmor_run(const larmor_input *input, MPI_Comm comm, const char *output,
                         larmor_mode mode, double wall_seconds, larmor_callback callback,
                         void *context, larmor_error *error);

/* The same, but `callback` is called only several times a second. The ranks then need not wait for
 * each other at every row, which is faster where rows come often. */
larmor_status larmor_run_batched(const larmor_input *input, MPI_Comm comm, const char *output,
                                 larmor_mode mode, double wall_seconds, larmor_callback callback,
                                 void *context, larmor_error *error);

/* Joins finished results that differ only in their ranges of particles. `parts` is NULL-terminated,
 * and `mode` is not LARMOR_RESUME. *warnings has one a line; release it with free(). It needs no
 * MPI. */
larmor_status larmor_merge(const char *const *parts, const char *output, larmor_mode mode,
                           char **warnings, larmor_error *error);

/* ---- Results ---- */

typedef struct larmor_result larmor_result;

larmor_status larmor_result_open(const char *path, larmor_result **result, larmor_error *error);
void larmor_result_free(larmor_result *result);

int64_t larmor_result_rows(const larmor_result *result);

/* Copies a dataset that has one value a row, such as "time" or "boris/energy_error/std", into
 * `values`, which has room for larmor_result_rows() numbers. Of a scan it gives the first point;
 * the second function gives any. */
larmor_status larmor_result_series(const larmor_result *result, const char *name, double *values,
                                   larmor_error *error);

larmor_status larmor_result_series_at(const larmor_result *result, int64_t point, const char *name,
                                      double *values, larmor_error *error);

/* 1 without a scan. The last scanned name runs fastest. */
int64_t larmor_result_points(const larmor_result *result);

/* The summary for people, or as CSV. Release it with free(); NULL if memory ran out. */
char *larmor_result_summary(const larmor_result *result, int as_csv);

/* The same in any form. The drift, spread and diffusion are those of `quantity`, which is a name
 * under [observe], or NULL for the energy. */
typedef enum { LARMOR_BRIEF, LARMOR_CSV, LARMOR_FULL, LARMOR_DOUBTS } larmor_form;
larmor_status larmor_result_report(const larmor_result *result, larmor_form form,
                                   const char *quantity, char **text, larmor_error *error);

/* ---- Advancing your own particles ---- */

typedef struct larmor_pusher larmor_pusher;

typedef enum {
    LARMOR_ALIVE = 0,
    LARMOR_PAST_RADIUS = 1,
    LARMOR_NOT_FINITE = 2,
    LARMOR_UNSOLVED = 3,
    LARMOR_LOST = 4,
    LARMOR_FIRST_END = 5, /* the first of the input's [ends]; the others follow in their order */
    LARMOR_LAST_END = 36  /* in a result, 37 marks the particles of a scan's refused points */
} larmor_fate;

/* `name` is a method's. `input` needs only its field and `step`, and may be freed afterwards. */
larmor_status larmor_pusher_create(const larmor_input *input, const char *name,
                                   larmor_pusher **pusher, larmor_error *error);
void larmor_pusher_free(larmor_pusher *pusher);

/* Advances `count` particles by `steps` steps in place. `positions` and `velocities` hold x, y, z
 * for each particle in turn; `fates` receives one value each and may be NULL.
 *
 * A particle that stands at the same index with the values the last call returned goes on with
 * the bits of an unbroken run, or stays where it ended. Any other starts afresh. */
larmor_status larmor_pusher_advance(larmor_pusher *pusher, int64_t count, double *positions,
                                    double *velocities, int64_t steps, larmor_fate *fates,
                                    larmor_error *error);

/* The pusher's clock starts at 0, and each call moves it on by its steps. A particle that starts
 * afresh does so at this time. It runs backward if the input's end_time is negative. */
double larmor_pusher_time(const larmor_pusher *pusher);

#ifdef __cplusplus
}
#endif

#endif
