/* The command line. */
#pragma once

#include "larmor.h"

#include <stdbool.h>

typedef enum { COMMAND_NONE, COMMAND_RUN, COMMAND_CHECK, COMMAND_MERGE, COMMAND_SUMMARY } command;

typedef struct {
    command command;
    const char *output, *quantity;
    const char **files, **settings; /* NULL-terminated; the caller frees the lists */
    larmor_mode mode;
    larmor_form form;
    long part, parts; /* 0 unless given */
    double wall_seconds;
    int ranks; /* 0 unless given */
    bool quiet, progress_lines, trace, help, version;
} options;

larmor_status options_parse(options *o, int argc, char **argv, larmor_error *error);
void options_print_help(command which);
