/* Doubts, as people read them. */
#pragma once

#include "reduce/doubt_report.h"
#include "scheme/methods.h"

/* The words of the doubts that were raised, with spaces between them. */
void doubt_words(buffer *to, const doubt_report *report);

/* The report with those doubts alone whose bits are set; and whether any is raised. */
doubt_report doubts_among(const doubt_report *report, int64_t bits);
bool has_doubts(const doubt_report *report);

/* What a remedy depends on. */
typedef struct {
    const method *method; /* NULL if it is not built in */
    double h;
    /* For a doubt of the gyration: those that pass over it rightly in this field, or NULL. */
    const char *other_methods;
    const char *table_ends; /* see field.h; or NULL */
    bool is_magnetic;       /* E is 0 */
} circumstances;

/* What was seen, with its figure. */
void doubt_describe(buffer *to, const doubt_report *report, figure_kind doubt, circumstances run);

/* Whether a method that passes over the gyration in another way could lift this doubt. */
bool doubt_is_of_gyration(figure_kind doubt);

bool doubts_need_other_method(const doubt_report *report);

/* Whether such a doubt, or a resonance, may be the cause of this one. */
bool doubt_follows_from_first(const doubt_report *report, figure_kind doubt);

/* What to do about it. */
void doubt_advise(buffer *to, const doubt_report *report, figure_kind doubt, circumstances run);
