/* What a result says about each method, for people and for programs. */
#pragma once

#include "reduce/findings.h"
#include "report/remedies.h"

/* What is summarised. Trends are those of one quantity; see reduce/reduction.h for its number. */
typedef struct {
    const record *record;
    int quantity;
    bool full;
} subject;

/* summary.c: the verdict, and then what else there is to say. */
void summary_for_people(buffer *to, subject s);
void summary_doubts(buffer *to, subject s); /* a line for each that was not expected */
void summary_csv(buffer *to, subject s);

/* verdict.c: a few sentences on a method, at one point or over a whole scan. */
void verdict_on_point(buffer *to, subject s, const method_record *m, int64_t point);
void verdict_on_scan(buffer *to, subject s, const method_record *m);

/* tables.c: all figures of one point; and those of the observed quantities alone. */
void summary_tables(buffer *to, subject s, int64_t point);
void summary_observed(buffer *to, subject s, int64_t point);

/* The width of a column of the methods' names. */
int summary_name_width(const record *r);

/* What energies, or the quantity's values, are multiplied by for people. */
static inline double energy_factor(const record *r)
{
    return r->units.energy > 0 ? r->units.energy : 1;
}
static inline double quantity_factor(subject s)
{
    return s.quantity == ENERGY ? energy_factor(s.record) : 1;
}

/* A share in per cent, which is 0 or 100 only if it is exactly so. */
typedef struct {
    char text[32];
} percentage;
percentage percent_of(double share);
