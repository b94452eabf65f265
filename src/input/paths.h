/* Where the files that an input names are. */
#pragma once

#include "text/place.h"

/* The absolute path for one typed at `where` in the input `input_name`, or NULL if memory ran out.
 * It starts from a home folder after ~, and otherwise from the input's folder. One given with --set
 * that is not there is looked for in the current folder. */
char *path_resolve(const char *typed, const char *input_name, place where);

/* A copy without the spaces around it. A file's name keeps all other characters as typed. */
char *path_trimmed(const char *start, const char *end);
