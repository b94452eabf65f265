/* Progress on standard error: a bar on a terminal, and now and then a line in a log. */
#pragma once

#include "larmor.h"

#include <stdbool.h>

typedef struct {
    bool quiet, often, terminal, bar_showing;
    double next, interval;
} display;

/* With `often`, lines come twice a second, and never a bar. */
display display_create(bool quiet, bool often);
void display_update(display *d, const larmor_progress *progress);
void display_clear(display *d);

double seconds_now(void);
