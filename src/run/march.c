/* The run's main loop. The ranks work for a short while, and then confer: on how far to go until
 * the next time, and on writing or stopping. Orbits do not depend on where they pause. */
#include "run/job.h"
#include "run/schedule.h"

#include <inttypes.h>
#include <math.h>

typedef struct {
    double aim;           /* seconds between two conferences */
    double steps;         /* at most so many between them, */
    int64_t rows;         /* and so many rows */
    double write_seconds; /* what a write should be allowed */
    double next_write;    /* on the clock */
} pace;

/* The first checkpoint comes after so many seconds. */
static const double early = 3;

/* The steps between conferences begin below the estimate, and grow by at most this factor. */
static const double growth = 8;

static pace first_pace(const job *j)
{
    double step_seconds = plan_step_seconds(&j->plan), row_seconds = plan_row_seconds(&j->plan);
    comm_reduce(&j->ranks, &step_seconds, 1, MPI_DOUBLE, MPI_MAX);
    /* Loading and storing the particles costs about as much as a row. That should stay a thirtieth
     * of the work, or a tenth where a stop would otherwise wait for more than a second. */
    const double usual = 0.15, shortest = 0.003, patience = 1, slow_disk = 50e6;
    const double wanted = fmax(usual, fmin(30 * row_seconds, patience));
    const double aim = fmax(fmin(wanted, j->input->checkpoint_every + shortest), 10 * row_seconds);
    return (pace){.aim = aim,
                  .steps = fmax(1, fmax(aim / growth, 4 * row_seconds) / step_seconds),
                  .rows = (int64_t)(aim / row_seconds),
                  .write_seconds =
                      0.3 + result_final_bytes(&j->record, j->input->text.text) / slow_disk,
                  .next_write = clock_seconds() + fmin(early, j->input->checkpoint_every)};
}

/* Until they are checkpoint_every apart, checkpoints come whenever the job's time has doubled. */
static larmor_status checkpoint(job *j, pace *p, larmor_error *error)
{
    const double began = clock_seconds(), share_of_time = 0.03;
    TRY(job_write(j, error));
    const double now = clock_seconds();
    p->write_seconds = fmax(p->write_seconds, 2 * (now - began));
    p->next_write =
        now + fmin(j->input->checkpoint_every, fmax(now - j->began, (now - began) / share_of_time));
    return LARMOR_OK;
}

typedef enum { GO_ON, CHECKPOINT, STOP } decision;

/* `seconds` is how long the next chance to stop may be away. */
static decision wish_of(job *j, const pace *p, double seconds)
{
    const double now = clock_seconds(), margin = fmin(0.02 * j->wall_seconds, 60),
                 spent = now - j->began;
    bool late = j->wall_seconds > 0 &&
                spent + fmax(seconds, p->aim) + p->write_seconds + margin > j->wall_seconds;
    bool nearly_done =
        j->progress.seconds_left < fmin(early + p->write_seconds, j->input->checkpoint_every);
    return job_poll(j) || late ? STOP : now >= p->next_write && !nearly_done ? CHECKPOINT : GO_ON;
}

/* One step of the reference method can take any time. So while it is at work on some rank, all
 * ranks meet now and then, and may give the stride up. */
typedef struct {
    job *job;
    const pace *pace;
    double next;
    int any_at_work, any_stops;
} meeting;

static void meet(meeting *m, bool at_work)
{
    const double interval = 0.3; /* twice the usual time between conferences */
    int votes[2] = {at_work, wish_of(m->job, m->pace, interval) == STOP};
    comm_reduce(&m->job->ranks, votes, 2, MPI_INT, MPI_MAX);
    m->any_at_work = votes[0];
    m->any_stops = votes[1];
    m->next = clock_seconds() + interval;
}

static bool is_given_up(const meeting *m) { return m->any_at_work && m->any_stops; }

static bool meet_when_due(void *context)
{
    meeting *m = context;
    if (clock_seconds() > m->next)
        meet(m, true);
    return is_given_up(m);
}

/* False if the stride was given up, which leaves the particles where it began. */
static bool advance_reference(job *j, const pace *p, int method_number, stride way)
{
    particle_set *s = &j->record.methods[method_number].particles;
    meeting m = {j, p, .next = clock_seconds() + 0.3, .any_at_work = true};
    way.stop = (interruption){meet_when_due, &m};
    const int64_t crossers = s->crossing_room > 0 ? s->tracked : 0;
    particles_copy(&j->spare, s, s->count);
    for (int64_t i = 0; i < crossers; i++)
        j->spare_crossings[i] = s->crossings.count[i];
    stepper_advance(&j->plan.steppers[method_number], s, way);
    while (m.any_at_work && !m.any_stops)
        meet(&m, false);
    if (!is_given_up(&m))
        return true;
    particles_copy(s, &j->spare, s->count);
    for (int64_t i = 0; i < crossers; i++)
        particles_keep_crossings(s, i, j->spare_crossings[i]);
    return false;
}

static bool take_stride(job *j, const pace *p, int64_t to)
{
    record *r = &j->record;
    const int64_t every = j->input->probe_every;
    stride way = {r->at.step, to, every, .windows_empty = r->at.window_probes == 0,
                  .ends_run = to == r->at.last_step};
    for (int i = 0; i < r->method_count; i++)
        if (j->plan.steppers[i].reference && !advance_reference(j, p, i, way))
            return false;
    for (int i = 0; i < r->method_count; i++)
        if (!j->plan.steppers[i].reference)
            stepper_advance(&j->plan.steppers[i], &r->methods[i].particles, way);
    r->at.window_probes += way.to / every - way.from / every;
    r->at.step = to;
    return true;
}

/* Goes as far as the pace allows, with a stride up to each row. Adds up the strides' seconds.
 * False if one was given up. */
static bool work(job *j, const pace *p, int64_t most_rows, double *seconds)
{
    const larmor_input *in = j->input;
    run_state *at = &j->record.at;
    int64_t end =
        (double)(in->steps - at->step) <= p->steps ? in->steps : at->step + (int64_t)p->steps;
    for (int64_t rows = 0; at->step < end && rows < most_rows; rows++) {
        int64_t row = schedule_next(in->steps, in->samples, in->log_spacing, at->step);
        if (rows > 0 && row > end)
            break; /* to pause at a row costs nothing */
        *seconds -= clock_seconds();
        if (!take_stride(j, p, row < end ? row : end))
            return false;
        *seconds += clock_seconds();
        if (at->step == row)
            job_take_row(j);
    }
    return true;
}

/* One message: every rank learns the slowest pace, and any rank's wish to write or stop. */
static decision confer(job *j, pace *p, double steps, double seconds)
{
    double votes[2] = {seconds, wish_of(j, p, j->spare.columns ? 0 : seconds)};
    comm_reduce(&j->ranks, votes, 2, MPI_DOUBLE, MPI_MAX);
    j->origin.advance_seconds += votes[0];
    /* A few steps that rows cut short say little about the pace, unless they were slow. */
    if (2 * steps >= p->steps || votes[0] > p->aim)
        p->steps = fmax(1, fmin(growth * steps, steps * p->aim / fmax(votes[0], 1e-9)));
    return (decision)votes[1];
}

larmor_status job_march(job *j, larmor_error *error)
{
    const run_state *at = &j->record.at;
    pace p = first_pace(j);
    const double began = clock_seconds();
    const int64_t first_step = at->step;
    for (decision next = GO_ON; at->step < at->last_step && next != STOP;) {
        if (next == CHECKPOINT)
            TRY(checkpoint(j, &p, error));
        const int64_t before = at->step;
        double seconds = 0;
        if (!work(j, &p, j->calls_at_rows || before == first_step ? 1 : p.rows, &seconds))
            break;
        j->origin.loop_seconds = clock_seconds() - began;
        j->progress.seconds_left = j->origin.loop_seconds * (double)(at->last_step - at->step) /
                                   (double)(at->step - first_step);
        next = confer(j, &p, (double)(at->step - before), seconds);
    }
    TRY(job_write(j, error));
    if (at->complete)
        return LARMOR_OK;
    error_set(error, "stopped at t = %g, step %" PRId64 " of %" PRId64 "; --resume goes on from %s",
              (double)at->step * at->h, at->step, at->last_step, j->output.path.text);
    return LARMOR_STOPPED;
}
