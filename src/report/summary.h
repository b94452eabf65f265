/* What a result says about each method, for people and for programs. */
#pragma once

#include "reduce/record.h"
#include "report/remedies.h"

void summary_table(buffer *to, const record *r);
void summary_csv(buffer *to, const record *r);

/* The end of the table. */
void summary_verdicts(buffer *to, const record *r);
