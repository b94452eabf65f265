#include "launcher.h"

#include <stdio.h>
#include <stdlib.h>

static int number_in(const char *variable, int otherwise)
{
    const char *text = getenv(variable);
    long value = text ? strtol(text, NULL, 10) : -1;
    return value >= 0 && value < 1 << 30 ? (int)value : otherwise;
}

/* mpirun starts its helpers with srun, so its own variables go first. */
launcher launcher_found(void)
{
    static const char *const variables[][2] = {{"OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"},
                                               {"PMI_RANK", "PMI_SIZE"},
                                               {"MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE"},
                                               {"PALS_RANKID", "PALS_LOCAL_SIZE"},
                                               {"PMIX_RANK", "SLURM_STEP_NUM_TASKS"}};
    for (size_t i = 0; i < sizeof variables / sizeof *variables; i++)
        if (getenv(variables[i][0]))
            return (launcher){true, number_in(variables[i][0], 0), number_in(variables[i][1], 1)};
    int tasks = number_in("SLURM_STEP_NUM_TASKS", 0);
    return (launcher){tasks > 0, number_in("SLURM_PROCID", 0), tasks > 0 ? tasks : 1};
}

void launcher_warn_if_alone(launcher l, int mpi_size)
{
    int tasks = l.exists ? l.size : number_in("SLURM_NTASKS", 1);
    if (mpi_size > 1 || tasks <= 1 || l.rank > 0)
        return;
    if (getenv("SLURM_NTASKS") || getenv("SLURM_STEP_NUM_TASKS"))
        fprintf(stderr,
                "larmor: Slurm started %d tasks, but MPI sees one rank; start larmor with mpirun, "
                "or with "
                "srun --mpi=pmix (Open MPI) or srun --mpi=pmi2 (MPICH)\n",
                tasks);
    else
        fprintf(stderr,
                "larmor: the launcher started %d tasks, but MPI sees one rank; use the mpirun of "
                "the MPI library that larmor was built with\n",
                tasks);
}
