#include "kernel/object.h"

#include "base/files.h"
#include "base/hash.h"
#include "kernel/cache.h"
#include "kernel/emit.h"

#include <dlfcn.h>
#include <errno.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

larmor_status object_obtain(const kernel *k, arrangement how, unsigned sources, interruption stop,
                            object_code *object, larmor_error *error)
{
    compiler cc = compiler_from_environment();
    cc.more = scheduling_options[how.choice[SCHEDULING]];
    buffer source = {0};
    emit_kernel(&source, &k->code, k->columns, how);
    object->key = hash_bytes(compiler_signature(&cc), source.text, source.length);
    larmor_status status = source.failed ? OUT_OF_MEMORY(error) : LARMOR_OK;
    object->cached =
        status == LARMOR_OK && sources & FROM_CACHE && cache_load(object->key, &object->bytes);
    if (status == LARMOR_OK && !object->cached && sources & FROM_COMPILER)
        status = compiler_run(&cc, &source, &object->bytes, stop, error);
    buffer_free(&source);
    return status;
}

/* Loads from memory, so that ranks need no common folder, nor one that allows execution. */
larmor_status object_load(kernel *k, const buffer *bytes, kernel_trial trial, larmor_error *error)
{
    int file = memfd_create("larmor-kernel", MFD_CLOEXEC);
    char path[64];
    snprintf(path, sizeof path, "/proc/self/fd/%d", file);
    bool written = file >= 0 && file_put(file, bytes->text, bytes->length);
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
