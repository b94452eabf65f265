/* Which items of a list, such as the particles, each rank owns. The list is cut into pieces that
 * are dealt out in turn, so that the ranks have equal work even if it is sorted. */
#pragma once

#include <stdint.h>

/* Consecutive items. */
typedef struct {
    int64_t first, count;
} span;

enum { MAX_PIECES = 16 };

/* A rank keeps the `count` items of its pieces one after the other, in the order of the list. */
typedef struct {
    int64_t count, total;
    int pieces;
    span piece[MAX_PIECES];
} share;

/* Rank 0 never has the smaller share. */
share share_of(int rank, int ranks, int64_t total);

/* The part of a share that lies among the first `total` items. */
share share_below(const share *whole, int64_t total);

/* Where those of the rank's items `own` that belong to one of its pieces stand in the list. */
span share_locate(const share *s, int piece, span own);
