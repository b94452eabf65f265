/* Taking rows. A row's values wait in a queue until that is full, and then all its rows, methods
 * and quantities are reduced together. So a row costs few messages, and frequent rows fewer. */
#pragma once

#include "reduce/record.h"
#include "reduce/windows.h"

/* What one method's row has in the packet. */
typedef struct {
    int64_t *tallies, *counts; /* the second of all histograms in turn */
    window_entries windows[INVARIANT_COUNT];
} waiting_row;

typedef struct {
    int64_t capacity, waiting; /* rows */
    waiting_row *rows;         /* for each of them, one a method */
    description *descriptions;
    int64_t described;
    double *values, *next_value;
    packet packet;
} row_queue;

/* For a record whose ranks own at most so many particles. See `pool` for the two calls. */
void rows_lay_out(row_queue *q, const record *r, int64_t largest_partition, pool *memory);

/* Adds a row at the current step. The record has its statistics only after rows_flush. Both are
 * collective. */
void rows_take(row_queue *q, record *r, const communicator *ranks, int64_t probe_every);
void rows_flush(row_queue *q, record *r, const communicator *ranks);
