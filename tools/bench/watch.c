/* watch INPUT METHOD [SETTING]...: prints the time of a method's steps with the watch for doubts,
 * over that without. The two take turns of a millisecond or so, and the median ratio counts. */
#include "base/units.h"
#include "particles/advance.h"

#include <gsl/gsl_statistics.h>
#include <stdio.h>

enum { PARTICLES = 64, TURNS = 501 };

typedef struct {
    stepper stepper;
    particle_set particles;
    pool memory;
} contender;

static larmor_status prepare(contender *c, const larmor_input *input, const field *f,
                             const char *name, purpose watch, larmor_error *error)
{
    double x[3 * PARTICLES], v[3 * PARTICLES];
    for (int i = 0; i < 3 * PARTICLES; i++) {
        x[i] = expr_evaluate(input->position.c[i % 3], NULL);
        v[i] = expr_evaluate(input->velocity.c[i % 3], NULL) + 1e-6 * i;
    }
    TRY(stepper_create(&c->stepper, method_named(name), f, input, watch, PARTICLES, error));
    communicator alone = comm_alone();
    buffer notes = {0};
    stepper_compile(&c->stepper, &alone, (workload){PARTICLES, 1e12, 0},
                    (starting_values){PARTICLES, x, v, NULL, NULL}, (interruption){0}, &notes);
    if (!c->stepper.step.compiled)
        return FAIL(error, "not compiled: %s", buffer_text(&notes));
    if (!particles_create(&c->particles, &c->memory, &c->stepper.layout, PARTICLES))
        return OUT_OF_MEMORY(error);
    stepper_start(&c->stepper, &c->particles,
                  (starting_values){c->particles.count, x, v, NULL, NULL}, 0);
    return LARMOR_OK;
}

static larmor_status compare(char **words, larmor_error *error)
{
    static contender both[2];
    larmor_input *input;
    field f;
    TRY(larmor_input_from_file(words[0], (const char *const *)words + 2, &input, error));
    TRY(field_create(&f, input, &(communicator){.size = 1}, error));
    TRY(prepare(&both[0], input, &f, words[1], UNWATCHED, error));
    TRY(prepare(&both[1], input, &f, words[1], WATCHED, error));
    double ratios[TURNS], seconds[2];
    const int64_t steps = 2L * WATCH_EVERY;
    for (int64_t turn = 0; turn < TURNS; turn++) {
        stride way = stride_for_all(turn * steps, (turn + 1) * steps, input->probe_every);
        for (int i = 0; i < 2; i++) {
            double began = clock_seconds();
            stepper_advance(&both[i].stepper, &both[i].particles, way);
            seconds[i] = clock_seconds() - began;
        }
        ratios[turn] = seconds[1] / seconds[0];
    }
    printf("%.3f\n", gsl_stats_median(ratios, 1, TURNS));
    return LARMOR_OK;
}

int main(int argc, char **argv)
{
    larmor_error error = {"usage: watch INPUT METHOD [SETTING]..."};
    if (argc >= 3 && method_named(argv[2]) && compare(argv + 1, &error) == LARMOR_OK)
        return 0;
    fprintf(stderr, "%s\n", error.message);
    return 1;
}
