/* Taking rows. Where ranks share a point, its values wait in a queue until that is full, and then
 * all its rows, points and reductions travel together. So a row costs few messages, and frequent
 * rows fewer. */
#pragma once

#include "reduce/record.h"

/* A reduction at one point and row, and what it has in the packet. */
typedef struct {
    const reduction *of;
    int64_t point, row;
    const int64_t *counts;
    const bin_sum *sums;
    window_entries window;
    description *description;
} waiting;

typedef struct {
    int64_t capacity, taken; /* rows of one point */
    int64_t points;          /* the most that a rank has */
    bool one_by_one; /* so many particles that each quantity is flushed alone, which saves memory */
    waiting *items;
    description *descriptions;
    int64_t count, described;
    batch_row spare; /* for a rank that keeps no rows */
    /* Room for a value of each particle and method, which is free after a flush. */
    double *values, *next_value;
    uint8_t *fates, *next_fate;
    packet packet;
} row_queue;

/* See `pool` for the two calls. */
void rows_lay_out(row_queue *q, const record *r, const division *shares, pool *memory);

/* Adds a row at each point's current step. The record has its statistics only after rows_flush.
 * Both are collective in the group. */
void rows_take(row_queue *q, record *r, const communicator *group, int64_t probe_every);
void rows_flush(row_queue *q, record *r, const communicator *group);

/* Works out the statistics anew from the history, in a record that has all particles. */
void rows_from_history(row_queue *q, record *r);
