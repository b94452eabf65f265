/* Particles pause for probes, for watches and at the end of a stride. With a fixed step, a block
 * stays in its kernel from pause to pause. With an adaptive one, all particles stream through the
 * lanes up to their next pause or kick, and each lane takes a new one as soon as its own has
 * arrived. */
#include "particles/advance.h"

#include "particles/crossing.h"
#include "particles/deposit.h"
#include "particles/fate.h"
#include "particles/kicks.h"
#include "particles/watch.h"

static int64_t least(int64_t a, int64_t b) { return a < b ? a : b; }

static const leg *leg_of(const stride *way, const particle_set *s, int64_t member)
{
    return way->legs ? &way->legs[particles_point(s, member)] : &way->common;
}

/* Where a particle paused last, and the next steps at which something is due. */
typedef struct {
    const leg *leg;
    int64_t from, probe, watch, first;
} agenda;

static int64_t first_due(const agenda *a) { return least(a->leg->to, least(a->probe, a->watch)); }

static agenda agenda_of(const stride *way, const particle_set *s, int64_t member)
{
    agenda a = {.leg = leg_of(way, s, member)};
    a.from = s->end_step[member] > a.leg->from ? s->end_step[member] : a.leg->from;
    a.probe = a.from + way->probe_every - a.from % way->probe_every;
    a.watch = s->layout->watched ? watch_after(a.from) : INT64_MAX;
    a.first = first_due(&a);
    return a;
}

/* Neighbouring lanes with one agenda. Outside a scan, a block has only one such cohort. */
typedef struct {
    agenda due;
    int first_lane;
    lane_set lanes;
} cohort;

typedef struct {
    int count;
    cohort items[MAX_BLOCK];
} cohorts;

static void find_cohorts(const block *b, const stride *way, cohorts *all)
{
    const particle_set *s = b->particles;
    cohort *last = NULL;
    all->count = 0;
    for (int lane = 0; lane < b->count; lane++) {
        if (!last || leg_of(way, s, b->member[lane]) != last->due.leg)
            *(last = &all->items[all->count++]) =
                (cohort){agenda_of(way, s, b->member[lane]), lane, 0};
        last->lanes |= (lane_set)1 << lane;
    }
}

/* An adaptive method's particles have reached their pause already. */
static void load(const stepper *m, block *b, const stride *way, cohorts *all)
{
    const layout *l = &m->layout;
    lane_set clears = 0, keeps = 0;
    find_cohorts(b, way, all);
    for (const cohort *c = all->items; c < all->items + all->count; c++) {
        *(c->due.leg->windows_empty && c->due.from == c->due.leg->from ? &clears : &keeps) |=
            c->lanes;
        for (int lane = c->first_lane; lane < b->count && c->lanes >> lane & 1; lane++)
            b->loaded_at[lane] = stepper_is_adaptive(m) ? c->due.first : c->due.from;
    }
    for (int lane = b->count; lane < b->kernel->width; lane++)
        b->loaded_at[lane] = b->loaded_at[0];
    block_load(b, keeps != 0);
    for (const cohort *c = all->items; l->steps_tallied && c < all->items + all->count; c++)
        watch_resume(b, c->first_lane, c->due.from);
    block_run_for(b, PHASE_CLEAR, clears);
    if (stepper_is_adaptive(m))
        return;
    block_set_clocks(b, 0);
    if (!l->traits.retraces && (l->hit_time || l->may_cross || l->deposits))
        block_gather(b, l->velocity, particles_column(b->particles, l->velocity));
    kernel_run(b->kernel, PHASE_LOAD);
    if (l->looks_twice && !l->traits.retraces)
        kernel_run(b->kernel, PHASE_RECHECK);
}

/* The lanes for which each thing is due. */
typedef struct {
    lane_set probes, watches, leaves, ends_run;
} duties;

static void add_duties(duties *now, cohort *c, int64_t probe_every)
{
    agenda *due = &c->due;
    const bool leaves = due->first == due->leg->to;
    now->leaves |= leaves ? c->lanes : 0;
    now->ends_run |= leaves && due->leg->ends_run && due->first < due->watch ? c->lanes : 0;
    if (due->first == due->probe) {
        now->probes |= c->lanes;
        due->probe += probe_every;
    }
    if (due->first == due->watch) {
        now->watches |= c->lanes;
        due->watch = watch_after(due->watch);
    }
    due->first = leaves ? INT64_MAX : first_due(due);
}

/* For a block that has just been observed. Those that have ended leave it too. */
static void attend(const stepper *m, block *b, duties now, int64_t taken, bool any_ended)
{
    const lane_set bursts =
        block_run_for(b, PHASE_PROBE, now.probes) ? 0 : watch_called_for(b, now.probes);
    if (!any_ended && !now.leaves && !now.watches && !bursts)
        return;
    kernel_run(b->kernel, PHASE_COMPARE);
    watch_between(b, taken, bursts);
    if (any_ended)
        fates_report(b);
    if (m->layout.watched && (any_ended || now.ends_run))
        watch_ends(b, taken, now.ends_run);
    watch_all(b, taken, now.watches);
    if (any_ended || now.leaves)
        block_store(b, taken, now.leaves);
}

/* Whether each step must be looked at. */
static bool records_steps(const block *b) { return deposits_wanted(b) || crossings_wanted(b); }

static bool settle(const stepper *m, block *b, int64_t taken)
{
    const bool any_ended = fates_settle(m, b, taken);
    if (deposits_wanted(b))
        deposit_step(b);
    return any_ended;
}

/* A short step is observed whenever it stops, since the next one's path may begin with that. */
static void advance_block(const stepper *m, block *b, const stride *way)
{
    const kernel *k = b->kernel;
    cohorts all;
    load(m, b, way, &all);
    cohort *const end = all.items + all.count;
    bool records = records_steps(b);
    for (int64_t taken = 0; b->living > 0;) {
        int64_t next = INT64_MAX;
        for (const cohort *c = all.items; c < end; c++)
            next = least(next, c->due.first - c->due.from);
        bool alarm;
        const int64_t free_way = least(kick_block(b, taken), next - taken),
                      steps = kernel_advance(k, records ? 1 : free_way, &alarm);
        taken += steps;
        b->particles->steps_taken += (double)(steps * b->living);
        duties now = {0};
        for (cohort *c = all.items; c < end && taken == next; c++)
            if (c->due.first - c->due.from == taken)
                add_duties(&now, c, way->probe_every);
        const bool looks = alarm || records;
        bool any_ended = looks && settle(m, b, taken);
        if (any_ended || taken == next || !m->layout.traits.retraces) {
            if (!kernel_run(k, PHASE_OBSERVE) && !looks)
                any_ended = fates_settle(m, b, taken);
            attend(m, b, now, taken, any_ended);
        }
        records = records && records_steps(b);
    }
}

/* The particles stream through the lanes in passes, and are kicked between these. */
typedef struct {
    const stride *way;
    int64_t next;
    int64_t waiting; /* for a kick, as far as is known */
} queue;

/* A kick at the time of a pause comes after that. */
static bool is_kicked_next(const particle_set *s, int64_t member, const void *way)
{
    return particle_awaits_kick(s, member) &&
           particles_column(s, s->layout->clock)[member] < (double)agenda_of(way, s, member).first;
}

static bool is_in_a_lane(const block *b, int64_t member)
{
    bool found = false;
    for (int lane = 0; lane < b->count; lane++)
        found |= b->member[lane] == member;
    return found;
}

/* Gives the free lanes the next particles that are short of their pause. */
static void fill_lanes(block *b, queue *q)
{
    const particle_set *s = b->particles;
    const double *clock = particles_column(s, s->layout->clock);
    for (int lane = 0; lane < b->count; lane++)
        for (; b->member[lane] == NOBODY && q->next < s->count; q->next++) {
            const double goal =
                s->fate[q->next] == LARMOR_ALIVE ? (double)agenda_of(q->way, s, q->next).first : 0;
            if (!(clock[q->next] < goal) || is_in_a_lane(b, q->next))
                continue;
            if (particle_awaits_kick(s, q->next)) {
                q->waiting++;
                continue;
            }
            block_admit(b, lane, q->next);
            *block_cell(b, s->layout->goal, 0, lane) = goal;
        }
}

/* The next pass does not wait for the slowest particles of this one. */
static void refill(block *b, queue *q)
{
    for (fill_lanes(b, q); b->living < b->count && q->waiting > 0 && q->waiting >= b->living;
         fill_lanes(b, q)) {
        kick_stored(b->kernel, b->particles, (particle_test){is_kicked_next, q->way});
        *q = (queue){.way = q->way};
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

/* Frees the lanes whose particles have reached their goals or their kicks, or all. */
static void release(block *b, queue *q, bool all)
{
    const layout *l = b->particles->layout;
    for (int lane = 0; lane < b->count; lane++) {
        if (b->member[lane] == NOBODY)
            continue;
        const bool awaits_kick = lane_awaits_kick(b, lane);
        q->waiting += awaits_kick;
        if (all || awaits_kick ||
            *block_cell(b, l->clock, 0, lane) >= *block_cell(b, l->goal, 0, lane))
            block_release(b, lane);
    }
}

static bool stream(const stepper *m, particle_set *s, const stride *way, interruption stop)
{
    const kernel *k = &m->step;
    block b = {.kernel = k, .particles = s, .count = k->width};
    queue q = {.way = way};
    for (int lane = 0; lane < b.count; lane++)
        b.member[lane] = NOBODY;
    refill(&b, &q);
    for (int64_t round = ATTEMPTS_A_ROUND; b.living > 0;) {
        if (round <= 0 && stop.requested && stop.requested(stop.context)) {
            release(&b, &q, true);
            return false;
        }
        round = round > 0 ? round : ATTEMPTS_A_ROUND;
        const bool records = records_steps(&b);
        const int living = b.living;
        bool alarm;
        round -= kernel_advance(k, records ? 1 : round, &alarm);
        if ((records || (alarm && any_is_suspect(&b))) && settle(m, &b, OWN_STEP)) {
            kernel_run(k, PHASE_OBSERVE);
            attend(m, &b, (duties){0}, OWN_STEP, true);
        }
        if (alarm)
            release(&b, &q, false);
        if (b.living < living)
            refill(&b, &q);
    }
    return true;
}

static bool has_steps(const particle_set *s, int64_t member, const void *way)
{
    return leg_of(way, s, member)->from < leg_of(way, s, member)->to;
}

static bool pauses_on_the_way(const particle_set *s, int64_t member, const void *way)
{
    const agenda due = agenda_of(way, s, member);
    return due.first < due.leg->to;
}

/* For particles that have streamed to their pause. Returns whether there were any. */
static bool pause_all(const stepper *m, particle_set *s, const stride *way, particle_test which)
{
    block b = {.kernel = &m->step, .particles = s};
    bool any = false;
    for (int64_t next = 0; block_fill_with(&b, &next, LARMOR_ALIVE, which); any = true) {
        cohorts all;
        duties now = {.leaves = ALL_LANES};
        load(m, &b, way, &all);
        for (cohort *c = all.items; c < all.items + all.count; c++) {
            s->steps_taken += (double)((c->due.first - c->due.from) * __builtin_popcount(c->lanes));
            add_duties(&now, c, way->probe_every);
        }
        kernel_run(b.kernel, PHASE_OBSERVE);
        attend(m, &b, now, 0, false);
    }
    return any;
}

/* The pause at the stride's end waits until the caller knows that all ranks have got there. */
bool stepper_travel(const stepper *m, particle_set *s, stride way, interruption stop)
{
    for (bool goes_on = stepper_is_adaptive(m); goes_on;
         goes_on = pause_all(m, s, &way, (particle_test){pauses_on_the_way, &way}))
        if (!stream(m, s, &way, stop))
            return false;
    return true;
}

void stepper_advance(const stepper *m, particle_set *s, stride way)
{
    const particle_test moving = {has_steps, &way};
    for (int64_t point = 0; point < s->points; point++)
        s->notes[point].at_end = (evidence){0};
    if (stepper_is_adaptive(m)) {
        pause_all(m, s, &way, moving);
        return;
    }
    block b = {.kernel = &m->step, .particles = s};
    for (int64_t next = 0; block_fill_with(&b, &next, LARMOR_ALIVE, moving);)
        advance_block(m, &b, &way);
}
