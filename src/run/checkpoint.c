/* Bringing the record up to date, and writing it. */
#include "base/memory.h"
#include "input/scan.h"
#include "particles/fate.h"
#include "particles/observables.h"
#include "run/job.h"

#include <stdio.h>
#include <string.h>

/* The rank that has the first particle to end as not finite says why. */
static void explain_fate(job *j, int method_number, int64_t point)
{
    const record *r = &j->record;
    const method_record *m = &r->methods[method_number];
    const witness *first = &m->particles.notes[point].first_not_finite;
    judgement *judged = &m->judged[point];
    const bool knows = first->known && r->numbers[first->member - point * r->particles.count] ==
                                           judged->fates.first_particle[LARMOR_NOT_FINITE];
    if (comm_first(&j->group, knows) < j->group.size)
        memset(judged->why_not_finite, 0, NOTE_SIZE);
    if (knows) {
        buffer why = {0};
        field there = j->plan.field;
        scan_values(&r->scan, partition_item(&r->points, point), there.scanned);
        fate_explain(&why, &j->plan.steppers[method_number], &there, first);
        snprintf(judged->why_not_finite, NOTE_SIZE, "%s", buffer_text(&why));
        buffer_free(&why);
    }
    comm_reduce(&j->group, judged->why_not_finite, NOTE_SIZE, MPI_BYTE, MPI_BOR);
}

/* The summary gives the remedy that `check` does. A job that is short of time makes no new trials.
 */
static void find_other_methods(job *j)
{
    record *r = &j->record;
    for (int i = 0; i < r->method_count && r->scan.rank == 0 && j->ranks.rank == 0; i++) {
        method_record *m = &r->methods[i];
        if (*m->other_methods || !doubts_need_other_method(&m->judged->doubts))
            continue;
        if (!j->survey.made && r->at.complete && j->wall_seconds == 0)
            j->survey = survey_of(&j->plan);
        buffer found = {0};
        survey_name_methods(&found, &j->plan, &j->survey, j->plan.steppers[i].method);
        snprintf(m->other_methods, NOTE_SIZE, "%s",
                 found.text       ? found.text
                 : j->survey.made ? " "
                                  : "");
        buffer_free(&found);
    }
}

static void update_provenance(job *j)
{
    j->origin.peak_memory = memory_at_peak();
    j->origin.particle_steps = 0;
    for (int i = 0; i < j->record.method_count; i++) {
        j->origin.particle_steps += j->record.methods[i].particles.steps_taken;
        j->origin.method_seconds[i] = j->record.methods[i].seconds;
    }
    comm_reduce(&j->ranks, j->origin.method_seconds, j->record.method_count, MPI_DOUBLE, MPI_SUM);
    comm_reduce(&j->ranks, &j->origin.peak_memory, 1, MPI_DOUBLE, MPI_MAX);
    comm_reduce(&j->ranks, &j->origin.particle_steps, 1, MPI_DOUBLE, MPI_SUM);
    j->origin.seconds = clock_seconds() - j->began;
}

larmor_status job_write(job *j, larmor_error *error)
{
    record *r = &j->record;
    rows_flush(&j->queue, r, &j->group);
    job_measure(j);
    update_provenance(j);
    r->at.complete = r->at.step == r->at.last_step;
    for (int i = 0; i < r->method_count; i++)
        if (j->plan.steppers[i].layout.hit_time)
            kinetic_energy_at_hits(&j->plan.steppers[i].kinetic_energy, &r->methods[i].particles,
                                   r->methods[i].hit_energy);
    record_judge(r, j->queue.values, &j->group);
    for (int i = 0; i < r->method_count; i++)
        for (int64_t point = 0; point < r->points.count; point++)
            explain_fate(j, i, point);
    find_other_methods(j);
    TRY(result_write(r, j->input->text.text, &j->origin, &j->ranks, &j->output, error));
    j->progress.saved_step = r->at.step;
    return LARMOR_OK;
}
