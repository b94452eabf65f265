/* The ranks that work together, and what they say to each other. A team of one never calls MPI. */
#pragma once

#include "base/status.h"

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    MPI_Comm comm;
    int rank, size;
} team;

static inline team team_alone(void) { return (team){.comm = MPI_COMM_NULL, .size = 1}; }

/* New teams: all of `comm`, the ranks with the same `kind`, and the ranks on this node. */
team team_join(MPI_Comm comm);
team team_of_kind(const team *all, uint64_t kind);
team team_of_node(const team *all);
void team_leave(team *t);

void team_reduce(const team *t, void *values, int count, MPI_Datatype type, MPI_Op op);
void team_broadcast(const team *t, void *bytes, size_t count, int from);

/* The lowest rank on which `holds` is set, or the team's size. */
int team_first(const team *t, int holds);

bool team_all_same(const team *t, uint64_t value);

/* Gives every rank the status and message of the lowest rank that failed. */
larmor_status team_agree(const team *t, larmor_status status, larmor_error *error);
