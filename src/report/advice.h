/* Warnings of what would waste a job. Each is one line, with its remedy. */
#pragma once

#include "report/survey.h"

/* What the input and the starts show. */
void plan_warn(const plan *p, buffer *warnings);

/* What a trial of about so many seconds shows. It makes the survey if it needs one. */
void plan_try(const plan *p, double seconds, survey *others, buffer *warnings);
