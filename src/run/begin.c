/* The state a job starts from: drawn anew, or read from the result it resumes. */
#include "base/hash.h"
#include "input/keys.h"
#include "particles/draw.h"
#include "report/advice.h"
#include "run/job.h"

static void lay_out_working_memory(job *j)
{
    rows_lay_out(&j->queue, &j->record, &j->share, &j->memory);
    j->legs = pool_take(&j->memory, (double)j->record.points.count, sizeof *j->legs);
}

larmor_status job_allocate(job *j, const header *earlier, larmor_error *error)
{
    record *r = &j->record;
    j->share =
        division_of(j->ranks.rank, j->ranks.size, j->input->scan.points, j->plan.starts.particles);
    j->group = j->share.group_size == 1
                   ? comm_alone()
                   : comm_of_kind(&j->ranks, (uint64_t)(j->ranks.rank / j->share.group_size) << 33);
    TRY(comm_agree(&j->ranks, plan_record(&j->plan, &j->share, earlier, r, error), error));
    lay_out_working_memory(j);
    double on_rank = record_bytes(r) + j->memory.bytes, on_node = on_rank;
    communicator node = comm_of_node(&j->ranks);
    comm_reduce(&node, &on_node, 1, MPI_DOUBLE, MPI_SUM);
    comm_leave(&node);
    TRY(comm_agree(&j->ranks, plan_check_memory(&j->plan, r, on_rank, on_node, error), error));
    TRY(comm_agree(&j->ranks,
                   pool_allocate(&j->memory) ? record_allocate(r, error) : OUT_OF_MEMORY(error),
                   error));
    lay_out_working_memory(j);
    const bool draws = !earlier || job_draws_anew(j);
    return comm_agree(&j->ranks, plan_points(&j->plan, r, draws, &j->group, error), error);
}

static larmor_status start(job *j, larmor_error *error)
{
    TRY(comm_agree(&j->ranks, draw_refuse_repeats(j->input, j->plan.starts.particles, error),
                   error));
    TRY(job_allocate(j, NULL, error));
    plan_start(&j->plan, &j->record);
    job_take_row(j);
    return LARMOR_OK;
}

larmor_status job_restore(const job *j, const result_file *file, record *r, larmor_error *error)
{
    const larmor_input *input = j->input;
    const int64_t revision = file->header.revision;
    if (revision < REVISION || input->parameter_count + input->start_count + input->observed_count >
                                   0) { /* for what the file lacks of step 0 */
        TRY(result_read(file, r, READ_STARTS, &j->ranks, error));
        plan_start(&j->plan, r);
    }
    TRY(result_read(file, r, READ_ALL, &j->ranks, error));
    comm_broadcast(&j->group, r->states, (size_t)r->points.count * sizeof *r->states, 0);
    for (int i = 0; revision < ADAPTIVE_REVISION && i < r->method_count; i++)
        stepper_derive(&j->plan.steppers[i], &r->methods[i].particles, r->at.step);
    return LARMOR_OK;
}

static uint64_t hash_of_initial(const record *r)
{
    uint64_t hash = 0;
    for (int64_t i = 0; i < 3 * record_count(r); i++)
        hash = hash_join(hash_join(hash, bits_of(r->initial_position[i])),
                         bits_of(r->initial_velocity[i]));
    for (int64_t i = 0; r->has_weights && i < record_count(r); i++)
        hash = hash_join(hash, bits_of(r->initial_weight[i]));
    return hash;
}

static larmor_status resume(job *j, result_file *file, buffer *notes, larmor_error *error)
{
    const header *h = &file->header;
    record *r = &j->record;
    TRY(comm_agree(&j->ranks, result_open(file, j->output.path.text, error), error));
    if (!comm_all_same(&j->ranks,
                       hash_join(hash_text(0, buffer_text(&h->input)), (uint64_t)h->at.step)))
        return FAIL(error,
                    "%s: the ranks see different versions of this file, as happens where a file "
                    "system caches names; try again in a minute",
                    j->output.path.text);
    TRY(comm_agree(&j->ranks, job_check_resumable(j, file, error), error));
    TRY(job_allocate(j, h, error));
    const uint64_t from_file = j->input->file ? hash_of_initial(r) : 0;
    TRY(job_restore(j, file, r, error));
    if (comm_first(&j->ranks, j->input->file && from_file != hash_of_initial(r)) < j->ranks.size)
        return input_refuse(j->input, KEY_FILE, error,
                            "cannot resume %s: ensemble.file is not what it was made with; change "
                            "it back, or start anew with another output or --force",
                            file->path);

    j->progress.saved_step = r->at.step;
    j->origin.segments = h->segments;
    j->origin.earlier_seconds = h->seconds;
    buffer_print(notes,
                 r->at.complete ? "%s is already finished, at t = %g; nothing to do\n"
                                : "resuming %s from t = %g\n",
                 j->output.path.text, (double)r->at.step * r->at.h);
    return LARMOR_OK;
}

larmor_status job_begin(job *j, larmor_mode mode, larmor_error *error)
{
    buffer notes = {0};
    result_file file = {0};
    larmor_status status = comm_agree(
        &j->ranks, j->ranks.rank == 0 ? plan_refusals(&j->plan, &notes, error) : LARMOR_OK, error);
    if (status == LARMOR_OK)
        status = mode == LARMOR_RESUME ? resume(j, &file, &notes, error) : start(j, error);
    result_close(&file);
    if (status == LARMOR_OK && !j->record.at.complete) {
        j->origin.segments++;
        starts_describe(&j->plan.starts, &notes);
        plan_warn(&j->plan, &notes);
        if (j->claim.unguarded)
            buffer_print(&notes,
                         "this file system has no locks, so a second job on the same output "
                         "would go unnoticed\n");
        status = result_try(&j->record, j->input->text.text, &j->ranks, &j->output, error);
    }
    job_say(j, &notes);
    return status;
}
