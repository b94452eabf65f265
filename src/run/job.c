#include "run/job.h"

#include "particles/observables.h"

#include <string.h>

bool job_poll(job *j)
{
    j->progress.step = j->record.at.step;
    if (j->callback && j->callback(&j->progress, j->context))
        j->stop_requested = true;
    return j->stop_requested;
}

void job_say(job *j, buffer *notes)
{
    char *rest = NULL;
    for (char *line = notes->text && j->ranks.rank == 0 ? strtok_r(notes->text, "\n", &rest) : NULL;
         line; line = strtok_r(NULL, "\n", &rest)) {
        j->progress.note = line;
        job_poll(j);
    }
    j->progress.note = NULL;
    buffer_free(notes);
}

void job_measure(job *j)
{
    for (int i = 0; i < j->record.method_count; i++)
        observables_read(&j->plan.steppers[i].observables, &j->record.methods[i].particles);
    record_compare(&j->record);
}

void job_take_row(job *j)
{
    job_measure(j);
    rows_take(&j->queue, &j->record, &j->group, j->input->probe_every);
}
