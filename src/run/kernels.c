/* What comes before the first step: compiling, and a short trial. */
#include "base/hash.h"
#include "report/advice.h"
#include "run/job.h"

#include <math.h>

static bool should_give_up_compiling(void *context)
{
    job *j = context;
    return job_poll(j) || (j->wall_seconds > 0 && clock_seconds() - j->began > j->wall_seconds / 2);
}

static void prepare_kernels(job *j)
{
    buffer notes = {0};
    for (stepper *m = j->plan.steppers; m < j->plan.steppers + j->record.method_count; m++) {
        stepper_compile(m, &j->ranks,
                        (workload){j->plan.largest_partition,
                                   (double)(j->input->steps - j->record.at.step),
                                   j->wall_seconds > 0 ? j->wall_seconds : INFINITY},
                        plan_sample(&j->plan), (interruption){should_give_up_compiling, j}, &notes);
        buffer_print(&j->kernels, "%s%s: ", m > j->plan.steppers ? "; " : "", m->method->name);
        kernel_describe(&m->step, &j->kernels);
    }
    j->origin.kernels = buffer_text(&j->kernels);
    j->origin.math_library = j->plan.steppers->step.interpreter->math_library;
    if (!comm_all_same(&j->ranks, hash_text(0, j->origin.math_library)))
        buffer_print(&notes,
                     "some CPUs lack AVX2 and use libm in place of SLEEF, so functions such as "
                     "sin round differently from rank to rank\n");
    job_say(j, &notes);
}

/* A long job should hear of its doubts at once, and a short one should not wait for them. */
static void try_first(job *j)
{
    const double share_of_run = 0.002, shortest = 0.002, longest = 0.5;
    double seconds = share_of_run * plan_step_seconds(&j->plan) * (double)j->input->steps;
    buffer notes = {0};
    if (j->ranks.rank == 0 && j->record.at.step == 0 && j->input->scan.rank == 0)
        plan_try(&j->plan, fmin(fmax(seconds, shortest), longest), &j->survey, &notes);
    job_say(j, &notes);
}

void job_prepare(job *j)
{
    prepare_kernels(j);
    try_first(j);
}
