/* The clock, and durations and sizes as people read them. */
#pragma once

typedef struct {
    char text[32];
} label;

double clock_seconds(void);
label duration_label(double seconds);
label size_label(double bytes);
