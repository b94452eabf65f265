/* Doubts, as people read them. The method is NULL if this Larmor does not know it. */
#pragma once

#include "reduce/doubt_report.h"
#include "scheme/methods.h"

/* The words of the doubts that were raised, with spaces between them. */
void doubt_words(buffer *to, const doubt_report *report);

/* The report with those doubts alone whose bits are set; and whether any is raised. */
doubt_report doubts_among(const doubt_report *report, int64_t bits);
bool has_doubts(const doubt_report *report);

/* What was seen, with its figure. */
void doubt_describe(buffer *to, const doubt_report *report, figure_kind doubt, const method *m);

/* Whether a method that passes over the gyration in another way could lift this doubt. */
bool doubt_is_of_gyration(figure_kind doubt);

bool doubts_need_other_method(const doubt_report *report);

/* Whether such a doubt may be the cause of this one. */
bool doubt_follows_from_first(const doubt_report *report, figure_kind doubt);

/* What to do about it, in a run with the step h. For a doubt of the gyration, `other_methods`
 * names those that pass over it rightly in this field, or is NULL. */
void doubt_advise(buffer *to, const doubt_report *report, figure_kind doubt, const method *m,
                  double h, const char *other_methods);
