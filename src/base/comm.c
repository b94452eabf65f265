#include "base/comm.h"

#include "base/units.h"

#include <time.h>

static communicator comm_on(MPI_Comm comm)
{
    communicator t = {.comm = comm};
    MPI_Comm_rank(comm, &t.rank);
    MPI_Comm_size(comm, &t.size);
    return t;
}

communicator comm_join(MPI_Comm comm)
{
    MPI_Comm own;
    MPI_Comm_dup(comm, &own);
    /* A collective that fails unnoticed would give wrong statistics. */
    MPI_Comm_set_errhandler(own, MPI_ERRORS_ARE_FATAL);
    return comm_on(own);
}

communicator comm_of_kind(const communicator *all, uint64_t kind)
{
    if (all->size == 1)
        return comm_alone();
    MPI_Comm comm;
    MPI_Comm_split(all->comm, (int)(kind >> 33), all->rank, &comm);
    return comm_on(comm);
}

communicator comm_of_node(const communicator *all)
{
    if (all->size == 1)
        return comm_alone();
    MPI_Comm comm;
    MPI_Comm_split_type(all->comm, MPI_COMM_TYPE_SHARED, all->rank, MPI_INFO_NULL, &comm);
    return comm_on(comm);
}

void comm_leave(communicator *t)
{
    if (t->comm != MPI_COMM_NULL)
        MPI_Comm_free(&t->comm);
}

/* MPI's own waits spin, which on a busy machine takes the processor from the rank that is awaited.
 */
static void nap_until_done(MPI_Request *request)
{
    const double spin = 1e-3;
    const struct timespec nap = {.tv_nsec = 100000};
    const double began = clock_seconds();
    for (int done = 0; MPI_Test(request, &done, MPI_STATUS_IGNORE) == MPI_SUCCESS && !done;)
        if (clock_seconds() - began > spin)
            nanosleep(&nap, NULL);
}

void comm_reduce(const communicator *t, void *values, int count, MPI_Datatype type, MPI_Op op)
{
    if (t->size == 1)
        return;
    MPI_Request request;
    MPI_Iallreduce(MPI_IN_PLACE, values, count, type, op, t->comm, &request);
    nap_until_done(&request);
    MPI_Wait(&request, MPI_STATUS_IGNORE);
}

void comm_broadcast(const communicator *t, void *bytes, size_t count, int from)
{
    if (t->size == 1)
        return;
    MPI_Request request;
    MPI_Ibcast(bytes, (int)count, MPI_BYTE, from, t->comm, &request);
    nap_until_done(&request);
    MPI_Wait(&request, MPI_STATUS_IGNORE);
}

int comm_first(const communicator *t, int holds)
{
    int first = holds ? t->rank : t->size;
    comm_reduce(t, &first, 1, MPI_INT, MPI_MIN);
    return first;
}

bool comm_all_same(const communicator *t, uint64_t value)
{
    uint64_t both[2] = {value, ~value};
    comm_reduce(t, both, 2, MPI_UINT64_T, MPI_BOR);
    return (both[0] & both[1]) == 0;
}

larmor_status comm_agree(const communicator *t, larmor_status status, larmor_error *error)
{
    int first = comm_first(t, status != LARMOR_OK);
    if (first == t->size)
        return status;
    comm_broadcast(t, &status, sizeof status, first);
    comm_broadcast(t, error, sizeof *error, first);
    return status;
}
