/* Finding the name that a mistyped one was meant to be. */
#pragma once

#include <stdbool.h>

/* Ignores letter case, and takes "center" for "centre" at the end. */
bool is_same_name(const char *known, const char *typed);

typedef struct {
    const char *typed, *best;
    int distance;
} suggestion;

void suggestion_offer(suggestion *s, const char *candidate);

typedef struct {
    char text[128];
} advice;

/* "; did you mean 'particles'?", or nothing if no candidate was close. */
advice suggestion_advice(const suggestion *s);
