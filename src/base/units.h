/* The clock, and durations and sizes as people read them. */
#pragma once

#include <stdbool.h>

typedef struct {
    char text[32];
} label;

double clock_seconds(void);

/* Lets long work end early. */
typedef struct {
    bool (*requested)(void *context);
    void *context;
} interruption;

/* One that comes when the clock passes *deadline. */
interruption interruption_at(double *deadline);
label duration_label(double seconds);
label size_label(double bytes);
