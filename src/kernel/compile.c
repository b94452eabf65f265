#include "kernel/compile.h"

#include "base/files.h"
#include "base/hash.h"
#include "kernel/cache.h"
#include "kernel/chunk.h"
#include "kernel/emit.h"

#include <dlfcn.h>
#include <errno.h>

#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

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

/* A shared object, which is empty if the kernel is not cached and not worth compiling. */
typedef struct {
    buffer bytes;
    uint64_t key;
    bool cached;
} object_code;

static larmor_status obtain(const kernel *k, workload work, bool use_cache, interruption stop,
                            object_code *object, larmor_error *error)
{
    const compiler cc = compiler_from_environment();
    if (strcmp(cc.command, "none") == 0)
        return LARMOR_OK;
    buffer source = {0};
    emit_kernel(&source, &k->code, k->columns, kernel_width_for(work.particles),
                k->interpreter->lanes);
    object->key = hash_bytes(compiler_signature(&cc), source.text, source.length);
    larmor_status status = source.failed ? OUT_OF_MEMORY(error) : LARMOR_OK;
    object->cached = status == LARMOR_OK && use_cache && cache_load(object->key, &object->bytes);
    if (status == LARMOR_OK && !object->cached && kernel_should_compile(k, work))
        status = compiler_run(&cc, &source, &object->bytes, stop, error);
    buffer_free(&source);
    return status;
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

/* Loads from memory, so that ranks need no common folder, nor one that allows execution. */
static larmor_status load(kernel *k, const buffer *object, kernel_trial trial, larmor_error *error)
{
    int file = memfd_create("larmor-kernel", MFD_CLOEXEC);
    char path[64];
    snprintf(path, sizeof path, "/proc/self/fd/%d", file);
    bool written = file >= 0 && file_put(file, object->text, object->length);
    k->library = written ? dlopen(path, RTLD_NOW | RTLD_LOCAL) : NULL;
    if (!k->library) {
        error_set(error, "cannot load the kernel: %s", written ? dlerror() : strerror(errno));
        if (file >= 0)
            close(file);
        return LARMOR_FAILED;
    }
    k->library_file = file;
    const compiled_kernel *compiled = dlsym(k->library, "larmor_kernel");
    if (!compiled || !cpu_has(compiled->needs)) {
        kernel_unload(k);
        return FAIL(error, "the kernel was compiled for another kind of CPU (see LARMOR_ARCH)");
    }
    if (compiled->lanes * compiled->chains < k->least_width) {
        kernel_unload(k);
        return LARMOR_OK;
    }
    int interpreted_width = k->width;
    uint64_t expected = trial.run(trial.context);
    k->compiled = compiled;
    kernel_set_width(k, compiled->lanes * compiled->chains);
    if (trial.run(trial.context) == expected)
        return LARMOR_OK;
    kernel_unload(k);
    kernel_set_width(k, interpreted_width);
    return FAIL(error, "the compiler changes the arithmetic (is fast-math on in LARMOR_CC?)");
}

/* Code enters the cache once it has been seen to work, and leaves it when it no longer does, as
 * after a change of the system's libraries. Collective over the ranks of one kind. */
static larmor_status install(kernel *k, const communicator *kind, workload work, kernel_trial trial,
                             bool use_cache, interruption stop, larmor_error *error)
{
    object_code object = {0};
    larmor_status status =
        kind->rank == 0 ? obtain(k, work, use_cache, stop, &object, error) : LARMOR_OK;
    larmor_status loaded = hand_out(kind, &object.bytes, error);
    if (loaded == LARMOR_OK && object.bytes.length > 0 && !k->compiled)
        loaded = load(k, &object.bytes, trial, error);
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
