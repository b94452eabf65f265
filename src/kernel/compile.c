#include "kernel/compile.h"

#include "base/files.h"
#include "base/hash.h"
#include "kernel/cache.h"
#include "kernel/emit.h"

#include <dlfcn.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

double kernel_compile_seconds(const kernel *k)
{
    const double arithmetic = 1.5e-3, function = 8e-3;
    double seconds = 0.1;
    for (size_t i = 0; i < k->code.length; i++)
        seconds += expr_ops[k->code.code[i].op].is_call ? function : arithmetic;
    return seconds;
}

bool kernel_should_compile(const kernel *k, workload work)
{
    compiler cc = compiler_from_environment();
    if (cc.chosen)
        return strcmp(cc.command, "none") != 0;
    double gain = kernel_step_seconds(k, work.particles, false) -
                  kernel_step_seconds(k, work.particles, true);
    return gain * work.steps > kernel_compile_seconds(k);
}

/* Leaves `object` empty if the kernel is not cached and not worth compiling. */
static larmor_status obtain(const kernel *k, const compiler *cc, workload work, interruption stop,
                            buffer *object, larmor_error *error)
{
    buffer source = {0};
    emit_kernel(&source, &k->code, k->columns, kernel_width_for(work.particles),
                k->interpreter->lanes);
    uint64_t key = hash_bytes(compiler_signature(cc), source.text, source.length);
    larmor_status status = source.failed ? OUT_OF_MEMORY(error) : LARMOR_OK;
    if (status == LARMOR_OK && !cache_load(key, object) && kernel_should_compile(k, work)) {
        status = compiler_run(cc, &source, object, stop, error);
        if (status == LARMOR_OK)
            status = cache_store(key, object, error);
    }
    buffer_free(&source);
    return status;
}

static larmor_status hand_out(const team *kind, buffer *object, larmor_error *error)
{
    size_t length = object->length;
    team_broadcast(kind, &length, sizeof length, 0);
    if (kind->rank > 0)
        *object = (buffer){.text = malloc(length + 1), .length = length};
    TRY(team_agree(kind, length && !object->text ? OUT_OF_MEMORY(error) : LARMOR_OK, error));
    team_broadcast(kind, object->text, length, 0);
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

larmor_status kernel_compile(kernel *k, const team *ranks, workload work, kernel_trial trial,
                             interruption stop, larmor_error *error)
{
    compiler cc = compiler_from_environment();
    team kind = team_of_kind(ranks, compiler_signature(&cc));
    buffer object = {0};
    larmor_status status = LARMOR_OK;
    if (kind.rank == 0 && strcmp(cc.command, "none") != 0)
        status = obtain(k, &cc, work, stop, &object, error);
    larmor_status loaded = hand_out(&kind, &object, error);
    if (loaded == LARMOR_OK && object.length > 0)
        loaded = load(k, &object, trial, error);
    if (loaded != LARMOR_OK)
        status = loaded;
    if (status != LARMOR_OK)
        error_set(error, "%s; instead %s", error->message,
                  k->compiled ? "the kernel is compiled for this run only"
                              : "the formulas are interpreted, with the same results but slower");
    buffer_free(&object);
    team_leave(&kind);
    return team_agree(ranks, status, error);
}
