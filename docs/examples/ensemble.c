/* Runs an input on this program's communicator, follows its progress and reads a statistic.
 *
 *     mpirun -n 2 ./ensemble INPUT OUTPUT
 */
#include <larmor.h>
#include <stdio.h>
#include <stdlib.h>

static int on_progress(const larmor_progress *progress, void *context)
{
    (void)context;
    if (progress->note)
        fprintf(stderr, "%s\n", progress->note);
    return 0; /* nonzero would stop the run */
}

static larmor_status print_spread(const char *path, larmor_error *error)
{
    larmor_result *result;
    larmor_status status = larmor_result_open(path, &result, error);
    if (status != LARMOR_OK)
        return status;
    int64_t rows = larmor_result_rows(result);
    double *std = malloc((size_t)rows * sizeof *std);
    status =
        std ? larmor_result_series(result, "boris/energy_error/std", std, error) : LARMOR_FAILED;
    if (status == LARMOR_OK)
        printf("standard deviation of the energy: %.17g\n", std[rows - 1]);
    free(std);
    larmor_result_free(result);
    return status;
}

int main(int argc, char **argv)
{
    if (argc != 3)
        return LARMOR_BAD_INPUT;
    int rank;
    MPI_Init(NULL, NULL);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);

    const char *settings[] = {"run.methods=boris", "run.end_time=1000", NULL};
    larmor_input *input;
    larmor_error error = {"out of memory"};
    larmor_status status = larmor_input_from_file(argv[1], settings, &input, &error);
    if (status == LARMOR_OK)
        status = larmor_run(input, MPI_COMM_WORLD, argv[2], LARMOR_REPLACE, 0, on_progress, NULL,
                            &error);
    if (status == LARMOR_OK && rank == 0)
        status = print_spread(argv[2], &error);
    if (status != LARMOR_OK && rank == 0)
        fprintf(stderr, "%s\n", error.message);

    larmor_input_free(input);
    MPI_Finalize();
    return (int)status;
}
