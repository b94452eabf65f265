#include "stop.h"

#include <inttypes.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum { TEXT_SIZE = 3 * 4096 };

static volatile sig_atomic_t requested, has_spoken;
static const char *watched_output;
static bool may_be_killed;
static char stop_file[TEXT_SIZE / 2];

/* A signal handler cannot format text, so its words are kept ready: one text is in use while the
 * other is rewritten. */
static char last_words[2][TEXT_SIZE];
static volatile sig_atomic_t words_in_use;

static void on_signal(int number)
{
    const char *words = last_words[words_in_use];
    requested = 1;
    if ((number == SIGINT || number == SIGTERM) && !has_spoken)
        has_spoken = write(STDERR_FILENO, words, strlen(words)) > 0;
}

void stop_catch_signals(void)
{
    const int stops[] = {SIGUSR1, SIGUSR2, SIGTERM, SIGINT};
    struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESTART};
    for (size_t i = 0; i < sizeof stops / sizeof *stops; i++)
        sigaction(stops[i], &action, NULL);
    /* A write past a size limit should fail, and a closed log should not end a run. */
    signal(SIGXFSZ, SIG_IGN);
    signal(SIGPIPE, SIG_IGN);
}

static void prepare_last_words(int64_t saved_step)
{
    char lost[80] = "this run is lost, since it has no checkpoint yet";
    if (saved_step >= 0)
        snprintf(lost, sizeof lost, "all after the checkpoint at step %" PRId64 " is lost",
                 saved_step);
    snprintf(last_words[!words_in_use], TEXT_SIZE,
             "\nlarmor: interrupted, and writing %.4000s. The launcher may kill the ranks first: "
             "unless a line with 'stopped at' follows, %s.\n"
             "larmor: to stop safely, send USR1 to the launcher, or create the file %s\n",
             watched_output, lost, stop_file);
    words_in_use = !words_in_use;
}

void stop_watch(const char *output, bool under_launcher)
{
    watched_output = output;
    may_be_killed = under_launcher;
    snprintf(stop_file, sizeof stop_file, "%.4096s.larmor-stop", output);
    if (may_be_killed)
        prepare_last_words(-1);
}

bool stop_is_requested(const larmor_progress *progress)
{
    if (may_be_killed)
        prepare_last_words(progress->saved_step);
    return requested || (watched_output && access(stop_file, F_OK) == 0);
}

void stop_done(bool is_whole)
{
    /* A launcher sends TERM to the others as soon as one rank exits with an error. */
    has_spoken = 1;
    if (watched_output && is_whole)
        unlink(stop_file);
}
