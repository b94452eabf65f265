// The library from C++: two halves of the world each make a run; one of them asks for a stop.
#include <larmor.h>

#include <csignal>
#include <cstdio>
#include <string>

int main(int argc, char **argv)
{
    if (argc != 2 || larmor_run(nullptr, MPI_COMM_NULL, "", LARMOR_CREATE, 0, nullptr, nullptr,
                                nullptr) != LARMOR_FAILED)
        return 1;
    int rank;
    MPI_Comm half;
    MPI_Init(nullptr, nullptr);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_split(MPI_COMM_WORLD, rank % 2, rank, &half);

    const char *settings[] = {"ensemble.particles=5", "run.methods=boris", nullptr};
    auto stop_on_rank_3 = [](const larmor_progress *progress, void *own) -> int {
        return *static_cast<int *>(own) == 3 && progress->step >= 500;
    };
    larmor_input *input;
    larmor_status status = larmor_input_from_file(argv[1], settings, &input, nullptr);
    if (status == LARMOR_OK)
        status = larmor_run(input, half, (std::to_string(rank % 2) + ".h5").c_str(), LARMOR_CREATE,
                            0, stop_on_rank_3, &rank, nullptr);
    std::printf("%d:%d:%d\n", rank, status, std::signal(SIGUSR1, SIG_DFL) == SIG_DFL);
    larmor_input_free(input);
    MPI_Comm_free(&half);
    MPI_Finalize();
    return 0;
}
