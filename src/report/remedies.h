/* Doubts, as people read them. The method is NULL if this Larmor does not know it. */
#pragma once

#include "reduce/doubt_report.h"
#include "scheme/methods.h"

/* The words of the doubts that were raised, with spaces between them. */
void doubt_words(buffer *to, const doubt_report *report);

/* What was seen, with its figure. */
void doubt_describe(buffer *to, const doubt_report *report, figure_kind doubt, const method *m);

/* Whether a method that passes over the gyration in another way could lift this doubt. */
bool doubt_is_of_gyration(figure_kind doubt);

/* What to do about it, in a run with the step h. For a doubt of the gyration, `other_methods`
 * names those that pass over it rightly in this field, or is NULL. */
void doubt_advise(buffer *to, const doubt_report *report, figure_kind doubt, const method *m,
                  double h, const char *other_methods);
