#include "kernel/compiler.h"

#include "base/files.h"
#include "base/hash.h"
#include "kernel/interpreter.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

/* No contraction: the program says where multiply-adds are fused. */
static const char *const options[] = {"-std=gnu11", "-O2",   "-ffp-contract=off", "-fno-math-errno",
                                      "-pipe",      "-fPIC", "-shared",           "-w"};

/* On Intel's Skylake family, a loop whose jump touches a 32-byte boundary is decoded anew on each
 * round, which costs a step a sixth of its speed. Not every assembler knows this option. */
#ifdef __x86_64__
static const char *const wish = "-Wa,-mbranches-within-32B-boundaries";
#else
static const char *const wish = NULL;
#endif

/* GCC has no -march on POWER. */
#ifdef __powerpc__
#define ARCH_OPTION "-mcpu="
#else
#define ARCH_OPTION "-march="
#endif

#ifndef KERNEL_CC
#define KERNEL_CC "cc"
#endif

enum { MAX_WORDS = 32 };

static const char *setting(const char *name, const char *otherwise)
{
    const char *value = getenv(name);
    return value && *value ? value : otherwise;
}

compiler compiler_from_environment(void)
{
    return (compiler){.command = setting("LARMOR_CC", KERNEL_CC),
                      .arch = setting("LARMOR_ARCH", "native"),
                      .more = "",
                      .chosen = setting("LARMOR_CC", NULL) != NULL};
}

uint64_t compiler_signature(const compiler *cc)
{
    uint64_t signature = hash_text(hash_text(cpu_signature(), cc->command), cc->arch);
    signature = hash_text(signature, cc->more);
    for (int i = 0; i < COUNT_OF(options); i++)
        signature = hash_text(signature, options[i]);
    return wish ? hash_text(signature, wish) : signature;
}

typedef struct {
    char folder[PATH_MAX - 16], source[PATH_MAX], object[PATH_MAX], log[PATH_MAX];
} workshop;

static bool workshop_open(workshop *w)
{
    const char *const places[] = {setting("TMPDIR", "/tmp"), "/tmp", "/dev/shm"};
    for (int i = 0; i < COUNT_OF(places); i++) {
        snprintf(w->folder, sizeof w->folder, "%s/larmor-XXXXXX", places[i]);
        if (!mkdtemp(w->folder))
            continue;
        snprintf(w->source, sizeof w->source, "%s/kernel.c", w->folder);
        snprintf(w->object, sizeof w->object, "%s/kernel.so", w->folder);
        snprintf(w->log, sizeof w->log, "%s/log", w->folder);
        return true;
    }
    return false;
}

static void workshop_close(const workshop *w)
{
    unlink(w->source);
    unlink(w->object);
    unlink(w->log);
    rmdir(w->folder);
}

static void split(char *text, const char *gaps, const char *words[MAX_WORDS], int *count)
{
    char *rest = NULL;
    for (char *word = strtok_r(text, gaps, &rest); word && *count < MAX_WORDS;
         word = strtok_r(NULL, gaps, &rest))
        words[(*count)++] = word;
}

/* Returns 0 or an errno. The compiler gets a process group of its own, so that a signal meant to
 * stop the run does not pass for a broken compiler. */
static int start(const compiler *cc, const workshop *w, const char *extra, pid_t *child)
{
    char command[PATH_MAX], arch[256], more[256];
    snprintf(more, sizeof more, "%s", cc->more);
    snprintf(command, sizeof command, "%s", cc->command);
    snprintf(arch, sizeof arch, ARCH_OPTION "%s", cc->arch);
    const char *words[MAX_WORDS + COUNT_OF(options) + 8];
    int count = 0;
    /* "ccache gcc" is two words; an existing path with a space is one. */
    split(command, access(command, X_OK) == 0 ? "" : " \t", words, &count);
    if (count == 0)
        return ENOENT;
    split(more, " ", words, &count);
    memcpy(words + count, options, sizeof options);
    const char *last[] = {arch, w->source, "-o", w->object, "-lm", extra, NULL};
    memcpy(words + count + COUNT_OF(options), last, sizeof last);

    posix_spawn_file_actions_t streams;
    posix_spawn_file_actions_init(&streams);
    posix_spawn_file_actions_addopen(&streams, 0, "/dev/null", O_RDONLY, 0);
    posix_spawn_file_actions_addopen(&streams, 1, w->log, O_WRONLY | O_CREAT | O_TRUNC, 0600);
    posix_spawn_file_actions_adddup2(&streams, 1, 2);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
    int problem = posix_spawnp(child, words[0], &streams, &attributes, (char **)words, environ);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&streams);
    return problem;
}

static larmor_status compile_in(const workshop *w, const compiler *cc, const char *extra,
                                buffer *object, interruption stop, larmor_error *error)
{
    pid_t child;
    int problem = start(cc, w, extra, &child), outcome = 0;
    if (problem)
        return FAIL(error, "cannot start the compiler '%s': %s", cc->command, strerror(problem));
    while (waitpid(child, &outcome, WNOHANG) == 0) {
        if (stop.requested && stop.requested(stop.context)) {
            kill(-child, SIGTERM);
            waitpid(child, NULL, 0);
            return FAIL(error, "the compiler was cut short by the stop");
        }
        nanosleep(&(struct timespec){.tv_nsec = 2000000}, NULL);
    }
    if (outcome == 0 && file_read(w->object, object))
        return LARMOR_OK;
    if (*cc->more)
        return compile_in(w, &(compiler){cc->command, cc->arch, "", cc->chosen}, extra, object,
                          stop, error);
    if (extra)
        return compile_in(w, cc, NULL, object, stop, error);
    buffer log = {0};
    file_read(w->log, &log);
    const char *said = buffer_text(&log);
    error_set(error, "the compiler '%s' failed%s%.*s", cc->command, *said ? ": " : "",
              (int)strcspn(said, "\n"), said);
    buffer_free(&log);
    return LARMOR_FAILED;
}

larmor_status compiler_run(const compiler *cc, const buffer *source, buffer *object,
                           interruption stop, larmor_error *error)
{
    workshop w;
    if (!workshop_open(&w))
        return FAIL(error, "no temporary folder to compile in: %s", strerror(errno));
    larmor_status status = file_write(w.source, source->text, source->length)
                               ? compile_in(&w, cc, wish, object, stop, error)
                               : FAIL(error, "cannot write %s: %s", w.source, strerror(errno));
    workshop_close(&w);
    return status;
}
