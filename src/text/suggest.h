/* Finding the name that a mistyped one was meant to be. */
#pragma once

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
