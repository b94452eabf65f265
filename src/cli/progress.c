#include "progress.h"

#include "launcher.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum { BAR_WIDTH = 30 };

double seconds_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* Under mpirun, standard error is a pipe to the parent, so the parent's own counts. */
static bool ends_on_terminal(void)
{
    char link[64], target[64] = "";
    if (!launcher_found().exists)
        return isatty(STDERR_FILENO);
    snprintf(link, sizeof link, "/proc/%ld/fd/2", (long)getppid());
    return readlink(link, target, sizeof target - 1) > 0 &&
           (strstr(target, "/dev/pts/") == target || strstr(target, "/dev/tty") == target);
}

display display_create(bool quiet, bool often)
{
    display d = {.quiet = quiet, .often = often, .terminal = !often && ends_on_terminal()};
    d.interval = d.terminal ? 0.2 : often ? 0.5 : 5;
    d.next = seconds_now() + fmax(d.interval, 1);
    return d;
}

void display_clear(display *d)
{
    if (d->bar_showing)
        fprintf(stderr, "\r%*s\r", BAR_WIDTH + 40, "");
    d->bar_showing = false;
}

void display_update(display *d, const larmor_progress *progress)
{
    if (progress->note) {
        display_clear(d);
        fprintf(stderr, "larmor: %s\n", progress->note);
        return;
    }
    /* The first strides are short, and say little about the time that is left. */
    const double to_know_pace = 1;
    if (progress->seconds_left < 0)
        d->next = fmax(d->next, seconds_now() + to_know_pace);
    if (d->quiet || seconds_now() < d->next)
        return;
    double done = (double)progress->step / (double)progress->steps;
    long left = lround(ceil(fmin(progress->seconds_left, 1e15)));
    char text[64];
    snprintf(text, sizeof text, "%5.1f%%, %ld:%02ld:%02ld left", 100 * done, left / 3600,
             left / 60 % 60, left % 60);
    if (d->terminal) {
        char bar[BAR_WIDTH + 1] = "";
        for (int i = 0; i < BAR_WIDTH; i++)
            bar[i] = i < done * BAR_WIDTH ? '#' : '.';
        fprintf(stderr, "\r[%s] %s  ", bar, text);
        d->bar_showing = true;
    } else {
        fprintf(stderr, "larmor: %s, step %" PRId64 " of %" PRId64 "\n", text, progress->step,
                progress->steps);
        d->interval = d->often ? d->interval : fmin(2 * d->interval, 600);
    }
    d->next = seconds_now() + d->interval;
}
