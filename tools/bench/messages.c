/* Preloaded into larmor, counts its reductions and their bytes through MPI's profiling interface.
 */
#include <mpi.h>
#include <stdio.h>

static long long calls, bytes;

int MPI_Allreduce(const void *from, void *to, int count, MPI_Datatype type, MPI_Op op,
                  MPI_Comm comm)
{
    int size;
    PMPI_Type_size(type, &size);
    calls++;
    bytes += (long long)count * size;
    return PMPI_Allreduce(from, to, count, type, op, comm);
}

int MPI_Finalize(void)
{
    int rank;
    PMPI_Comm_rank(MPI_COMM_WORLD, &rank);
    if (rank == 0)
        fprintf(stderr, "reductions %lld %lld\n", calls, bytes);
    return PMPI_Finalize();
}
