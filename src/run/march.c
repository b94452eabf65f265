/* The run's main loop. All particles advance a stride of steps, which takes a fraction of a
 * second; then the ranks agree on the next stride and on stopping. Orbits do not depend on where
 * strides end. */
#include "base/hash.h"
#include "base/units.h"
#include "ensemble/fate.h"
#include "plan/advice.h"
#include "run/job.h"
#include "run/schedule.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <sys/resource.h>

typedef struct {
    double stride;
    double aim;           /* seconds a stride */
    double write_seconds; /* what a write should be allowed */
    double last_write;
} pace;

static bool should_give_up_compiling(void *context)
{
    job *j = context;
    return job_poll(j) || (j->wall_seconds > 0 && clock_seconds() - j->began > j->wall_seconds / 2);
}

static void prepare_kernels(job *j)
{
    buffer notes = {0};
    for (mover *m = j->plan.movers; m < j->plan.movers + j->record.method_count; m++) {
        mover_compile(
            m, &j->ranks,
            (workload){j->plan.largest_share, (double)(j->input->steps - j->record.at.step)},
            plan_sample(&j->plan), (interruption){should_give_up_compiling, j}, &notes);
        buffer_print(&j->kernels, "%s%s: ", m > j->plan.movers ? "; " : "", m->method->name);
        mover_describe(m, &j->kernels);
    }
    j->origin.kernels = buffer_text(&j->kernels);
    j->origin.math_library = j->plan.movers->step.interpreter->math_library;
    if (!team_all_same(&j->ranks, hash_text(0, j->origin.math_library)))
        buffer_print(&notes,
                     "some CPUs lack AVX2 and use libm in place of SLEEF, so functions such as "
                     "sin round differently from rank to rank\n");
    job_say(j, &notes);
}

static double step_seconds_of(const job *j)
{
    double seconds = 0;
    for (int i = 0; i < j->record.method_count; i++)
        seconds += mover_step_seconds(&j->plan.movers[i], j->plan.largest_share,
                                      length_of(j->plan.there.B));
    return seconds;
}

/* A long job should hear of its doubts at once, and a short one should not wait for them. */
static void try_first(job *j)
{
    const double share_of_run = 0.002, shortest = 0.002, longest = 0.5;
    double seconds = share_of_run * step_seconds_of(j) * (double)j->input->steps;
    buffer notes = {0};
    if (j->ranks.rank == 0 && j->record.at.step == 0)
        plan_try(&j->plan, fmin(fmax(seconds, shortest), longest), &notes);
    job_say(j, &notes);
}

static pace first_pace(const job *j)
{
    const record *r = &j->record;
    double step_seconds = step_seconds_of(j);
    team_reduce(&j->ranks, &step_seconds, 1, MPI_DOUBLE, MPI_MAX);
    /* Loading and storing a particle should stay a small part of its stride. */
    const double shortest = 0.15, each_particle = 2e-6, slow_disk = 50e6;
    double aim = fmax(shortest, each_particle * (double)j->plan.largest_share * r->method_count);
    return (pace){.stride = fmax(1, aim / step_seconds),
                  .aim = aim,
                  .write_seconds = 0.3 + result_final_bytes(r, j->input->text.text) / slow_disk,
                  .last_write = clock_seconds()};
}

/* The rank that has the first particle to end as not finite says why. */
static void explain_fates(job *j)
{
    record *r = &j->record;
    for (int i = 0; i < r->method_count; i++) {
        method_record *m = &r->methods[i];
        const witness *first = &m->particles.first_not_finite;
        buffer why = {0};
        if (first->known &&
            r->numbers[first->member] == m->fates.first_particle[LARMOR_NOT_FINITE]) {
            fate_explain(&why, &j->plan.movers[i], &j->plan.field, &m->particles);
            snprintf(m->why_not_finite, NOTE_SIZE, "%s", buffer_text(&why));
        }
        team_reduce(&j->ranks, m->why_not_finite, NOTE_SIZE, MPI_BYTE, MPI_BOR);
        buffer_free(&why);
    }
}

static larmor_status write_result(job *j, pace *p, larmor_error *error)
{
    record *r = &j->record;
    double began = clock_seconds();
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    j->origin.peak_memory = 1024 * (double)usage.ru_maxrss;
    team_reduce(&j->ranks, &j->origin.peak_memory, 1, MPI_DOUBLE, MPI_MAX);
    j->origin.seconds = began - j->began;
    r->at.complete = r->at.step == r->at.last_step;
    if (!r->at.complete)
        record_count_fates(r, &j->ranks);
    record_judge(r, &j->ranks);
    explain_fates(j);
    TRY(result_write(r, j->input->text.text, &j->origin, &j->ranks, j->output.text, error));
    p->last_write = clock_seconds();
    p->write_seconds = fmax(p->write_seconds, 2 * (p->last_write - began));
    return LARMOR_OK;
}

typedef enum { GO_ON, CHECKPOINT, STOP } decision;

/* `seconds` is how long the next chance to stop may be away. */
static decision wish_of(job *j, const pace *p, double seconds)
{
    const double now = clock_seconds(), margin = fmin(0.02 * j->wall_seconds, 60);
    bool late =
        j->wall_seconds > 0 &&
        now - j->began + fmax(seconds, p->aim) + p->write_seconds + margin > j->wall_seconds;
    return job_poll(j) || late                                 ? STOP
           : now - p->last_write >= j->input->checkpoint_every ? CHECKPOINT
                                                               : GO_ON;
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
    const double interval = 0.3; /* twice a stride's usual time */
    int votes[2] = {at_work, wish_of(m->job, m->pace, interval) == STOP};
    team_reduce(&m->job->ranks, votes, 2, MPI_INT, MPI_MAX);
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
    swarm *s = &j->record.methods[method_number].particles;
    meeting m = {j, p, .next = clock_seconds() + 0.3, .any_at_work = true};
    way.stop = (interruption){meet_when_due, &m};
    swarm_copy(&j->spare, s, s->count);
    mover_advance(&j->plan.movers[method_number], s, way);
    while (m.any_at_work && !m.any_stops)
        meet(&m, false);
    if (is_given_up(&m))
        swarm_copy(s, &j->spare, s->count);
    return !is_given_up(&m);
}

static bool take_stride(job *j, const pace *p, int64_t to)
{
    record *r = &j->record;
    const int64_t every = j->input->probe_every;
    stride way = {r->at.step, to, every, .windows_empty = r->at.window_probes == 0,
                  .ends_run = to == r->at.last_step};
    for (int i = 0; i < r->method_count; i++)
        if (j->plan.movers[i].reference && !advance_reference(j, p, i, way))
            return false;
    for (int i = 0; i < r->method_count; i++) {
        if (!j->plan.movers[i].reference)
            mover_advance(&j->plan.movers[i], &r->methods[i].particles, way);
        j->origin.particle_steps +=
            (double)r->methods[i].fates.count[LARMOR_ALIVE] * (double)(way.to - way.from);
    }
    r->at.window_probes += way.to / every - way.from / every;
    r->at.step = to;
    return true;
}

/* One message: every rank learns the slowest pace, and any rank's wish to write or stop. */
static decision confer(job *j, pace *p, int64_t steps, double seconds)
{
    double votes[2] = {seconds, wish_of(j, p, j->spare.columns ? 0 : seconds)};
    team_reduce(&j->ranks, votes, 2, MPI_DOUBLE, MPI_MAX);

    j->origin.advance_seconds += votes[0];
    /* A stride that a row cut short says little about the pace, unless it was slow. */
    if ((double)steps >= floor(p->stride) || votes[0] > p->aim)
        p->stride = fmax(1, fmin(8 * (double)steps, (double)steps * p->aim / fmax(votes[0], 1e-9)));
    return (decision)votes[1];
}

larmor_status job_march(job *j, larmor_error *error)
{
    const larmor_input *input = j->input;
    record *r = &j->record;
    prepare_kernels(j);
    try_first(j);
    pace p = first_pace(j);
    const double began = clock_seconds();
    const int64_t first_step = r->at.step;
    decision next = GO_ON;
    while (r->at.step < input->steps && next != STOP) {
        if (next == CHECKPOINT)
            TRY(write_result(j, &p, error));
        int64_t row = schedule_next(input->steps, input->samples, input->log_spacing, r->at.step);
        int64_t steps =
            (double)(row - r->at.step) <= p.stride ? row - r->at.step : (int64_t)p.stride;
        double seconds = -clock_seconds();
        if (!take_stride(j, &p, r->at.step + steps))
            break;
        seconds += clock_seconds();
        if (r->at.step == row)
            record_sample(r, &j->ranks, input->probe_every);
        j->origin.loop_seconds = clock_seconds() - began;
        j->progress.seconds_left = j->origin.loop_seconds * (double)(input->steps - r->at.step) /
                                   (double)(r->at.step - first_step);
        next = confer(j, &p, steps, seconds);
    }
    TRY(write_result(j, &p, error));
    if (r->at.complete)
        return LARMOR_OK;
    error_set(error, "stopped at t = %g, step %" PRId64 " of %" PRId64 "; --resume goes on from %s",
              (double)r->at.step * r->at.h, r->at.step, input->steps, j->output.text);
    return LARMOR_STOPPED;
}
