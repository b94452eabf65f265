/* The command line. */
#pragma once

#include "larmor.h"

#include <stdbool.h>

typedef enum { COMMAND_NONE, COMMAND_RUN, COMMAND_CHECK, COMMAND_SUMMARY } command;

typedef struct {
    command command;
    const char *output;
    const char **files, **settings; /* NULL-terminated; the caller frees the lists */
    larmor_mode mode;
    double wall_seconds;
    int ranks; /* 0 unless given */
    bool quiet, progress_lines, csv, trace, help, version;
} options;

larmor_status options_parse(options *o, int argc, char **argv, larmor_error *error);
void options_print_help(command which);
