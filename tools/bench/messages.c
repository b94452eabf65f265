/* Preloaded into larmor, counts its collective calls and their bytes through MPI's profiling
 * interface. Reductions and broadcasts are the only kinds that it makes. */
#include <mpi.h>
#include <stdio.h>

static long long calls, bytes;

static void note(int count, MPI_Datatype type)
{
    int size;
    PMPI_Type_size(type, &size);
    calls++;
    bytes += (long long)count * size;
}

int MPI_Iallreduce(const void *from, void *to, int count, MPI_Datatype type, MPI_Op op,
                   MPI_Comm comm, MPI_Request *request)
{
    note(count, type);
    return PMPI_Iallreduce(from, to, count, type, op, comm, request);
}

int MPI_Ibcast(void *values, int count, MPI_Datatype type, int root, MPI_Comm comm,
               MPI_Request *request)
{
    note(count, type);
    return PMPI_Ibcast(values, count, type, root, comm, request);
}

int MPI_Finalize(void)
{
    int rank;
    PMPI_Comm_rank(MPI_COMM_WORLD, &rank);
    if (rank == 0)
        fprintf(stderr, "collectives %lld %lld\n", calls, bytes);
    return PMPI_Finalize();
}
