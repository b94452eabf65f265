/* The public view of a result: its rows, without the particles. */
#include "plan/inputs.h"
#include "report/summary.h"
#include "store/datasets.h"
#include "store/file.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

struct larmor_result {
    record rows;
    dataset_list datasets;
};

/* The first release stored it in the input alone. */
static double epsilon_of(const header *h)
{
    if (h->epsilon > 0)
        return h->epsilon;
    larmor_input *input;
    larmor_error unread;
    input_from_text(buffer_text(&h->input), "input", NULL, &input, &unread);
    double epsilon = input ? input->epsilon : NAN;
    larmor_input_free(input);
    return epsilon;
}

static larmor_status load(larmor_result *result, const result_file *file, larmor_error *error)
{
    const header *h = &file->header;
    record *r = &result->rows;
    *r = (record){.at = h->at,
                  .epsilon = epsilon_of(h),
                  .particles.total = h->particles,
                  .tracks.total = h->tracks,
                  .units = h->units,
                  .unsteady = h->unsteady,
                  .kinetic_only = h->kinetic_only,
                  .keeps_rows = true,
                  .row_capacity = h->at.rows};
    for (const char *name = buffer_text(&h->methods); *name; name += *name == ',') {
        size_t length = strcspn(name, ",");
        TRY(record_add_method(r, name, length, NULL, error));
        name += length;
    }
    for (const char *line = buffer_text(&h->measures), *name; (name = strchr(line, '/'));
         line += strcspn(line, "\n"), line += *line != 0) {
        if (strncmp(line, "observed/", strlen("observed/")) == 0)
            record_add_observed(r, name + 1, strcspn(name + 1, "/"));
        if (strncmp(line, "ends/", strlen("ends/")) == 0)
            record_add_end(r, name + 1, strcspn(name + 1, "/"));
    }
    TRY(record_allocate(r, error));
    communicator alone = comm_alone();
    TRY(result_read(file, r, READ_ROWS, &alone, error));
    result->datasets = datasets_of(r, DOUBT_COUNT);
    return result->datasets.failed ? OUT_OF_MEMORY(error) : LARMOR_OK;
}

larmor_status larmor_result_open(const char *path, larmor_result **result, larmor_error *error)
{
    *result = calloc(1, sizeof **result);
    if (!*result)
        return OUT_OF_MEMORY(error);
    result_file file;
    larmor_status status = result_open(&file, path, error);
    if (status == LARMOR_OK)
        status = load(*result, &file, error);
    result_close(&file);
    if (status != LARMOR_OK) {
        larmor_result_free(*result);
        *result = NULL;
    }
    return status;
}

void larmor_result_free(larmor_result *result)
{
    if (!result)
        return;
    record_free(&result->rows);
    free(result->datasets.items);
    free(result);
}

int64_t larmor_result_rows(const larmor_result *result) { return result->rows.at.rows; }

larmor_status larmor_result_series(const larmor_result *result, const char *name, double *values,
                                   larmor_error *error)
{
    for (size_t i = 0; i < result->datasets.count; i++) {
        const dataset *d = &result->datasets.items[i];
        if (d->rank != 1 || d->axes[0] != AXIS_TIME || strcmp(d->path, name + (*name == '/')) != 0)
            continue;
        for (int64_t row = 0; row < d->shape[0]; row++)
            values[row] = d->type == TYPE_REAL ? ((const double *)d->values)[row]
                                               : (double)((const int64_t *)d->values)[row];
        return LARMOR_OK;
    }
    return REFUSE(error, "the result has no series '%s'", name);
}

char *larmor_result_summary(const larmor_result *result, int as_csv)
{
    buffer text = {0};
    (as_csv ? summary_csv : summary_table)(&text, &result->rows);
    return buffer_take(&text);
}
