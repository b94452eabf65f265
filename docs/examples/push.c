/* Advances this program's own particles with the filtered integrator, without MPI. */
#include <larmor.h>
#include <stdio.h>

static const char *const problem = "[field]\n"
                                   "B0 = 0, 0, 1\n"
                                   "epsilon = 1e-4\n"
                                   "A1 = x*y*z, x*y*z, x*y*z\n"
                                   "phi = (x^2 + y^2 + z^2)/2\n"
                                   "[run]\n"
                                   "step = 0.01\n";

int main(void)
{
    double positions[] = {0.3, 0.2, -1.4, 0.0, 0.5, 1.0};
    double velocities[] = {-0.7, 0.08, 0.2, 0.1, 0.0, 0.0};
    larmor_fate fates[2];

    larmor_input *input;
    larmor_pusher *pusher = NULL;
    larmor_error error;
    larmor_status status = larmor_input_from_string(problem, NULL, &input, &error);
    if (status == LARMOR_OK)
        status = larmor_pusher_create(input, "filtered", &pusher, &error);
    larmor_input_free(input);

    for (int t = 1; t <= 10 && status == LARMOR_OK; t++) {
        status = larmor_pusher_advance(pusher, 2, positions, velocities, 100, fates, &error);
        if (status == LARMOR_OK && fates[0] == LARMOR_ALIVE)
            printf("t = %2d  x = %.12f %.12f %.12f\n", t, positions[0], positions[1], positions[2]);
    }
    if (status != LARMOR_OK)
        fprintf(stderr, "%s\n", error.message);
    larmor_pusher_free(pusher);
    return (int)status;
}
