/* What a launcher such as mpirun or srun says of this process, whether or not MPI agrees. */
#pragma once

#include <stdbool.h>

typedef struct {
    bool exists;
    int rank, size;
} launcher;

launcher launcher_found(void);

/* Warns if several tasks were asked for and MPI sees one. */
void launcher_warn_if_alone(launcher l, int mpi_size);
