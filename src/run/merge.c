/* larmor_merge: a job that reads its particles from parts, one part at a time, in place of moving
 * them. */
#include "reduce/merge.h"
#include "base/units.h"
#include "input/keys.h"
#include "plan/inputs.h"
#include "run/job.h"

#include <inttypes.h>
#include <stdlib.h>
#include <sys/stat.h>

typedef struct {
    const char *path;
    int64_t first, count; /* of its particles */
    bool has_history;
} part;

static larmor_status stored_input(const result_file *file, larmor_input **input,
                                  larmor_error *error)
{
    buffer name = {0};
    buffer_print(&name, "%s:/input", file->path);
    const larmor_status status =
        input_from_text(buffer_text(&file->header.input), buffer_text(&name), NULL, input, error);
    buffer_free(&name);
    return status;
}

static larmor_status look_at(part *p, const char *output, larmor_error *error)
{
    struct stat own, other;
    if (stat(p->path, &own) == 0 && stat(output, &other) == 0 && own.st_dev == other.st_dev &&
        own.st_ino == other.st_ino)
        return REFUSE(error, "%s: the output would replace one of the parts; choose another name",
                      output);
    result_file file;
    larmor_input *input = NULL;
    larmor_status status = result_open(&file, p->path, error);
    if (status == LARMOR_OK && !file.header.at.complete)
        status =
            REFUSE(error, "cannot merge %s: it is unfinished; finish it with --resume", p->path);
    if (status == LARMOR_OK)
        status = stored_input(&file, &input, error);
    if (input)
        *p = (part){p->path, input->first_particle, file.header.particles, file.header.has_history};
    larmor_input_free(input);
    result_close(&file);
    return status;
}

static int by_first(const void *a, const void *b)
{
    const part *p = a, *q = b;
    return p->first != q->first ? (p->first > q->first) - (p->first < q->first)
                                : strcmp(p->path, q->path);
}

static larmor_status check_ranges(const part *parts, size_t count, larmor_error *error)
{
    for (const part *p = parts; p + 1 < parts + count; p++) {
        const int64_t end = p->first + p->count, next_end = p[1].first + p[1].count;
        if (end > p[1].first)
            return REFUSE(error,
                          "cannot merge %s and %s: they overlap in the particles %" PRId64
                          " to %" PRId64,
                          p->path, p[1].path, p[1].first, (end < next_end ? end : next_end) - 1);
        if (end < p[1].first)
            return REFUSE(error,
                          "cannot merge %s and %s: there is a gap between them, since no part has "
                          "the particles %" PRId64 " to %" PRId64,
                          p->path, p[1].path, end, p[1].first - 1);
    }
    return LARMOR_OK;
}

/* The whole has the first part's input, for all particles. */
static larmor_status begin_whole(job *j, const part *parts, size_t count, const char *output,
                                 larmor_mode mode, larmor_error *error)
{
    bool has_history = true;
    for (size_t i = 0; i < count; i++)
        has_history &= parts[i].has_history;
    result_file file;
    larmor_input *first = NULL;
    larmor_status status = result_open(&file, parts->path, error);
    if (status == LARMOR_OK)
        status = stored_input(&file, &first, error);
    if (first)
        status = input_with_range(first, parts->first,
                                  parts[count - 1].first + parts[count - 1].count - parts->first,
                                  has_history      ? "output.history=yes"
                                  : first->history ? "output.history=no"
                                                   : NULL,
                                  &j->own_input, error);
    j->input = j->own_input;
    if (status == LARMOR_OK)
        status = plan_create(&j->plan, j->input, &j->ranks, 1, error);
    if (status == LARMOR_OK)
        status = job_claim(j, output, &mode, error);
    file.header.has_history = has_history;
    if (status == LARMOR_OK)
        status = job_allocate(j, &file.header, error);
    larmor_input_free(first);
    result_close(&file);
    return status;
}

static larmor_status check_part(const job *j, const result_file *file, const char *refusal,
                                larmor_error *error)
{
    const char *remedy = "parts may differ only in first_particle and particles", *name = NULL,
               *section = "run";
    const run_state *at = &file->header.at, *whole = &j->record.at;
    larmor_input *stored;
    const larmor_status status = job_compare(j, file, refusal, remedy, &stored, error);
    if (status == LARMOR_OK && stored && (at->step != whole->step || at->h != whole->h))
        name = input_key_name(input_has(stored, KEY_END_TIME) ? KEY_END_TIME : KEY_STEPS);
    else if (status == LARMOR_OK && stored &&
             !(section = measures_difference(j->input, stored, &name))) {
        section = "output";
        name = stored->samples != j->input->samples           ? "samples"
               : stored->log_spacing != j->input->log_spacing ? "spacing"
               : stored->probe_every != j->input->probe_every ? "probe_every"
                                                              : NULL;
    }
    larmor_input_free(stored);
    TRY(status);
    if (name)
        return REFUSE(error, "%s: %s.%s differs; %s", refusal, section, name, remedy);
    return at->rows == whole->rows && at->has_energy == whole->has_energy
               ? LARMOR_OK
               : REFUSE(error, "%s: its rows differ, as they do if only some parts were extended",
                        refusal);
}

static bool has_same_starts(const record *whole, const record *r)
{
    const size_t bytes = 3 * (size_t)r->particles.count * sizeof(double);
    bool same = true;
    for (int64_t point = 0; point < r->points.count; point++) {
        const int64_t to = 3 *
                           (point * whole->particles.count + r->first_number - whole->first_number),
                      from = 3 * point * r->particles.count;
        same &= memcmp(whole->initial_position + to, r->initial_position + from, bytes) == 0 &&
                memcmp(whole->initial_velocity + to, r->initial_velocity + from, bytes) == 0 &&
                (!r->has_weights || memcmp(whole->initial_weight + to / 3,
                                           r->initial_weight + from / 3, bytes / 3) == 0);
    }
    return same;
}

/* The first part says where the points stand. */
static larmor_status take_in(job *j, const record *r, const char *refusal, larmor_error *error)
{
    record *whole = &j->record;
    const size_t points = (size_t)r->points.count,
                 bytes = points * (size_t)r->row_capacity * sizeof(double);
    if (r->first_number == whole->first_number) {
        memcpy(whole->states, r->states, points * sizeof *r->states);
        memcpy(whole->steps, r->steps, bytes);
        memcpy(whole->times, r->times, bytes);
    }
    if (memcmp(whole->steps, r->steps, bytes) != 0)
        return REFUSE(error, "%s: its rows differ, as they do if only some parts were extended",
                      refusal);
    if (j->input->file && !has_same_starts(whole, r))
        return REFUSE(error, "%s: it was made from other starts than ensemble.file holds now",
                      refusal);
    record_merge(whole, r);
    for (int i = 0; i < r->method_count; i++)
        whole->methods[i].seconds += r->methods[i].seconds;
    whole->at.watched_from =
        r->at.watched_from > whole->at.watched_from ? r->at.watched_from : whole->at.watched_from;
    return LARMOR_OK;
}

static larmor_status add_part(job *j, const part *p, const part *first, larmor_error *error)
{
    char refusal[sizeof error->message / 2];
    snprintf(refusal, sizeof refusal, "cannot merge %.240s with %.240s", p->path, first->path);
    const division share = division_of(0, 1, j->input->scan.points, p->count);
    result_file file;
    record r = {0};
    larmor_status status = result_open(&file, p->path, error);
    if (status == LARMOR_OK)
        status = check_part(j, &file, refusal, error);
    file.header.has_history = j->record.has_history;
    if (status == LARMOR_OK)
        status = plan_record(&j->plan, &share, &file.header, &r, error);
    r.first_number = p->first;
    if (status == LARMOR_OK)
        status = record_allocate(&r, error);
    if (status == LARMOR_OK)
        status = plan_points(&j->plan, &r, false, &j->group, error);
    if (status == LARMOR_OK)
        status = job_restore(j, &file, &r, error);
    if (status == LARMOR_OK)
        status = take_in(j, &r, refusal, error);
    j->origin.segments += file.header.segments;
    j->origin.earlier_seconds += file.header.seconds;
    record_free(&r);
    result_close(&file);
    return status;
}

static larmor_status merge(job *j, part *parts, size_t count, const char *output, larmor_mode mode,
                           larmor_error *error)
{
    for (size_t i = 0; i < count; i++)
        TRY(look_at(&parts[i], output, error));
    qsort(parts, count, sizeof *parts, by_first);
    TRY(check_ranges(parts, count, error));
    TRY(begin_whole(j, parts, count, output, mode, error));
    if (!job_draws_anew(j))
        TRY(plan_points(&j->plan, &j->record, true, &j->group, error));
    plan_start(&j->plan, &j->record);
    for (size_t i = 0; i < count; i++)
        TRY(add_part(j, &parts[i], parts, error));
    rows_from_history(&j->queue, &j->record);
    buffer_print(&j->kernels, "merged from %zu parts", count);
    j->origin.kernels = buffer_text(&j->kernels);
    j->origin.math_library = j->plan.steppers->step.interpreter->math_library;
    return job_write(j, error);
}

larmor_status larmor_merge(const char *const *paths, const char *output, larmor_mode mode,
                           char **warnings, larmor_error *error)
{
    size_t count = 0;
    while (paths[count])
        count++;
    *warnings = NULL;
    if (count == 0 || mode == LARMOR_RESUME)
        return REFUSE(error, count ? "a merge cannot be resumed" : "there are no parts to merge");
    if (mode == LARMOR_CREATE && stat(output, &(struct stat){0}) == 0)
        return REFUSE(error, "%s exists; give --force to replace it", output);
    part *parts = calloc(count, sizeof *parts);
    if (!parts)
        return OUT_OF_MEMORY(error);
    for (size_t i = 0; i < count; i++)
        parts[i].path = paths[i];
    job j = {.ranks = comm_alone(), .group = comm_alone(), .began = clock_seconds()};
    larmor_error why = {""};
    timestamp(j.origin.started);
    const larmor_status status = merge(&j, parts, count, output, mode, &why);
    buffer notes = {0};
    for (size_t i = 0; status == LARMOR_OK && i < count && notes.length == 0; i++)
        if (!parts[i].has_history)
            buffer_print(&notes,
                         "%s has no history, so the merged quantiles are NaN; run the parts with "
                         "history = yes to get them\n",
                         parts[i].path);
    if (status == LARMOR_OK && parts->first > 0)
        buffer_print(&notes,
                     "the merged result begins at particle %" PRId64
                     "; no part has those before it\n",
                     parts->first);
    *warnings = buffer_take(&notes);
    if (error)
        *error = why;
    job_free(&j);
    free(parts);
    return status;
}
