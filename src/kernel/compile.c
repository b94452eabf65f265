#include "kernel/compile.h"

#include "kernel/cache.h"
#include "kernel/chunk.h"
#include "kernel/tuning.h"

#include <stdlib.h>
#include <string.h>

double kernel_compile_seconds(const kernel *k)
{
    const double written_out = 6e-4, listed = 2e-5;
    const program *code = &k->code;
    const size_t step =
                     step_needs_shapes(code) ? 0 : chunk_weight(code, 0, code->start[PHASE_OTHER]),
                 rest = chunk_weight(code, 0, code->length) - step;
    return 0.1 + written_out * (double)(step + (rest < HEAVIEST_SOURCE ? rest : HEAVIEST_SOURCE)) +
           listed * (double)code->length;
}

bool kernel_repays_compiling(const kernel *k, workload work)
{
    double gain = kernel_step_seconds(k, work.particles, false) -
                  kernel_step_seconds(k, work.particles, true);
    return gain * work.steps > kernel_compile_seconds(k);
}

bool kernel_should_compile(const kernel *k, workload work)
{
    compiler cc = compiler_from_environment();
    return cc.chosen ? strcmp(cc.command, "none") != 0 : kernel_repays_compiling(k, work);
}

/* The bytes stay empty if the kernel is not cached and not worth compiling. */
static larmor_status obtain(kernel *k, workload work, kernel_trial trial, bool use_cache,
                            interruption stop, object_code *object, larmor_error *error)
{
    if (strcmp(compiler_from_environment().command, "none") == 0)
        return LARMOR_OK;
    const unsigned sources =
        (use_cache ? FROM_CACHE : 0) | (kernel_should_compile(k, work) ? FROM_COMPILER : 0);
    k->tuning = (tuning){.best = usual_arrangement(&k->code, kernel_width_for(work.particles),
                                                   k->interpreter->lanes)};
    if (use_cache && trial.time && !k->compiled)
        kernel_tune(k, work, trial, stop);
    return object_obtain(k, k->tuning.best, sources, stop, object, error);
}

static larmor_status hand_out(const communicator *kind, buffer *object, larmor_error *error)
{
    size_t length = object->length;
    comm_broadcast(kind, &length, sizeof length, 0);
    if (kind->rank > 0)
        *object = (buffer){.text = malloc(length + 1), .length = length};
    TRY(comm_agree(kind, length && !object->text ? OUT_OF_MEMORY(error) : LARMOR_OK, error));
    comm_broadcast(kind, object->text, length, 0);
    return LARMOR_OK;
}

/* Code enters the cache once it has been seen to work, and leaves it when it no longer does, as
 * after a change of the system's libraries. Collective over the ranks of one kind. */
static larmor_status install(kernel *k, const communicator *kind, workload work, kernel_trial trial,
                             bool use_cache, interruption stop, larmor_error *error)
{
    object_code object = {0};
    larmor_status status =
        kind->rank == 0 ? obtain(k, work, trial, use_cache, stop, &object, error) : LARMOR_OK;
    comm_broadcast(kind, &k->tuning, sizeof k->tuning, 0);
    larmor_status loaded = hand_out(kind, &object.bytes, error);
    if (loaded == LARMOR_OK && object.bytes.length > 0 && !k->compiled)
        loaded = object_load(k, &object.bytes, trial, error);
    if (kind->rank == 0 && k->compiled && !object.cached)
        status = cache_store(object.key, &object.bytes, error);
    buffer_free(&object.bytes);
    bool stale = object.cached && loaded != LARMOR_OK;
    if (stale)
        cache_remove(object.key);
    if (comm_first(kind, stale) < kind->size)
        return install(k, kind, work, trial, false, stop, error);
    return loaded != LARMOR_OK ? loaded : status;
}

larmor_status kernel_compile(kernel *k, const communicator *ranks, workload work,
                             kernel_trial trial, interruption stop, larmor_error *error)
{
    compiler cc = compiler_from_environment();
    communicator kind = comm_of_kind(ranks, compiler_signature(&cc));
    larmor_status status = install(k, &kind, work, trial, true, stop, error);
    if (status != LARMOR_OK)
        error_set(error, "%s; instead %s", error->message,
                  k->compiled ? "the kernel is compiled for this run only"
                              : "the formulas are interpreted, with the same results but slower");
    comm_leave(&kind);
    return comm_agree(ranks, status, error);
}
