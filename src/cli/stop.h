/* Requests to stop: signals, and a file beside the output for launchers that pass none on. */
#pragma once

#include "larmor.h"

#include <stdbool.h>

void stop_catch_signals(void);

/* On the one rank that speaks, and that looks for the file. */
void stop_watch(const char *output, bool under_launcher);
bool stop_is_requested(const larmor_progress *progress);
/* The run is over, so a signal can lose nothing now. The file goes if the result is whole. */
void stop_done(bool is_whole);
