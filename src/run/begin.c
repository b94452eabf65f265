/* The state a job starts from: drawn anew, or read from the result it resumes. */
#include "base/hash.h"
#include "input/keys.h"
#include "particles/draw.h"
#include "plan/inputs.h"
#include "report/advice.h"
#include "run/job.h"

#include <inttypes.h>

static void lay_out_working_memory(job *j)
{
    rows_lay_out(&j->queue, &j->record, j->plan.largest_partition, &j->memory);
}

/* `earlier` is where the run stopped, or NULL. */
static larmor_status allocate(job *j, const run_state *earlier, larmor_error *error)
{
    record *r = &j->record;
    TRY(comm_agree(&j->ranks,
                   plan_record(&j->plan, &j->ranks, earlier ? earlier->rows : 1, r, error), error));
    if (earlier) {
        r->at = *earlier;
        r->at.last_step = j->input->steps;
        r->at.complete = r->at.step == r->at.last_step;
    }
    lay_out_working_memory(j);
    double on_rank = record_bytes(r) + j->memory.bytes, on_node = on_rank;
    communicator node = comm_of_node(&j->ranks);
    comm_reduce(&node, &on_node, 1, MPI_DOUBLE, MPI_SUM);
    comm_leave(&node);
    TRY(comm_agree(&j->ranks, plan_check_memory(&j->plan, on_rank, on_node, error), error));
    TRY(comm_agree(&j->ranks,
                   pool_allocate(&j->memory) ? record_allocate(r, error) : OUT_OF_MEMORY(error),
                   error));
    lay_out_working_memory(j);
    return LARMOR_OK;
}

static larmor_status draw(job *j, larmor_error *error)
{
    record *r = &j->record;
    larmor_status status =
        starts_read(&j->plan.starts, r->particles.range, r->particles.ranges, r->initial_position,
                    r->initial_velocity, r->initial_gamma, error);
    return comm_agree(&j->ranks, status, error);
}

static void start_particles(job *j)
{
    record *r = &j->record;
    for (int i = 0; i < r->method_count; i++) {
        particle_set *s = &r->methods[i].particles;
        memset(s->fate, FATE_UNSTARTED, (size_t)s->count);
        stepper_start(&j->plan.steppers[i], s,
                      (starting_values){s->count, r->initial_position, r->initial_velocity,
                                        r->initial_gamma, NULL},
                      0);
    }
}

static larmor_status start(job *j, larmor_error *error)
{
    record *r = &j->record;
    TRY(comm_agree(&j->ranks, draw_refuse_repeats(j->input, j->plan.starts.particles, error),
                   error));
    TRY(allocate(j, NULL, error));
    TRY(draw(j, error));
    int64_t *number = r->numbers;
    for (const index_range *range = r->particles.range;
         range < r->particles.range + r->particles.ranges; range++)
        for (int64_t i = 0; i < range->count; i++)
            *number++ = j->input->first_particle + range->first + i;
    start_particles(j);
    job_take_row(j);
    return LARMOR_OK;
}

static larmor_status refuse_change(const job *j, input_key key, larmor_error *error)
{
    return input_refuse(j->input, key, error,
                        "cannot resume %s: %s.%s is not what it was made with; change it back, or "
                        "start anew with another output or --force",
                        j->output.path.text, input_key_section(key), input_key_name(key));
}

/* A line of the sources is a checksum, a key and a path. */
static larmor_status check_sources(const job *j, const header *h, larmor_error *error)
{
    const size_t checksum = strlen("0123456789abcdef");
    for (const char *now = buffer_text(&j->plan.field.sources); *now;
         now += strcspn(now, "\n") + 1) {
        const size_t key = strcspn(now + checksum + 1, " ") + 2;
        const char *then = memmem(buffer_text(&h->sources), h->sources.length, now + checksum, key),
                   *path = now + checksum + key;
        if (then && then - h->sources.text >= (ptrdiff_t)checksum &&
            memcmp(then - checksum, now, checksum) != 0)
            return REFUSE(error,
                          "cannot resume %s: %.*s, the file of%.*shas changed since the result was "
                          "made; put the old one back, "
                          "or start anew with another output or --force",
                          j->output.path.text, (int)strcspn(path, "\n"), path, (int)key,
                          now + checksum);
    }
    return LARMOR_OK;
}

static larmor_status check_measures(const job *j, const larmor_input *earlier, larmor_error *error)
{
    const char *name, *part = measures_difference(earlier, j->input, &name);
    if (!part)
        return LARMOR_OK;
    return input_refuse(j->input, KEY_COUNT, error,
                        "cannot resume %s: %s.%s is not what it was made with; change it back, %s",
                        j->output.path.text, part, name,
                        strcmp(part, "ends") == 0 ? "or start anew with another output or --force"
                                                  : "and give a new formula a new name");
}

static larmor_status check_resumable(const job *j, const header *h, larmor_error *error)
{
    TRY(check_sources(j, h, error));
    buffer name = {0};
    buffer_print(&name, "%s:/input", j->output.path.text);
    larmor_input *earlier = NULL;
    larmor_status status =
        input_from_text(buffer_text(&h->input), buffer_text(&name), j->input, &earlier, error);
    buffer_free(&name);
    TRY(status);
    input_key key = input_first_difference(earlier, j->input);
    for (const stepper *m = j->plan.steppers; m < j->plan.steppers + j->input->methods.count; m++)
        if (key == KEY_COUNT &&
            method_tolerance(m->method, earlier) != method_tolerance(m->method, j->input))
            key = KEY_TOLERANCE;
    status = check_measures(j, earlier, error);
    larmor_input_free(earlier);
    TRY(status);
    if (key == KEY_COUNT && h->at.h * j->input->end_time < 0)
        return input_refuse(j->input, KEY_END_TIME, error, "cannot resume %s: it runs %s in time",
                            j->output.path.text, h->at.h < 0 ? "backward" : "forward");
    if (key == KEY_COUNT && h->particles != j->plan.starts.particles)
        key = KEY_FILE;
    if (key != KEY_COUNT)
        return refuse_change(j, key, error);
    const int64_t reached = h->at.stride_to > h->at.step ? h->at.stride_to : h->at.step;
    if (j->input->steps < h->at.step + !h->at.complete || j->input->steps < reached)
        return input_refuse(j->input, input_has(j->input, KEY_END_TIME) ? KEY_END_TIME : KEY_STEPS,
                            error,
                            "cannot resume %s: it has reached t = %g, step %" PRId64
                            "; end_time or steps must be later",
                            j->output.path.text, (double)reached * h->at.h, reached);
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
    const header *h = &file->header;
    record *r = &j->record;
    TRY(comm_agree(&j->ranks, result_open(file, j->output.path.text, error), error));
    if (!comm_all_same(&j->ranks,
                       hash_join(hash_text(0, buffer_text(&h->input)), (uint64_t)h->at.step)))
        return FAIL(error,
                    "%s: the ranks see different versions of this file, as happens where a file "
                    "system caches names; try again in a minute",
                    j->output.path.text);
    TRY(comm_agree(&j->ranks, check_resumable(j, h, error), error));
    TRY(allocate(j, &h->at, error));

    if (j->input->file)
        TRY(draw(j, error));
    uint64_t from_file = j->input->file ? hash_of_initial(r) : 0;
    if (h->revision < REVISION || j->input->start_count + j->input->observed_count >
                                      0) { /* for what the file lacks of step 0 */
        TRY(result_read(file, r, READ_STARTS, &j->ranks, error));
        start_particles(j);
    }
    TRY(result_read(file, r, READ_ALL, &j->ranks, error));
    for (int i = 0; h->revision < ADAPTIVE_REVISION && i < r->method_count; i++)
        stepper_derive(&j->plan.steppers[i], &r->methods[i].particles, r->at.step);
    if (comm_first(&j->ranks, j->input->file && from_file != hash_of_initial(r)) < j->ranks.size)
        return refuse_change(j, KEY_FILE, error);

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
        status = result_try(&j->record, j->input->text.text, &j->ranks, &j->output, error);
    }
    job_say(j, &notes);
    return status;
}
