#include "kernel/kernel.h"

#include "base/files.h"
#include "base/hash.h"
#include "kernel/cache.h"
#include "kernel/emit.h"

#include <dlfcn.h>
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

/* 2, 4, 8, 16, 24 or 32: few values, so that runs share cached kernels. */
static int width_for(int64_t particles)
{
    if (particles <= 4)
        return particles <= 2 ? 2 : 4;
    int64_t blocks = (particles + KERNEL_MAX_WIDTH - 1) / KERNEL_MAX_WIDTH;
    return (int)((particles + 8 * blocks - 1) / (8 * blocks) * 8);
}

static void clear_frame(const kernel *k)
{
    memset(k->frame, 0, (size_t)k->code.slot_count * (size_t)k->width * sizeof *k->frame);
    for (int i = 0; i < k->code.constant_count; i++)
        for (int lane = 0; lane < k->width; lane++)
            kernel_variable(k, k->code.variable_count + i)[lane] = k->code.constants[i];
}

larmor_status kernel_open(kernel *k, int64_t particles, larmor_error *error)
{
    k->width = width_for(particles);
    k->interpreter = interpreter_for(k->width);
    if (k->width < k->interpreter->lanes)
        k->width = k->interpreter->lanes;
    k->frame = aligned_alloc(64, (size_t)k->code.slot_count * KERNEL_MAX_WIDTH * sizeof *k->frame);
    if (!k->frame)
        return OUT_OF_MEMORY(error);
    clear_frame(k);
    return LARMOR_OK;
}

static void unload(kernel *k)
{
    if (k->library) {
        dlclose(k->library);
        close(k->library_file);
    }
    k->library = NULL;
    k->compiled = NULL;
}

void kernel_close(kernel *k)
{
    unload(k);
    free(k->frame);
    program_free(&k->code);
    *k = (kernel){0};
}

static int64_t sprint(const kernel *k, int64_t steps)
{
    if (k->compiled)
        return k->compiled->sprint(k->frame, steps, k->interpreter->math);
    return k->interpreter->sprint(&k->code, k->frame, k->width / k->interpreter->lanes, steps);
}

static void run(const kernel *k, int part)
{
    if (k->compiled)
        k->compiled->run(k->frame, part, k->interpreter->math);
    else
        k->interpreter->run(&k->code, k->frame, k->width / k->interpreter->lanes, part);
}

static void copy_state(const kernel *k, int to, int from)
{
    memcpy(kernel_variable(k, to), kernel_variable(k, from),
           (size_t)VAR_STATE_END * (size_t)k->width * sizeof *k->frame);
}

int64_t kernel_advance(const kernel *k, leg way)
{
    const int64_t longest_replay = 256;
    int64_t taken = 0, next_probe = way.until_probe;
    while (taken < way.steps) {
        /* A step that will be observed is a sprint of its own, which sets VAR_BEHIND. */
        int64_t pause = next_probe < way.steps ? next_probe : way.steps, before = pause - taken - 1;
        int64_t count = before == 0 ? 1 : before < longest_replay ? before : longest_replay;
        copy_state(k, VAR_SAVED, VAR_X);
        int64_t harmless = sprint(k, count);
        if (harmless < count && taken + harmless > 0) {
            copy_state(k, VAR_X, VAR_SAVED);
            way.steps = taken + harmless;
            continue;
        }
        if (harmless < count)
            way.steps = count = 1;
        taken += count;
        if (taken == next_probe || taken == way.steps)
            run(k, SECTION_OBSERVE);
        if (taken == next_probe) {
            run(k, SECTION_PROBE);
            next_probe += way.probe_every;
        }
    }
    return taken;
}

double kernel_step_seconds(const kernel *k, int64_t particles, bool compiled)
{
    const double arithmetic = compiled ? 0.4e-9 : 2.5e-9, function = 25e-9, fewest_vectors = 3;
    double each_vector = 0;
    for (size_t i = 0; i < k->code.start[SECTION_CORRECT]; i++)
        each_vector += k->code.code[i].op < OP_FIRST_FUNCTION ? arithmetic : function;
    return each_vector * fmax((double)particles / k->interpreter->lanes, fewest_vectors);
}

double kernel_compile_seconds(const kernel *k)
{
    const double arithmetic = 1.5e-3, function = 8e-3;
    double seconds = 0.1;
    for (size_t i = 0; i < k->code.length; i++)
        seconds += k->code.code[i].op < OP_FIRST_FUNCTION ? arithmetic : function;
    return seconds;
}

bool kernel_should_compile(const kernel *k, int64_t particles, double steps)
{
    compiler cc = compiler_from_environment();
    if (cc.chosen)
        return strcmp(cc.command, "none") != 0;
    double gain =
        kernel_step_seconds(k, particles, false) - kernel_step_seconds(k, particles, true);
    return gain * steps > kernel_compile_seconds(k);
}

/* Leaves `object` empty if the kernel is not cached and not worth compiling. */
static larmor_status obtain(const kernel *k, const compiler *cc, int64_t particles, double steps,
                            interruption stop, buffer *object, larmor_error *error)
{
    buffer source = {0};
    emit_kernel(&source, &k->code, width_for(particles), k->interpreter->lanes);
    uint64_t key = hash_bytes(compiler_signature(cc), source.text, source.length);
    larmor_status status = source.failed ? OUT_OF_MEMORY(error) : LARMOR_OK;
    if (status == LARMOR_OK && !cache_load(key, object) &&
        kernel_should_compile(k, particles, steps)) {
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

/* Takes a few steps from arbitrary values, and hashes where they end. */
static uint64_t trial_run(const kernel *k)
{
    clear_frame(k);
    for (int variable = VAR_X; variable < VAR_SLACK; variable++)
        for (int lane = 0; lane < k->width; lane++)
            kernel_variable(k, variable)[lane] = (variable < VAR_D ? 1 : 0.01) / (variable + 1.7);
    for (int step = 0; step < 3; step++)
        kernel_advance(k, (leg){.steps = 1, .until_probe = 1, .probe_every = 1});
    uint64_t hash = 0;
    for (int variable = 0; variable < VAR_KEPT; variable++) {
        double value = kernel_variable(k, variable)[0];
        hash = hash_join(hash, isnan(value) ? 1 : bits_of(value));
    }
    return hash;
}

/* Loads from memory, so that ranks need no common folder, nor one that allows execution. */
static larmor_status load(kernel *k, const buffer *object, larmor_error *error)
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
        unload(k);
        return FAIL(error, "the kernel was compiled for another kind of CPU (see LARMOR_ARCH)");
    }
    int interpreted_width = k->width;
    uint64_t expected = trial_run(k);
    k->compiled = compiled;
    k->width = compiled->lanes * compiled->chains;
    if (trial_run(k) == expected)
        return LARMOR_OK;
    unload(k);
    k->width = interpreted_width;
    clear_frame(k);
    return FAIL(error, "the compiler changes the arithmetic (is fast-math on in LARMOR_CC?)");
}

larmor_status kernel_compile(kernel *k, const team *ranks, int64_t particles, double steps,
                             interruption stop, larmor_error *error)
{
    compiler cc = compiler_from_environment();
    team kind = team_of_kind(ranks, compiler_signature(&cc));
    buffer object = {0};
    larmor_status status = LARMOR_OK;
    if (kind.rank == 0 && strcmp(cc.command, "none") != 0)
        status = obtain(k, &cc, particles, steps, stop, &object, error);
    larmor_status loaded = hand_out(&kind, &object, error);
    if (loaded == LARMOR_OK && object.length > 0)
        loaded = load(k, &object, error);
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

void kernel_describe(const kernel *k, buffer *to)
{
    int lanes = k->compiled ? k->compiled->lanes : k->interpreter->lanes;
    int operations = 0;
    for (size_t i = 0; i < k->code.start[SECTION_CORRECT]; i++)
        operations += k->code.code[i].op != OP_COPY;
    buffer_print(to, "%s, %d x %d lanes, %d operations a step",
                 k->compiled ? "compiled" : "interpreted", k->width / lanes, lanes, operations);
}
