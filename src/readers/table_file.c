#include "readers/table_reading.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/hash.h"
#include "base/sharing.h"
#include "base/units.h"

typedef struct {
    const table_source *sources;
    int count;
    expr_table *tables;
    table_reading readings[MAX_FILE_TABLES];
    text_map maps[MAX_FILE_TABLES]; /* with the first table of each text file */
    int culprit;                    /* the table that a refusal is about */
} batch;

static double room_for_tables(void) { return fmin(memory_of_node(), memory_of_process()); }

larmor_status table_check_room(const table_source *source, double bytes, larmor_error *error)
{
    if (bytes <= room_for_tables())
        return LARMOR_OK;
    return REFUSE(error, "%s: %s needs %s of memory, and there are %s; use a coarser grid",
                  source->path, source->names[source->rank], size_label(bytes).text,
                  size_label(room_for_tables()).text);
}

/* A text file is parsed once, for all the tables that come from it. */
static larmor_status find_map(batch *b, int i, larmor_error *error)
{
    const char *path = b->sources[i].path;
    text_map *map = &b->maps[i];
    for (int k = 0; k < i; k++)
        if (strcmp(b->sources[k].path, path) == 0 && (b->readings[i].text = b->readings[k].text))
            return LARMOR_OK;
    b->readings[i].text = map;
    for (int k = i; k < b->count; k++)
        for (int n = 0; n <= b->sources[k].rank && strcmp(b->sources[k].path, path) == 0; n++)
            TRY(text_map_want(map, b->sources[k].names[n], k, error));
    return text_map_read(map, fopen(path, "re"), path, &b->culprit, error);
}

static larmor_status open_arrays(table_reading *t, larmor_error *error)
{
    if (!(t->arrays = calloc(SPLINE_MAX_AXES + 1, sizeof *t->arrays)))
        return OUT_OF_MEMORY(error);
    for (int n = 0; n <= t->source->rank; n++)
        TRY(array_open(&t->arrays[n], t->source->path, t->source->names[n], error));
    return LARMOR_OK;
}

/* The checksum has all of a text file. Another may hold much else, so there only what is read
 * counts. */
static larmor_status survey(batch *b, int i, larmor_error *error)
{
    table_reading *t = &b->readings[i];
    const char *path = t->source->path;
    struct stat info;
    if (stat(path, &info) != 0)
        return REFUSE(error, "cannot read %s: %s", path, strerror(errno));
    if (!S_ISREG(info.st_mode))
        return REFUSE(error, "%s is not a regular file", path);
    const file_kind kind = file_kind_of(path);
    if (kind == FILE_NPY)
        return REFUSE(
            error, "%s: a table is read from text, HDF5 or netCDF, and this is a .npy file", path);
    TRY(kind == FILE_TEXT ? find_map(b, i, error) : open_arrays(t, error));
    t->checksum = t->text ? t->text->checksum : 0;
    for (int n = 0; n <= t->source->rank; n++)
        t->checksum = hash_text(t->checksum, t->source->names[n]);
    if (b->maps[i].width > 0)
        buffer_print(t->warnings, "%s", buffer_text(&b->maps[i].remarks));
    return t->text ? table_survey_text(t, error) : table_survey_arrays(t, error);
}

static double bytes_of(const expr_table *t) { return t->shape.size * sizeof(double); }

static larmor_status refuse_together(const batch *b, larmor_error *error)
{
    buffer list = {0};
    double bytes = 0;
    for (const expr_table *t = b->tables; t < b->tables + b->count; t++) {
        buffer_print(&list, "%s%s (%s)", t > b->tables ? ", " : "", t->name,
                     size_label(bytes_of(t)).text);
        bytes += bytes_of(t);
    }
    error_set(error,
              "the tables need %s of memory together, which is too much of the %s that there are; "
              "use coarser grids for %s",
              size_label(bytes).text, size_label(room_for_tables()).text, buffer_text(&list));
    buffer_free(&list);
    return LARMOR_BAD_INPUT;
}

/* There are handles if the tables are to be shared. */
static larmor_status read_batch(batch *b, int degree, pool_handle *handles, larmor_error *error)
{
    double bytes = 0;
    for (int i = 0; i < b->count; i++) {
        b->culprit = i;
        TRY(survey(b, i, error));
        TRY(table_lay_out(&b->readings[i], degree, &b->tables[i].shape, error));
        TRY(table_check_room(&b->sources[i], bytes_of(&b->tables[i]), error));
        bytes += bytes_of(&b->tables[i]);
    }
    for (int i = 0; i < b->count; i++) {
        pool *memory = &b->tables[i].memory;
        memory->bytes = bytes_of(&b->tables[i]);
        if (bytes > room_for_tables() ||
            !(handles ? pool_allocate_shared(memory, &handles[i]) : pool_allocate(memory)))
            return refuse_together(b, error);
    }
    for (int i = 0; i < b->count; i++) {
        table_reading *t = &b->readings[b->culprit = i];
        double *data = (double *)b->tables[i].memory.base;
        TRY((t->text ? table_fill_from_text : table_fill_from_arrays)(t, data, error));
        TRY(table_fit(t, &b->tables[i].shape, data, error));
    }
    return LARMOR_OK;
}

static larmor_status read_tables(const table_source *sources, int count, int degree,
                                 pool_handle *handles, expr_table *tables, table_facts *facts,
                                 larmor_error *error)
{
    batch b = {sources, count, .tables = tables};
    for (int i = 0; i < count; i++)
        b.readings[i] = (table_reading){&sources[i], .warnings = &facts->warnings};
    const larmor_status status = read_batch(&b, degree, handles, error);
    if (status == LARMOR_BAD_INPUT)
        place_prefix(sources[b.culprit].where, error);
    for (int i = 0; i < count; i++) {
        table_reading *t = &b.readings[i];
        facts->checksums[i] = t->checksum;
        for (int n = 0; t->arrays && n <= SPLINE_MAX_AXES; n++)
            array_close(&t->arrays[n]);
        for (int k = 0; k < SPLINE_MAX_AXES; k++)
            free(t->axes[k].nodes);
        free(t->arrays);
        text_map_free(&b.maps[i]);
    }
    return status;
}

/* A rank that cannot map the tables reads its own. */
larmor_status tables_from_files(const table_source *sources, int count, int degree,
                                const communicator *node, expr_table *tables, table_facts *facts,
                                larmor_error *error)
{
    pool_handle handles[MAX_FILE_TABLES];
    for (int i = 0; i < MAX_FILE_TABLES; i++)
        handles[i] = (pool_handle){.descriptor = -1};
    larmor_status status = LARMOR_OK;
    if (node->rank == 0)
        status = read_tables(sources, count, degree, node->size > 1 ? handles : NULL, tables, facts,
                             error);
    if ((status = comm_agree(node, status, error)) == LARMOR_OK) {
        bool attached = true;
        comm_broadcast(node, facts->checksums, sizeof facts->checksums, 0);
        for (int i = 0; i < count; i++) {
            comm_broadcast(node, &tables[i].shape, sizeof tables[i].shape, 0);
            attached &= pool_share(&tables[i].memory, handles[i], node);
        }
        for (int i = 0; !attached && i < count; i++)
            pool_free(&tables[i].memory);
        if (!attached)
            status = read_tables(sources, count, degree, NULL, tables, facts, error);
        return comm_agree(node, status, error);
    }
    for (int i = 0; node->rank == 0 && i < count; i++)
        if (handles[i].descriptor >= 0)
            close(handles[i].descriptor);
    return status;
}
