/* The public view of a result: its rows, without the particles. */
#include "plan/inputs.h"
#include "readers/array.h"
#include "report/summary.h"
#include "store/datasets.h"
#include "store/file.h"

#include <math.h>
#include <stdio.h>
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

static larmor_status read_rows(record *r, const result_file *file, bool with_fates,
                               larmor_error *error)
{
    const header *h = &file->header;
    *r = (record){.at = h->at,
                  .epsilon = epsilon_of(h),
                  .points = partition_of(0, 1, h->scan.points),
                  .particles = with_fates ? partition_of(0, 1, h->particles)
                                          : (partition){.total = h->particles},
                  .tracks.total = h->tracks,
                  .scan = h->scan,
                  .units = h->units,
                  .unsteady = h->unsteady,
                  .weights_differ = h->weights_differ,
                  .kinetic_only = h->kinetic_only,
                  .is_magnetic = h->is_magnetic,
                  .table_ends = strdup(buffer_text(&h->table_ends)),
                  .keeps_rows = true,
                  .row_capacity = h->at.rows};
    for (const char *line = buffer_text(&h->measures), *name; (name = strchr(line, '/'));
         line += strcspn(line, "\n"), line += *line != 0) {
        if (strncmp(line, "observed/", strlen("observed/")) == 0)
            record_add_observed(r, name + 1, strcspn(name + 1, "/"));
        if (strncmp(line, "ends/", strlen("ends/")) == 0)
            record_add_end(r, name + 1, strcspn(name + 1, "/"));
        if (strncmp(line, "compare_with/", strlen("compare_with/")) == 0)
            snprintf(r->compared, sizeof r->compared, "%.*s", (int)strcspn(name + 1, "/"),
                     name + 1);
        r->has_lyapunov |= strncmp(line, "lyapunov/", strlen("lyapunov/")) == 0;
    }
    for (const char *name = buffer_text(&h->methods); *name; name += *name == ',') {
        size_t length = strcspn(name, ",");
        TRY(record_add_method(r, name, length, NULL, error));
        name += length;
    }
    TRY(record_allocate(r, error));
    communicator alone = comm_alone();
    TRY(result_read(file, r, READ_ROWS, &alone, error));
    return with_fates ? result_read(file, r, READ_FATES, &alone, error) : LARMOR_OK;
}

static bool has_empty_section(const char *path, const method_record *m)
{
    char name[ARRAY_NAME_SIZE];
    snprintf(name, sizeof name, "%s/section/count", m->name);
    array counts;
    double *values = NULL;
    size_t length = array_open(&counts, path, name, NULL) == LARMOR_OK;
    for (int k = 0; k < counts.rank; k++)
        length *= (size_t)counts.shape[k];
    bool empty = length > 0 && (values = calloc(length, sizeof *values)) &&
                 array_read(&counts, (int64_t[ARRAY_MAX_RANK]){0}, counts.shape, -1, values,
                            NULL) == LARMOR_OK;
    for (size_t i = 0; empty && i < length; i++)
        empty = values[i] == 0;
    free(values);
    array_close(&counts);
    return empty;
}

static larmor_status load(larmor_result *result, const result_file *file, larmor_error *error)
{
    record *r = &result->rows;
    TRY(read_rows(r, file, false, error));
    if (medians_need_particles(r)) {
        record_free(r);
        TRY(read_rows(r, file, true, error));
        TRY(medians_find(r, error));
    }
    for (int i = 0; i < r->method_count && strcasestr(buffer_text(&file->header.input), "section");
         i++)
        r->methods[i].section_is_empty = has_empty_section(file->path, &r->methods[i]);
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

int64_t larmor_result_points(const larmor_result *result) { return result->rows.points.total; }

larmor_status larmor_result_series_at(const larmor_result *result, int64_t point, const char *name,
                                      double *values, larmor_error *error)
{
    if (point < 0 || point >= larmor_result_points(result))
        return REFUSE(error, "the result has no point %lld", (long long)point);
    for (size_t i = 0; i < result->datasets.count; i++) {
        const dataset *d = &result->datasets.items[i];
        if (d->rank != 1 || d->axes[0] != AXIS_TIME || strcmp(d->path, name + (*name == '/')) != 0)
            continue;
        const void *rows = (const char *)d->values + (size_t)point * d->point_bytes;
        for (int64_t row = 0; row < d->shape[0]; row++)
            values[row] = d->type == TYPE_INTEGER ? (double)((const int64_t *)rows)[row]
                                                  : ((const double *)rows)[row];
        return LARMOR_OK;
    }
    return REFUSE(error, "the result has no series '%s'", name);
}

larmor_status larmor_result_series(const larmor_result *result, const char *name, double *values,
                                   larmor_error *error)
{
    return larmor_result_series_at(result, 0, name, values, error);
}

/* An observed quantity hides a built-in one. */
static larmor_status find_quantity(const record *r, const char *name, int *number,
                                   larmor_error *error)
{
    for (*number = FIRST_OBSERVED + r->observed_count - 1; *number >= 0; --*number)
        if (strcmp(name, quantity_name(r, *number)) == 0)
            return LARMOR_OK;
    buffer known = {0};
    for (int i = 0; i < r->observed_count; i++)
        buffer_print(&known, ", %s", r->observed[i]);
    const larmor_status status =
        REFUSE(error, "the result has no quantity '%.64s'; choose from energy, moment%s", name,
               buffer_text(&known));
    buffer_free(&known);
    return status;
}

larmor_status larmor_result_report(const larmor_result *result, larmor_form form, const char *name,
                                   char **text, larmor_error *error)
{
    subject s = {&result->rows, ENERGY, form == LARMOR_FULL};
    buffer lines = {0};
    *text = NULL;
    if (name)
        TRY(find_quantity(s.record, name, &s.quantity, error));
    (form == LARMOR_CSV      ? summary_csv
     : form == LARMOR_DOUBTS ? summary_doubts
                             : summary_for_people)(&lines, s);
    *text = buffer_take(&lines);
    return *text ? LARMOR_OK : OUT_OF_MEMORY(error);
}

char *larmor_result_summary(const larmor_result *result, int as_csv)
{
    char *text;
    larmor_result_report(result, as_csv ? LARMOR_CSV : LARMOR_BRIEF, NULL, &text, NULL);
    return text;
}
