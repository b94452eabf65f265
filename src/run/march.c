/* The run's main loop. The ranks work for a short while, and then confer: on how far to go until
 * the next time, and on writing or stopping. Orbits do not depend on where they pause. */
#include "run/job.h"
#include "run/schedule.h"

#include <inttypes.h>
#include <math.h>

typedef struct {
    double aim;             /* seconds between two conferences */
    double steps;           /* at most so many between them, */
    int64_t rows;           /* and so many rows */
    double write_seconds;   /* what a write should be allowed */
    double next_write;      /* on the clock */
    double unpaced_seconds; /* of work since the run last got further */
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
        j->record.at.stride_to == j->record.at.step &&
        j->progress.seconds_left < fmin(early + p->write_seconds, j->input->checkpoint_every);
    return job_poll(j) || late ? STOP : now >= p->next_write && !nearly_done ? CHECKPOINT : GO_ON;
}

static bool any_is_adaptive(const job *j)
{
    bool any = false;
    for (int i = 0; i < j->record.method_count; i++)
        any |= stepper_is_adaptive(&j->plan.steppers[i]);
    return any;
}

/* A step of an adaptive method can take any time. If the deadline comes first on some rank, the
 * stride stays open: its particles keep what they have done, and go on after the conference. */
static bool take_stride(job *j, double deadline)
{
    record *r = &j->record;
    const int64_t every = r->at.stride_probe_every;
    for (int64_t point = 0; point < r->points.count; point++) {
        const point_state *at = &r->states[point];
        j->legs[point] = (leg){at->step, at->stride_to, .windows_empty = at->window_probes == 0,
                               .ends_run = at->stride_to == at->last_step};
    }
    const stride way = {.legs = j->legs, .probe_every = every};
    bool arrived = true;
    for (int i = 0; arrived && i < r->method_count; i++) {
        r->methods[i].seconds -= clock_seconds();
        arrived = stepper_travel(&j->plan.steppers[i], &r->methods[i].particles, way,
                                 interruption_at(&deadline));
        r->methods[i].seconds += clock_seconds();
    }
    if (any_is_adaptive(j) && comm_first(&j->ranks, !arrived) < j->ranks.size)
        return false;
    for (int i = 0; i < r->method_count; i++) {
        r->methods[i].seconds -= clock_seconds();
        stepper_advance(&j->plan.steppers[i], &r->methods[i].particles, way);
        r->methods[i].seconds += clock_seconds();
    }
    for (point_state *at = r->states; at < r->states + r->points.count; at++) {
        at->window_probes += at->stride_to / every - at->step / every;
        at->step = at->stride_to;
    }
    r->at.window_probes = r->scan.rank > 0 ? 1 : r->states->window_probes;
    r->at.step = r->at.stride_to;
    return true;
}

/* Each point goes the same share of its own way to that row. */
static void open_stride(job *j, schedule rows, int64_t row, int64_t to)
{
    record *r = &j->record;
    const int64_t all = schedule_step(rows, row) - r->at.step;
    for (point_state *at = r->states; at < r->states + r->points.count; at++) {
        const int64_t step =
            schedule_step((schedule){at->last_step, rows.rows, rows.logarithmic}, row);
        at->stride_to =
            schedule_between(at->step, step > at->step ? step : at->step, to - r->at.step, all);
    }
    r->at.stride_to = to;
    r->at.stride_probe_every = j->input->probe_every;
}

/* Goes as far as the pace allows, with a stride up to each row. Adds up the strides' seconds. */
static void work(job *j, const pace *p, int64_t most_rows, double *seconds)
{
    const larmor_input *in = j->input;
    run_state *at = &j->record.at;
    const double deadline = clock_seconds() + 2 * p->aim;
    const schedule all = schedule_of(in->steps, in->samples, in->log_spacing);
    int64_t end =
        (double)(in->steps - at->step) <= p->steps ? in->steps : at->step + (int64_t)p->steps;
    for (int64_t rows = 0; at->step < end && rows < most_rows; rows++) {
        const bool is_open = at->stride_to > at->step;
        const int64_t next = schedule_row_after(all, is_open ? at->stride_to - 1 : at->step),
                      row = schedule_step(all, next);
        if (rows > 0 && row > end)
            break; /* to pause at a row costs nothing */
        if (!is_open)
            open_stride(j, all, next, row < end ? row : end);
        *seconds -= clock_seconds();
        const bool taken = take_stride(j, deadline);
        *seconds += clock_seconds();
        if (!taken)
            return;
        if (at->step == row)
            job_take_row(j);
    }
}

/* One message: every rank learns the slowest pace, and any rank's wish to write or stop. */
static decision confer(job *j, pace *p, double steps, double seconds)
{
    double votes[2] = {seconds,
                       wish_of(j, p, any_is_adaptive(j) ? fmax(seconds, 2 * p->aim) : seconds)};
    comm_reduce(&j->ranks, votes, 2, MPI_DOUBLE, MPI_MAX);
    j->origin.advance_seconds += votes[0];
    p->unpaced_seconds += votes[0];
    if (steps == 0)
        return (decision)votes[1];
    /* A few steps that rows cut short say little about the pace, unless they were slow. */
    if (2 * steps >= p->steps || p->unpaced_seconds > p->aim)
        p->steps = fmax(1, fmin(growth * steps, steps * p->aim / fmax(p->unpaced_seconds, 1e-9)));
    p->unpaced_seconds = 0;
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
        work(j, &p, j->calls_at_rows || before == first_step ? 1 : p.rows, &seconds);
        j->origin.loop_seconds = clock_seconds() - began;
        if (at->step > first_step)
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
