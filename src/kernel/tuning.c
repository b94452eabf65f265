#include "kernel/tuning.h"

#include "base/hash.h"
#include "kernel/cache.h"
#include "kernel/chunk.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A move sets some choices anew. Those that win most often come first, since the search may be cut
 * short. */
enum { KEEP = -1 };
static const arrangement moves[] = {
    /* lanes, chains, chunk, unrolled, scheduling */
    {{KEEP, 3, KEEP, KEEP, KEEP}},
    {{KEEP, 2, KEEP, KEEP, BY_PRESSURE}},
    {{KEEP, 8, 80, 0, BY_PRESSURE}},
    {{4, KEEP, KEEP, KEEP, KEEP}},
    {{KEEP, KEEP, WHOLE_PHASE, KEEP, KEEP}},
    {{KEEP, KEEP, KEEP, KEEP, BY_PRESSURE}},
    {{KEEP, KEEP, 30, KEEP, KEEP}},
    {{KEEP, 8, KEEP, KEEP, KEEP}},
    {{KEEP, 6, KEEP, KEEP, KEEP}},
    {{KEEP, 4, KEEP, KEEP, KEEP}},
    {{KEEP, 2, KEEP, 1, KEEP}},
    {{KEEP, KEEP, 14, KEEP, KEEP}},
    {{KEEP, KEEP, 48, KEEP, KEEP}},
    {{KEEP, KEEP, KEEP, KEEP, AS_WRITTEN}},
};

/* Compiled code that has passed its trial, and is set aside. */
typedef struct {
    const compiled_kernel *compiled;
    void *library;
    int library_file;
} contender;

typedef struct {
    kernel *kernel;
    kernel_trial trial;
    interruption stop;
    int interpreted_width;
} search;

static void take_up(const search *s, contender c)
{
    kernel *k = s->kernel;
    k->compiled = c.compiled;
    k->library = c.library;
    k->library_file = c.library_file;
    kernel_set_width(k, c.compiled ? c.compiled->lanes * c.compiled->chains : s->interpreted_width);
}

static void dismiss(const search *s, contender c)
{
    take_up(s, c);
    kernel_unload(s->kernel);
    take_up(s, (contender){0});
}

/* It is empty if the code cannot be made or does not work. */
static contender enter(const search *s, arrangement how, object_code *object)
{
    kernel *k = s->kernel;
    larmor_error ignored;
    if (object_obtain(k, how, FROM_CACHE | FROM_COMPILER, s->stop, object, &ignored) == LARMOR_OK)
        object_load(k, &object->bytes, s->trial, &ignored);
    const contender c = {k->compiled, k->library, k->library_file};
    take_up(s, (contender){0});
    return c;
}

static double seconds_of(const search *s, contender c)
{
    take_up(s, c);
    const double seconds = s->trial.time(s->trial.context);
    take_up(s, (contender){0});
    return seconds;
}

/* They take turns, so that other work on the machine slows both alike. */
static bool is_faster(const search *s, contender challenger, contender holder)
{
    enum { ROUNDS = 41 };
    const double lead = 0.99;
    double ratios[ROUNDS];
    for (int i = 0; i < ROUNDS; i++)
        if (!isnormal(ratios[i] = seconds_of(s, challenger) / seconds_of(s, holder)))
            return false;
    return gsl_stats_median(ratios, 1, ROUNDS) < lead;
}

static int lanes_of(const kernel *k, arrangement how)
{
    const int most = how.choice[MOST_LANES];
    return most < k->interpreter->lanes ? most : k->interpreter->lanes;
}

static bool is_worth_trying(const kernel *k, arrangement how, workload work)
{
    bool differs = lanes_of(k, how) != lanes_of(k, k->tuning.best);
    for (int c = CHAINS; c < CHOICE_COUNT; c++)
        differs |= how.choice[c] != k->tuning.best.choice[c];
    return differs && lanes_of(k, how) * how.choice[CHAINS] <= kernel_width_for(work.particles) &&
           (!how.choice[UNROLLED] || step_can_be_unrolled(&k->code));
}

static void keep(object_code *object, bool wanted)
{
    if (wanted && !object->cached)
        cache_store(object->key, &object->bytes, &(larmor_error){""});
    buffer_free(&object->bytes);
}

/* Returns the winner. */
static contender try_move(const search *s, arrangement move, workload work, contender holder)
{
    tuning *t = &s->kernel->tuning;
    arrangement how = t->best;
    for (int c = 0; c < CHOICE_COUNT; c++)
        how.choice[c] = move.choice[c] == KEEP ? how.choice[c] : move.choice[c];
    if (!is_worth_trying(s->kernel, how, work))
        return holder;
    object_code object = {0};
    const contender challenger = enter(s, how, &object);
    const bool wins = challenger.compiled && is_faster(s, challenger, holder);
    keep(&object, wins);
    dismiss(s, wins ? holder : challenger);
    t->tried += challenger.compiled != NULL;
    t->best = wins ? how : t->best;
    return wins ? challenger : holder;
}

/* The constants are left out, so inputs that differ only in their numbers share one search. How
 * well the particles fill the last block counts, if they are few. */
static uint64_t key_of(const kernel *k, workload work)
{
    const compiler cc = compiler_from_environment();
    uint64_t key = hash_bytes(compiler_signature(&cc), moves, sizeof moves);
    key = hash_bytes(key, &k->tuning.best, sizeof k->tuning.best);
    key = hash_join(
        key, (uint64_t)(work.particles < TIMED_PARTICLES ? work.particles : TIMED_PARTICLES));
    for (size_t i = 0; i < k->code.start[PHASE_OTHER]; i++)
        key = hash_join(key, (uint64_t)k->code.code[i].op);
    return key;
}

static bool is_set_to(const char *word)
{
    const char *setting = getenv("LARMOR_TUNE");
    return setting && strcmp(setting, word) == 0;
}

/* For a run that would take so many seconds. */
static double allowance(workload work, double seconds)
{
    const double share = 0.02;
    if (is_set_to("yes") && work.most_seconds > 0)
        return INFINITY;
    return isfinite(seconds) ? share * fmin(seconds, work.most_seconds) : 0;
}

static bool is_stopped(interruption stop) { return stop.requested && stop.requested(stop.context); }

static void search_on(const search *s, workload work, uint64_t key)
{
    tuning *t = &s->kernel->tuning;
    object_code object = {0};
    const double began = clock_seconds();
    contender holder = enter(s, t->best, &object);
    keep(&object, holder.compiled);
    if (!holder.compiled)
        return;
    const double each = fmin(seconds_of(s, holder), seconds_of(s, holder)),
                 deadline = began + allowance(work, each * (double)work.particles * work.steps);
    for (double longest = kernel_compile_seconds(s->kernel), now = clock_seconds();
         t->next_move < COUNT_OF(moves) && now + longest < deadline; now = clock_seconds()) {
        holder = try_move(s, moves[t->next_move], work, holder);
        if (is_stopped(s->stop))
            break;
        t->next_move++;
        longest = fmax(longest, clock_seconds() - now);
        cache_store(key, &(buffer){.text = (char *)t, .length = sizeof *t}, &(larmor_error){""});
    }
    dismiss(s, holder);
}

void kernel_tune(kernel *k, workload work, kernel_trial trial, interruption stop)
{
    if (is_set_to("no") || step_needs_shapes(&k->code))
        return;
    const uint64_t key = key_of(k, work);
    buffer known = {0};
    if (cache_load(key, &known) && known.length == sizeof k->tuning)
        memcpy(&k->tuning, known.text, sizeof k->tuning);
    buffer_free(&known);
    const double guess = kernel_step_seconds(k, work.particles, true) * work.steps;
    if (k->tuning.next_move < COUNT_OF(moves) &&
        allowance(work, guess) > 2 * kernel_compile_seconds(k))
        search_on(&(search){k, trial, stop, k->width}, work, key);
}
