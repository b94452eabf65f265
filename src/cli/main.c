/* The larmor command: a client of larmor.h like any other. */
#include "launcher.h"
#include "options.h"
#include "progress.h"
#include "stop.h"
#include "summaries.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

typedef struct {
    int rank, size;
} world;

static int on_progress(const larmor_progress *progress, void *shown)
{
    display_update(shown, progress);
    return stop_is_requested(progress);
}

/* Gives every rank the outcome of the first that failed. */
static larmor_status agree(const world *w, larmor_status status, larmor_error *error)
{
    int first = status == LARMOR_OK ? w->size : w->rank, code = (int)status;
    MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, MPI_COMM_WORLD);
    if (first < w->size) {
        MPI_Bcast(&code, 1, MPI_INT, first, MPI_COMM_WORLD);
        MPI_Bcast(error, sizeof *error, MPI_BYTE, first, MPI_COMM_WORLD);
    }
    return (larmor_status)code;
}

static void print_warnings(char *warnings)
{
    char *rest = NULL;
    for (char *line = warnings ? strtok_r(warnings, "\n", &rest) : NULL; line;
         line = strtok_r(NULL, "\n", &rest))
        fprintf(stderr, "larmor: %s\n", line);
    free(warnings);
}

/* The result is whole by now, so a summary that cannot be shown does not change the status. */
static void show_summary(const char *path)
{
    larmor_error unshown;
    if (summarise((const char *[]){path, NULL}, LARMOR_BRIEF, NULL, &unshown) != LARMOR_OK)
        fprintf(stderr, "larmor: no summary: %s\n", unshown.message);
}

static larmor_status merge(const options *o, larmor_error *error)
{
    char *warnings;
    signal(SIGXFSZ, SIG_IGN);
    const larmor_status status = larmor_merge(o->files, o->output, o->mode, &warnings, error);
    print_warnings(warnings);
    if (status == LARMOR_OK)
        show_summary(o->output);
    return status;
}

static larmor_status read_input(const options *o, larmor_input **input, larmor_error *error)
{
    larmor_status status =
        larmor_input_from_file_on(MPI_COMM_WORLD, o->files[0], o->settings, input, error);
    larmor_input *whole = *input;
    if (status == LARMOR_OK && o->parts > 0) {
        status = larmor_input_part(whole, o->part, o->parts, input, error);
        larmor_input_free(whole);
    }
    return status;
}

static larmor_status check(const options *o, const world *w, larmor_error *error)
{
    larmor_input *input;
    char *report = NULL, *warnings = NULL;
    larmor_status status = larmor_input_from_file(o->files[0], o->settings, &input, error);
    if (status == LARMOR_OK)
        status = o->trace ? larmor_trace(input, &report, error)
                          : larmor_check(input, o->ranks ? o->ranks : w->size, &report, &warnings,
                                         error);
    if (status == LARMOR_OK)
        status = print_text(report, error);
    print_warnings(warnings);
    larmor_input_free(input);
    return status;
}

static larmor_status run(const options *o, const world *w, double began, larmor_error *error)
{
    char by_default[4096], suffix[32] = "";
    if (o->parts > 0)
        snprintf(suffix, sizeof suffix, "-%ld", o->part);
    const char *slash = strrchr(o->files[0], '/'), *name = slash ? slash + 1 : o->files[0],
               *dot = strrchr(name, '.');
    snprintf(by_default, sizeof by_default, "%.*s%s.h5",
             (int)(dot && dot > name ? (size_t)(dot - name) : strlen(name)), name, suffix);
    const char *output = o->output ? o->output : by_default;

    if (w->rank == 0)
        stop_watch(output, launcher_found().exists);
    larmor_input *input;
    larmor_status status = agree(w, read_input(o, &input, error), error);
    if (status == LARMOR_OK) {
        display shown = display_create(o->quiet || w->rank > 0, o->progress_lines);
        double left = o->wall_seconds - (seconds_now() - began);
        status = larmor_run_batched(input, MPI_COMM_WORLD, output, o->mode,
                                    o->wall_seconds == 0 ? 0
                                    : left > 1e-9        ? left
                                                         : 1e-9,
                                    on_progress, &shown, error);
        display_clear(&shown);
    }
    larmor_input_free(input);
    bool is_whole = status == LARMOR_OK || status == LARMOR_STOPPED;
    stop_done(is_whole);
    if (w->rank == 0 && is_whole)
        show_summary(output);
    return status;
}

static larmor_status obey(const options *o, const world *w, double began, larmor_error *error)
{
    if (o->command == COMMAND_RUN && !o->help)
        return run(o, w, began, error);
    if (w->rank > 0)
        return LARMOR_OK;
    if (o->help)
        options_print_help(o->command);
    else if (o->version)
        printf("larmor %s\n", LARMOR_VERSION);
    else
        return o->command == COMMAND_CHECK   ? check(o, w, error)
               : o->command == COMMAND_MERGE ? merge(o, error)
                                             : summarise(o->files, o->form, o->quantity, error);
    return LARMOR_OK;
}

int main(int argc, char **argv)
{
    const double began = seconds_now();
    options o;
    larmor_error error = {""};
    larmor_status status = options_parse(&o, argc, argv, &error);
    bool running = status == LARMOR_OK && o.command == COMMAND_RUN && !o.help;
    /* Login nodes may not allow MPI, so the other commands do not start it. */
    const launcher outside = launcher_found();
    world w = {.rank = outside.rank, .size = outside.size};
    if (running) {
        stop_catch_signals();
        MPI_Init(NULL, NULL);
        MPI_Comm_rank(MPI_COMM_WORLD, &w.rank);
        MPI_Comm_size(MPI_COMM_WORLD, &w.size);
        launcher_warn_if_alone(outside, w.size);
    }
    if (status == LARMOR_OK)
        status = obey(&o, &w, began, &error);
    if (status != LARMOR_OK && w.rank == 0)
        fprintf(stderr, "%s\n", error.message);
    fflush(stdout);
    if (running)
        status = agree(&w, status, &error);
    free(o.settings);
    free(o.files);

    /* After a failed write, MPI_Finalize and HDF5's exit handler can crash. */
    if (running && status == LARMOR_FAILED && w.size > 1)
        MPI_Abort(MPI_COMM_WORLD, LARMOR_FAILED);
    if (running && status == LARMOR_FAILED)
        _exit(LARMOR_FAILED);
    if (running)
        MPI_Finalize();
    /* A launcher ends all ranks when one fails, perhaps before the first has said why. */
    return running || w.rank == 0 ? (int)status : 0;
}
