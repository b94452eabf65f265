/* Order statistics of values that are spread over the ranks. Reduced histograms narrow down where
 * each lies, until so few values are left that they can be listed. */
#pragma once

#include "base/hash.h"
#include "reduce/packet.h"

/* A key is an integer that is ordered like its double. Flipping the lower bits of negative numbers
 * is its own inverse. */
static inline int64_t flipped(uint64_t bits) { return (int64_t)(bits ^ (bits >> 63) * INT64_MAX); }
static inline int64_t key_of(double value) { return flipped(bits_of(value)); }
static inline double value_of_key(int64_t key)
{
    return double_of((uint64_t)flipped((uint64_t)key));
}

/* The least and greatest of some values, in a form whose minimum over the ranks is the same for
 * all their values. No value may be NaN. */
typedef struct {
    int64_t least, not_most;
} extent;

static inline extent *extent_in(packet *p) { return (extent *)packet_add(p, ENTRY_MINIMA, 2); }
void extent_add(extent *e, const double *values, int64_t count);
/* Both are NaN if there were no values. */
void extent_get(const extent *e, double range[2]);

enum { ORDER_MAX_WANTED = 10, ORDER_BINS = 2048 };

/* The values between two bounds, among which some of the wanted ones are. */
typedef struct {
    double *values; /* this rank's */
    int64_t count, total;
    int64_t low, high; /* keys */
    int first, wanted; /* of the selection's places */
    bool is_whole;     /* it has not been narrowed yet */
    int64_t *entry;
    extent *found;
} bracket;

typedef struct {
    int brackets; /* 0 once all is found */
    bracket open[ORDER_MAX_WANTED];
    int64_t place[ORDER_MAX_WANTED]; /* within its bracket */
    double value[ORDER_MAX_WANTED];
} selection;

/* value[i] will be what stands at places[i] if all `total` values are sorted. The places ascend.
 * Until `brackets` is 0, call selection_ask, reduce the packet and call selection_hear. That takes
 * seven rounds at most, and rearranges `values`. */
void selection_begin(selection *s, double *values, int64_t count, int64_t total,
                     const extent *range, const int64_t *places, int wanted);
void selection_ask(selection *s, packet *p);
void selection_hear(selection *s);

/* The room in a packet that a round can take. */
int64_t selection_words(int64_t total);
