/* larmor_run: from the input and the output's name to a job, and back. */
#include "run/job.h"

#include "base/hash.h"
#include "base/units.h"

#include "plan/inputs.h"

#include <math.h>
#include <stdlib.h>
#include <sys/stat.h>

static bool is_same_file(const struct stat *a, const char *path)
{
    struct stat b;
    return path && stat(path, &b) == 0 && a->st_dev == b.st_dev && a->st_ino == b.st_ino;
}

static bool is_read_by(const struct stat *file, const larmor_input *input)
{
    for (int i = 0; i < input->table_count; i++)
        if (is_same_file(file, input->tables[i].path))
            return true;
    for (input_key key = 0; key < KEY_COUNT; key++)
        if (input_path(input, key) && is_same_file(file, *input_path(input, key)))
            return true;
    return is_same_file(file, input->names.text);
}

larmor_status job_claim(job *j, const char *path, larmor_mode *mode, larmor_error *error)
{
    struct stat info;
    if (!*path || strlen(path) >= PATH_MAX)
        return REFUSE(error, "the output's name is %s", *path ? "too long" : "empty");
    /* The rename must not replace a symbolic link, but what it points to. */
    bool link = lstat(path, &info) == 0 && S_ISLNK(info.st_mode);
    if (!link || !realpath(path, j->output.path.text))
        memcpy(j->output.path.text, path, strlen(path) + 1);
    if (stat(path, &info) == 0 && !S_ISREG(info.st_mode))
        return REFUSE(error, "%s: the output is %s", path,
                      S_ISDIR(info.st_mode) ? "a folder" : "not a regular file");
    TRY(output_claim(&j->claim, j->output.path.text, error));
    if (stat(path, &info) != 0)
        *mode = LARMOR_CREATE;
    else if (is_read_by(&info, j->input))
        return REFUSE(
            error, "%s: the output would replace the run's own input; choose another name", path);
    else if (*mode == LARMOR_CREATE)
        return REFUSE(error, "%s exists; give --resume to go on from it, or --force to replace it",
                      path);
    return LARMOR_OK;
}

/* A step that end_time alone has implied stays as it is when the run is extended. Whatever is wrong
 * with the stored result is found later. */
static larmor_status keep_stored_step(job *j, const char *output, larmor_error *error)
{
    result_file file = {0};
    double step = j->input->step;
    if (j->ranks.rank == 0 && result_open(&file, output, NULL) == LARMOR_OK)
        step = fabs(file.header.at.h);
    result_close(&file);
    comm_broadcast(&j->ranks, &step, sizeof step, 0);
    if (step == j->input->step)
        return LARMOR_OK;
    TRY(comm_agree(&j->ranks, input_with_step(j->input, step, &j->own_input, error), error));
    j->input = j->own_input;
    j->progress.steps = j->input->steps;
    return LARMOR_OK;
}

static larmor_status work(job *j, const char *output, larmor_mode mode, larmor_error *error)
{
    const communicator *ranks = &j->ranks;
    if (!comm_all_same(ranks, hash_text(0, j->input->text.text)))
        return REFUSE(error, "the ranks have read different inputs");
    if (mode == LARMOR_RESUME && j->input->step_is_implied)
        TRY(keep_stored_step(j, output, error));
    TRY(plan_create(&j->plan, j->input, ranks, ranks->size, error));
    TRY(comm_agree(ranks, ranks->rank == 0 ? job_claim(j, output, &mode, error) : LARMOR_OK,
                   error));
    comm_broadcast(ranks, &mode, sizeof mode, 0);
    comm_broadcast(ranks, &j->output.path, sizeof j->output.path, 0);
    j->output.continues = mode == LARMOR_RESUME;
    TRY(job_begin(j, mode, error));
    if (j->record.at.complete)
        return LARMOR_OK;
    job_prepare(j);
    return job_march(j, error);
}

void job_free(job *j)
{
    output_release(&j->claim);
    comm_first(&j->ranks, 0); /* no rank returns while the output is still held */
    buffer_free(&j->kernels);
    pool_free(&j->memory);
    record_free(&j->record);
    plan_free(&j->plan);
    larmor_input_free(j->own_input);
    comm_leave(&j->group);
    comm_leave(&j->ranks);
}

static larmor_status run(job j, MPI_Comm comm, const char *output, larmor_mode mode,
                         larmor_error *error)
{
    int started, ended;
    MPI_Initialized(&started);
    MPI_Finalized(&ended);
    if (!started || ended || comm == MPI_COMM_NULL)
        return FAIL(error, "larmor_run needs MPI to be started, and a communicator");
    j.ranks = comm_join(comm);
    j.group = comm_alone();
    j.began = clock_seconds();
    j.progress = (larmor_progress){.steps = j.input->steps, .seconds_left = -1, .saved_step = -1};
    timestamp(j.origin.started);
    larmor_error why = {""};
    larmor_status status = work(&j, output, mode, &why);
    if (error)
        *error = why;
    job_free(&j);
    return status;
}

larmor_status larmor_run(const larmor_input *input, MPI_Comm comm, const char *output,
                         larmor_mode mode, double wall_seconds, larmor_callback callback,
                         void *context, larmor_error *error)
{
    const job j = {.input = input,
                   .wall_seconds = wall_seconds,
                   .callback = callback,
                   .context = context,
                   .calls_at_rows = callback != NULL};
    return run(j, comm, output, mode, error);
}

larmor_status larmor_run_batched(const larmor_input *input, MPI_Comm comm, const char *output,
                                 larmor_mode mode, double wall_seconds, larmor_callback callback,
                                 void *context, larmor_error *error)
{
    const job j = {
        .input = input, .wall_seconds = wall_seconds, .callback = callback, .context = context};
    return run(j, comm, output, mode, error);
}
