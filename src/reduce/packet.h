/* Many small reductions that travel as one. All ranks add the same entries in the same order and
 * fill them in. After packet_reduce, the entries hold the results. */
#pragma once

#include "base/bins.h"
#include "base/comm.h"

typedef enum {
    ENTRY_SUMS,
    ENTRY_MINIMA,
    ENTRY_BIN_SUMS,
    ENTRY_LIST /* its first word counts those that follow; the ranks' lists are joined in any order
                */
} entry_kind;

/* `words` has room for all that is added, with one word more for each entry and one for the end. */
typedef struct {
    int64_t *words;
    int64_t used;
} packet;

/* A new entry of zeros, or for minima of INT64_MAX. */
int64_t *packet_add(packet *p, entry_kind kind, int64_t length);

/* Collective. The entries last until the next is added, which begins a new packet. */
void packet_reduce(packet *p, const communicator *ranks);

/* The same for sums that stand in no packet. */
void bin_sums_reduce(bin_sum *sums, int64_t count, const communicator *ranks);
