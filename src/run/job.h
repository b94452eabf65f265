/* A run under way. The functions that take a job are collective. */
#pragma once

#include "plan/plan.h"
#include "reduce/rows.h"
#include "report/survey.h"
#include "store/file.h"
#include "store/output.h"

typedef struct {
    const larmor_input *input;
    larmor_input *own_input;   /* the same, if the job has had to change the caller's */
    communicator ranks, group; /* see `division` for the second */
    division share;
    destination output;
    claim claim;
    plan plan;
    record record;
    row_queue queue;
    leg *legs;     /* one for each point */
    pool memory;   /* of those two */
    survey survey; /* once a doubt has called for it */
    provenance origin;
    buffer kernels;

    double began, wall_seconds;
    larmor_callback callback;
    void *context;
    larmor_progress progress;
    bool calls_at_rows, stop_requested;
} job;

/* begin.c: brings the record to step 0, or to where the existing result stopped. */
larmor_status job_begin(job *j, larmor_mode mode, larmor_error *error);
/* Its parts: the first makes room, for a run that goes on from `earlier` unless that is NULL. The
 * second reads a result into a record, once its starts are drawn if it has parameters. */
larmor_status job_allocate(job *j, const header *earlier, larmor_error *error);
larmor_status job_restore(const job *j, const result_file *file, record *r, larmor_error *error);

/* resumable.c: refuses a stored result whose input differs from the job's, other than in its end
 * and its range of particles. Messages begin with `refusal` and end with `remedy`. Sets the stored
 * input, which the caller frees. */
larmor_status job_compare(const job *j, const result_file *file, const char *refusal,
                          const char *remedy, larmor_input **stored, larmor_error *error);
larmor_status job_check_resumable(const job *j, const result_file *file, larmor_error *error);

/* run.c: takes the output for this job. Resuming where there is no result becomes creating one. */
larmor_status job_claim(job *j, const char *path, larmor_mode *mode, larmor_error *error);
void job_free(job *j);

/* kernels.c: compiles, and warns of what a short trial shows. */
void job_prepare(job *j);
/* march.c: advances to the end or to a stop, and writes the result. */
larmor_status job_march(job *j, larmor_error *error);
/* checkpoint.c: writes the result as it stands. */
larmor_status job_write(job *j, larmor_error *error);

/* job.c: the first brings the users' quantities up to date, and the second adds a row too. */
void job_measure(job *j);
void job_take_row(job *j);

/* These are for one rank. job_poll tells the caller of progress and notes a request to stop;
 * job_say passes on each line of `notes` from rank 0, and empties them. */
bool job_poll(job *j);
void job_say(job *j, buffer *notes);

/* Whether a job that goes on needs its starts from the input: to compare them, or for their
 * parameters. */
static inline bool job_draws_anew(const job *j)
{
    return j->input->file || j->input->parameter_count > 0;
}
