/* The ranks that work together, and what they say to each other. A communicator of one never calls
 * MPI. */
#pragma once

#include "base/status.h"

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    MPI_Comm comm;
    int rank, size;
} communicator;

static inline communicator comm_alone(void)
{
    return (communicator){.comm = MPI_COMM_NULL, .size = 1};
}

/* New communicators: all of `comm`, the ranks with the same `kind`, and the ranks on this node. */
communicator comm_join(MPI_Comm comm);
communicator comm_of_kind(const communicator *all, uint64_t kind);
communicator comm_of_node(const communicator *all);
void comm_leave(communicator *t);

void comm_reduce(const communicator *t, void *values, int count, MPI_Datatype type, MPI_Op op);
void comm_broadcast(const communicator *t, void *bytes, size_t count, int from);

/* The lowest rank on which `holds` is set, or the communicator's size. */
int comm_first(const communicator *t, int holds);

bool comm_all_same(const communicator *t, uint64_t value);

/* Gives every rank the status and message of the lowest rank that failed. */
larmor_status comm_agree(const communicator *t, larmor_status status, larmor_error *error);
