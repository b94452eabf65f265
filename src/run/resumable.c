/* Whether a stored result was made from the job's input. */
#include "input/backgrounds.h"
#include "input/keys.h"
#include "input/scan.h"
#include "input/typed.h"
#include "plan/inputs.h"
#include "run/job.h"

#include <inttypes.h>

static const char *const start_anew =
    "change it back, or start anew with another output or --force";

/* A line of the sources is a checksum, a key and a path. */
static larmor_status check_sources(const job *j, const header *h, const char *refusal,
                                   larmor_error *error)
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
                          "%s: %.*s, the file of%.*shas changed since the result was "
                          "made; put the old one back",
                          refusal, (int)strcspn(path, "\n"), path, (int)key, now + checksum);
    }
    return LARMOR_OK;
}

static bool has_other_tolerance(const job *j, const larmor_input *stored)
{
    const expr now = j->input->varying[KEY_TOLERANCE].c[0],
               then = stored->varying[KEY_TOLERANCE].c[0];
    bool differs =
        (now.graph ? expr_node_of(now).hash : 0) != (then.graph ? expr_node_of(then).hash : 0);
    for (const stepper *m = j->plan.steppers;
         !now.graph && m < j->plan.steppers + j->input->methods.count; m++)
        differs |= method_tolerance(m->method, stored) != method_tolerance(m->method, j->input);
    return differs;
}

static larmor_status compare_inputs(const job *j, const larmor_input *stored, const char *refusal,
                                    const char *remedy, larmor_error *error)
{
    const char *name = scan_difference(&stored->scan, &j->input->scan), *section = "scan";
    if (!name && (name = backgrounds_difference(stored, j->input)))
        section = "collisions";
    if (typed_difference(stored, j->input))
        return input_refuse(j->input, KEY_COUNT, error,
                            "%s: [method %s] is not what it was made with; %s", refusal,
                            typed_difference(stored, j->input), remedy);
    input_key key = name ? KEY_COUNT : input_first_difference(stored, j->input);
    if (!name && key == KEY_COUNT && has_other_tolerance(j, stored))
        key = KEY_TOLERANCE;
    if (key != KEY_COUNT) {
        section = input_key_section(key);
        name = input_key_name(key);
    } else if (!name && !input_draws_alike(stored, j->input))
        return input_refuse(j->input, KEY_COUNT, error,
                            "%s: the input has other draws, which would give other particles; %s",
                            refusal, remedy);
    else if (!name && !(section = measures_difference(stored, j->input, &name)))
        return LARMOR_OK;
    if (!name)
        return input_refuse(j->input, KEY_COUNT, error,
                            "%s: a new least(), greatest(), integral() or over(time) would need "
                            "the steps that have passed; %s",
                            refusal, remedy);
    return input_refuse(j->input, key, error, "%s: %s.%s is not what it was made with; %s", refusal,
                        section, name, remedy);
}

larmor_status job_compare(const job *j, const result_file *file, const char *refusal,
                          const char *remedy, larmor_input **stored, larmor_error *error)
{
    *stored = NULL;
    TRY(check_sources(j, &file->header, refusal, error));
    buffer name = {0};
    buffer_print(&name, "%s:/input", file->path);
    const larmor_status status = input_from_text(buffer_text(&file->header.input),
                                                 buffer_text(&name), j->input, stored, error);
    buffer_free(&name);
    TRY(status);
    return compare_inputs(j, *stored, refusal, remedy, error);
}

static larmor_status check_particles(const job *j, const header *h, const larmor_input *stored,
                                     const char *refusal, larmor_error *error)
{
    const larmor_input *input = j->input;
    const int64_t more = j->plan.starts.particles - h->particles;
    const input_key key = stored->first_particle != input->first_particle   ? KEY_FIRST_PARTICLE
                          : input_has(input, KEY_PARTICLES) || !input->file ? KEY_PARTICLES
                                                                            : KEY_FILE;
    if (key != KEY_FIRST_PARTICLE && more > 0)
        return input_refuse(
            input, key, error,
            "%s: ensemble.%s gives %" PRId64 " particles more than it has; run those into another "
            "file, with --set ensemble.first_particle=%" PRId64 " --set ensemble.particles=%" PRId64
            ", and join the two with 'larmor merge'%s",
            refusal, input_key_name(key), more, input->first_particle + h->particles, more,
            h->has_history ? " (set output.history=yes too)" : "");
    if (key == KEY_FIRST_PARTICLE || more < 0)
        return input_refuse(input, key, error, "%s: ensemble.%s is not what it was made with; %s",
                            refusal, input_key_name(key), start_anew);
    if (h->has_history && input_has(input, KEY_HISTORY) && !input->history)
        return input_refuse(input, KEY_HISTORY, error,
                            "%s: output.history = no would drop the history that it has; %s",
                            refusal, start_anew);
    return LARMOR_OK;
}

larmor_status job_check_resumable(const job *j, const result_file *file, larmor_error *error)
{
    const header *h = &file->header;
    char refusal[sizeof error->message / 2];
    larmor_input *stored;
    snprintf(refusal, sizeof refusal, "cannot resume %.480s", file->path);
    larmor_status status = job_compare(j, file, refusal, start_anew, &stored, error);
    if (status == LARMOR_OK && stored)
        status = check_particles(j, h, stored, refusal, error);
    larmor_input_free(stored);
    TRY(status);
    if (h->at.h * j->input->end_time < 0)
        return input_refuse(j->input, KEY_END_TIME, error, "%s: it runs %s in time", refusal,
                            h->at.h < 0 ? "backward" : "forward");
    const int64_t reached = h->at.stride_to > h->at.step ? h->at.stride_to : h->at.step;
    if (j->input->steps < h->at.step + !h->at.complete || j->input->steps < reached)
        return input_refuse(
            j->input, input_has(j->input, KEY_END_TIME) ? KEY_END_TIME : KEY_STEPS, error,
            "%s: it has reached t = %g, step %" PRId64 "; end_time or steps must be later", refusal,
            (double)reached * h->at.h, reached);
    return LARMOR_OK;
}
