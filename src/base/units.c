#include "base/units.h"

#include "base/status.h"

#include <stdio.h>
#include <time.h>

typedef struct {
    const char *name;
    double size;
} unit;

double clock_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static bool has_passed(void *deadline) { return clock_seconds() > *(double *)deadline; }
interruption interruption_at(double *deadline) { return (interruption){has_passed, deadline}; }

static label in_units(double amount, const unit *units, int count)
{
    int i = 0;
    while (i + 1 < count && amount >= units[i + 1].size)
        i++;
    label result;
    snprintf(result.text, sizeof result.text, "%.3g %s", amount / units[i].size, units[i].name);
    return result;
}

label duration_label(double seconds)
{
    static const unit units[] = {{"ms", 1e-3}, {"s", 1}, {"min", 60}, {"h", 3600}, {"days", 86400}};
    return in_units(seconds, units, COUNT_OF(units));
}

label size_label(double bytes)
{
    static const unit units[] = {{"B", 1}, {"kB", 1e3}, {"MB", 1e6}, {"GB", 1e9}, {"TB", 1e12}};
    return in_units(bytes, units, COUNT_OF(units));
}
