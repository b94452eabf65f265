/* The state a job starts from: drawn anew, or read from the result it resumes. */
#include "base/hash.h"
#include "ensemble/draw.h"
#include "input/keys.h"
#include "plan/advice.h"
#include "plan/inputs.h"
#include "run/job.h"

#include <inttypes.h>

/* `earlier` is where the run stopped, or NULL. */
static larmor_status allocate(job *j, const run_state *earlier, larmor_error *error)
{
    record *r = &j->record;
    TRY(team_agree(&j->ranks,
                   plan_record(&j->plan, &j->ranks, earlier ? earlier->rows : 1, r, error), error));
    if (earlier) {
        r->at = *earlier;
        r->at.last_step = j->input->steps;
        r->at.complete = r->at.step == r->at.last_step;
    }
    pool spare = {0};
    for (const mover *m = j->plan.movers; m < j->plan.movers + r->method_count; m++)
        if (m->reference) {
            j->spare = (swarm){.columns = &m->blueprint.columns, .count = r->particles.count};
            swarm_lay_out(&j->spare, &spare);
        }
    double on_rank = record_bytes(r) + spare.bytes, on_node = on_rank;
    team node = team_of_node(&j->ranks);
    team_reduce(&node, &on_node, 1, MPI_DOUBLE, MPI_SUM);
    team_leave(&node);
    TRY(team_agree(&j->ranks, plan_check_memory(&j->plan, on_rank, on_node, error), error));
    bool has_spare = !j->spare.columns ||
                     swarm_create(&j->spare, &j->spare_memory, j->spare.columns, j->spare.count);
    return team_agree(&j->ranks, has_spare ? record_allocate(r, error) : OUT_OF_MEMORY(error),
                      error);
}

static larmor_status draw(job *j, larmor_error *error)
{
    record *r = &j->record;
    larmor_status status = starts_read(&j->plan.starts, &r->particles, 1, r->initial_position,
                                       r->initial_velocity, error);
    return team_agree(&j->ranks, status, error);
}

static void start_particles(job *j)
{
    record *r = &j->record;
    for (int i = 0; i < r->method_count; i++) {
        swarm *s = &r->methods[i].particles;
        memset(s->fate, FATE_UNSTARTED, (size_t)s->count);
        mover_start(&j->plan.movers[i], s, r->initial_position, r->initial_velocity);
    }
}

static larmor_status start(job *j, larmor_error *error)
{
    record *r = &j->record;
    TRY(team_agree(&j->ranks, draw_refuse_repeats(j->input, j->plan.starts.particles, error),
                   error));
    TRY(allocate(j, NULL, error));
    TRY(draw(j, error));
    for (int64_t i = 0; i < r->particles.count; i++)
        r->numbers[i] = j->input->first_particle + r->particles.first + i;
    start_particles(j);
    record_sample(r, &j->ranks, j->input->probe_every);
    return LARMOR_OK;
}

static larmor_status refuse_change(const job *j, input_key key, larmor_error *error)
{
    return input_refuse(j->input, key, error,
                        "cannot resume %s: %s.%s is not what it was made with; change it back, or "
                        "start anew with another output or --force",
                        j->output.text, input_key_section(key), input_key_name(key));
}

static larmor_status check_resumable(const job *j, const heading *h, larmor_error *error)
{
    buffer name = {0};
    buffer_print(&name, "%s:/input", j->output.text);
    larmor_input *earlier = NULL;
    larmor_status status =
        input_from_text(buffer_text(&h->input), buffer_text(&name), NULL, &earlier, error);
    buffer_free(&name);
    TRY(status);
    input_key key = input_first_difference(earlier, j->input);
    larmor_input_free(earlier);
    if (key == KEY_COUNT && h->particles != j->plan.starts.particles)
        key = KEY_FILE;
    if (key != KEY_COUNT)
        return refuse_change(j, key, error);
    if (j->input->steps < h->at.step + !h->at.complete)
        return input_refuse(j->input, input_has(j->input, KEY_END_TIME) ? KEY_END_TIME : KEY_STEPS,
                            error,
                            "cannot resume %s: it has reached t = %g, step %" PRId64
                            "; end_time or steps must be later",
                            j->output.text, (double)h->at.step * h->at.h, h->at.step);
    return LARMOR_OK;
}

static uint64_t hash_of_initial(const record *r)
{
    uint64_t hash = 0;
    for (int64_t i = 0; i < 3 * r->particles.count; i++)
        hash = hash_join(hash_join(hash, bits_of(r->initial_position[i])),
                         bits_of(r->initial_velocity[i]));
    return hash;
}

static larmor_status resume(job *j, result_file *file, buffer *notes, larmor_error *error)
{
    const heading *h = &file->heading;
    record *r = &j->record;
    TRY(team_agree(&j->ranks, result_open(file, j->output.text, error), error));
    TRY(team_agree(&j->ranks, check_resumable(j, h, error), error));
    TRY(allocate(j, &h->at, error));

    if (j->input->file)
        TRY(draw(j, error));
    uint64_t from_file = j->input->file ? hash_of_initial(r) : 0;
    if (!h->watched) { /* the columns that the file lacks get their values of step 0 */
        TRY(result_read(file, r, READ_STARTS, &j->ranks, error));
        start_particles(j);
    }
    TRY(result_read(file, r, READ_ALL, &j->ranks, error));
    if (team_first(&j->ranks, j->input->file && from_file != hash_of_initial(r)) < j->ranks.size)
        return refuse_change(j, KEY_FILE, error);

    j->origin.segments = h->segments;
    j->origin.earlier_seconds = h->seconds;
    buffer_print(notes,
                 r->at.complete ? "%s is already finished, at t = %g; nothing to do\n"
                                : "resuming %s from t = %g\n",
                 j->output.text, (double)r->at.step * r->at.h);
    return LARMOR_OK;
}

/* A disk that is too small should show now, and not at the first checkpoint. */
static larmor_status try_space(const job *j, larmor_error *error)
{
    larmor_status status =
        output_reserve(j->output.text, result_final_bytes(&j->record, j->input->text.text), error);
    output_discard(j->output.text);
    return status;
}

larmor_status job_begin(job *j, larmor_mode mode, larmor_error *error)
{
    buffer notes = {0};
    result_file file = {0};
    larmor_status status =
        mode == LARMOR_RESUME ? resume(j, &file, &notes, error) : start(j, error);
    result_close(&file);
    if (status == LARMOR_OK && !j->record.at.complete) {
        j->origin.segments++;
        starts_describe(&j->plan.starts, &notes);
        plan_warn(&j->plan, &notes);
        if (j->claim.unguarded)
            buffer_print(&notes,
                         "this file system has no locks, so a second job on the same output "
                         "would go unnoticed\n");
        status = team_agree(&j->ranks, j->ranks.rank == 0 ? try_space(j, error) : LARMOR_OK, error);
    }
    job_say(j, &notes);
    return status;
}
