/* Which kinds of large steps suit a field and an ensemble. Short trials decide, so that no advice
 * leads to a method that is wrong for the field. */
#pragma once

#include "plan/plan.h"
#include "report/remedies.h"

typedef struct {
    bool suits;
    char why_not[200];
} verdict;

typedef struct {
    bool made; /* not for very long formulas */
    verdict paper, centres;
    double centre_step; /* the advised step of guiding centres; infinite in a uniform field */
    double delta;       /* the largest that they met */
} survey;

survey survey_of(const plan *p);

/* Names the methods that suit, other than `m`, such as "boris-modified or filtered". */
void survey_name_methods(buffer *to, const plan *p, const survey *s, const method *m);
