/* Which methods suit a field and an ensemble, and what they cost. Short trials decide, so that no
 * advice leads to a method that is wrong for the field. */
#pragma once

#include "plan/plan.h"
#include "report/remedies.h"

typedef struct {
    bool suits;
    char why_not[200];
} verdict;

/* A method that suits. */
typedef struct {
    const method *method;
    double step;   /* infinite where any will do */
    double cost;   /* a rough time for the run, to be set beside the others' */
    bool resolves; /* the gyration */
} choice;

typedef struct {
    bool made; /* not for very long formulas */
    verdict paper, centres;

    bool wall_may_matter;              /* centres may pass a wall that their particles would hit */
    double delta;                      /* the largest that guiding centres met */
    choice choices[INPUT_MAX_METHODS]; /* the cheapest first */
    int choice_count;
} survey;

survey survey_of(const plan *p);

/* Names the cheapest methods that suit, other than `m`, such as "boris-modified or filtered". */
void survey_name_methods(buffer *to, const plan *p, const survey *s, const method *m);
