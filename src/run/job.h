/* A run under way. The functions that take a job are collective. */
#pragma once

#include "plan/plan.h"
#include "reduce/rows.h"
#include "store/file.h"
#include "store/output.h"

typedef struct {
    const larmor_input *input;
    larmor_input *own_input; /* the same, if the job has had to change the caller's */
    communicator ranks;
    destination output;
    claim claim;
    plan plan;
    record record;
    row_queue queue;
    pool memory; /* of the queue */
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
