/* Bringing the record up to date, and writing it. */
#include "base/memory.h"
#include "particles/fate.h"
#include "run/job.h"

#include <stdio.h>
#include <string.h>

/* The rank that has the first particle to end as not finite says why. */
static void explain_fates(job *j)
{
    record *r = &j->record;
    for (int i = 0; i < r->method_count; i++) {
        method_record *m = &r->methods[i];
        const witness *first = &m->particles.first_not_finite;
        buffer why = {0};
        const bool knows =
            first->known && r->numbers[first->member] == m->fates.first_particle[LARMOR_NOT_FINITE];
        if (comm_first(&j->ranks, knows) < j->ranks.size)
            memset(m->why_not_finite, 0, NOTE_SIZE);
        if (knows) {
            fate_explain(&why, &j->plan.steppers[i], &j->plan.field, &m->particles);
            snprintf(m->why_not_finite, NOTE_SIZE, "%s", buffer_text(&why));
        }
        comm_reduce(&j->ranks, m->why_not_finite, NOTE_SIZE, MPI_BYTE, MPI_BOR);
        buffer_free(&why);
    }
}

static void update_provenance(job *j)
{
    j->origin.peak_memory = memory_at_peak();
    j->origin.particle_steps = 0;
    for (int i = 0; i < j->record.method_count; i++)
        j->origin.particle_steps += j->record.methods[i].particles.steps_taken;
    comm_reduce(&j->ranks, &j->origin.peak_memory, 1, MPI_DOUBLE, MPI_MAX);
    comm_reduce(&j->ranks, &j->origin.particle_steps, 1, MPI_DOUBLE, MPI_SUM);
    j->origin.seconds = clock_seconds() - j->began;
}

larmor_status job_write(job *j, larmor_error *error)
{
    record *r = &j->record;
    rows_flush(&j->queue, r, &j->ranks);
    job_measure(j);
    update_provenance(j);
    r->at.complete = r->at.step == r->at.last_step;
    record_judge(r, &j->ranks);
    explain_fates(j);
    TRY(result_write(r, j->input->text.text, &j->origin, &j->ranks, &j->output, error));
    j->progress.saved_step = r->at.step;
    return LARMOR_OK;
}
