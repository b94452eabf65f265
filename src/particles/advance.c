/* Particles pause for probes, for watches and at the end of a stride. With a fixed step, a block
 * stays in its kernel from pause to pause. With an adaptive one, all particles stream through the
 * lanes up to the next pause, and each lane takes a new one as soon as its own has arrived. */
#include "particles/advance.h"

#include "particles/crossing.h"
#include "particles/fate.h"
#include "particles/watch.h"

static int64_t least(int64_t a, int64_t b) { return a < b ? a : b; }

/* The next steps at which something is due. */
typedef struct {
    int64_t probe, watch, first;
} agenda;

static agenda agenda_after(const stepper *m, stride way, int64_t step)
{
    const int64_t probe = step + way.probe_every - step % way.probe_every,
                  watch = m->layout.watched ? watch_after(step) : INT64_MAX;
    return (agenda){probe, watch, least(way.to, least(probe, watch))};
}

static void load(const stepper *m, block *b, stride way, int64_t step)
{
    const layout *l = &m->layout;
    const bool clears = way.windows_empty && step == way.from;
    block_load(b, !clears);
    if (clears)
        kernel_run(b->kernel, PHASE_CLEAR);
    if (stepper_is_adaptive(m))
        return;
    kernel_set_all(b->kernel, l->clock->first, (double)step);
    if (!l->traits.retraces && (l->hit_time || l->may_cross))
        block_gather(b, l->velocity, particles_column(b->particles, l->velocity));
    kernel_run(b->kernel, PHASE_LOAD);
    if (l->looks_twice && !l->traits.retraces)
        kernel_run(b->kernel, PHASE_RECHECK);
}

/* For a block that has just been observed. Those that have ended leave it, and all if it `leaves`.
 */
static void attend(const stepper *m, block *b, stride way, agenda due, int64_t step, bool any_ended,
                   bool leaves)
{
    if (step == due.probe)
        kernel_run(b->kernel, PHASE_PROBE);
    if (!any_ended && !leaves && step != due.watch)
        return;
    kernel_run(b->kernel, PHASE_COMPARE);
    if (any_ended)
        fates_report(b);
    if (m->layout.watched && (any_ended || step == way.to))
        watch_ends(b, step, way.ends_run && step == way.to && step < due.watch);
    if (step == due.watch)
        watch_all(b, step);
    if (any_ended || leaves)
        block_store(b, step, leaves);
}

/* A short step is observed whenever it stops, since the next one's path may begin with that. */
static void advance_block(const stepper *m, block *b, stride way)
{
    const kernel *k = b->kernel;
    load(m, b, way, way.from);
    bool records = crossings_wanted(b);
    agenda due = agenda_after(m, way, way.from);
    for (int64_t step = way.from; b->living > 0;) {
        bool alarm;
        const int64_t taken = kernel_advance(k, records ? 1 : due.first - step, &alarm);
        step += taken;
        b->particles->steps_taken += (double)(taken * b->living);
        const bool looks = alarm || records;
        bool any_ended = looks && fates_settle(m, b, step);
        if (any_ended || step == due.first || !m->layout.traits.retraces) {
            if (!kernel_run(k, PHASE_OBSERVE) && !looks)
                any_ended = fates_settle(m, b, step);
            attend(m, b, way, due, step, any_ended, step == way.to);
        }
        if (step == due.first)
            due = agenda_after(m, way, step);
        records = records && crossings_wanted(b);
    }
}

/* Gives the free lanes the next particles that are short of the goal. */
static void refill(block *b, int64_t *next, int64_t goal)
{
    const particle_set *s = b->particles;
    const double *clock = particles_column(s, s->layout->clock);
    for (int lane = 0; lane < b->count; lane++) {
        if (b->member[lane] != NOBODY)
            continue;
        while (*next < s->count && (s->fate[*next] != LARMOR_ALIVE || clock[*next] >= (double)goal))
            ++*next;
        if (*next < s->count)
            block_admit(b, lane, (*next)++);
    }
    block_cover_free_lanes(b);
}

static bool any_is_suspect(const block *b)
{
    bool any = false;
    for (int lane = 0; lane < b->count; lane++)
        any |= *block_cell(b, b->particles->layout->suspect, 0, lane) > 0;
    return any;
}

/* Frees the lanes whose particles have reached the goal. */
static void release(block *b, double goal)
{
    for (int lane = 0; lane < b->count; lane++)
        if (b->member[lane] != NOBODY &&
            *block_cell(b, b->particles->layout->clock, 0, lane) >= goal)
            block_release(b, lane);
}

static bool stream(const stepper *m, particle_set *s, stride way, int64_t goal, interruption stop)
{
    const kernel *k = &m->step;
    block b = {.kernel = k, .particles = s, .count = k->width};
    int64_t next = 0;
    for (int lane = 0; lane < b.count; lane++)
        b.member[lane] = NOBODY;
    kernel_set_all(k, m->layout.goal->first, (double)goal);
    refill(&b, &next, goal);
    for (int64_t round = ATTEMPTS_A_ROUND; b.living > 0;) {
        if (round <= 0 && stop.requested && stop.requested(stop.context)) {
            release(&b, 0);
            return false;
        }
        round = round > 0 ? round : ATTEMPTS_A_ROUND;
        const bool records = crossings_wanted(&b);
        const int living = b.living;
        bool alarm;
        round -= kernel_advance(k, records ? 1 : round, &alarm);
        if ((records || (alarm && any_is_suspect(&b))) && fates_settle(m, &b, OWN_STEP)) {
            kernel_run(k, PHASE_OBSERVE);
            attend(m, &b, way, (agenda){0}, OWN_STEP, true, false);
        }
        if (alarm)
            release(&b, (double)goal);
        if (b.living < living)
            refill(&b, &next, goal);
    }
    return true;
}

/* For the particles that have streamed from one pause to the next, and have not had it yet. */
static void pause_all(const stepper *m, particle_set *s, stride way, int64_t from, agenda due)
{
    block b = {.kernel = &m->step, .particles = s};
    for (int64_t next = 0; block_fill(&b, &next, LARMOR_ALIVE, due.first);) {
        load(m, &b, way, from);
        s->steps_taken += (double)((due.first - from) * b.living);
        kernel_run(b.kernel, PHASE_OBSERVE);
        attend(m, &b, way, due, due.first, false, true);
    }
}

/* The pause at the stride's end waits until the caller knows that all ranks have got there. */
bool stepper_travel(const stepper *m, particle_set *s, stride way, interruption stop)
{
    for (int64_t step = way.from; stepper_is_adaptive(m) && step < way.to;) {
        const agenda due = agenda_after(m, way, step);
        if (!stream(m, s, way, due.first, stop))
            return false;
        if (due.first < way.to)
            pause_all(m, s, way, step, due);
        step = due.first;
    }
    return true;
}

void stepper_advance(const stepper *m, particle_set *s, stride way)
{
    s->at_end = (evidence){0};
    if (way.from == way.to)
        return;
    if (!stepper_is_adaptive(m)) {
        block b = {.kernel = &m->step, .particles = s};
        for (int64_t next = 0; block_fill(&b, &next, LARMOR_ALIVE, INT64_MAX);)
            advance_block(m, &b, way);
        return;
    }
    int64_t last = way.from;
    while (agenda_after(m, way, last).first < way.to)
        last = agenda_after(m, way, last).first;
    pause_all(m, s, way, last, agenda_after(m, way, last));
}
