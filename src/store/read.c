/* Each rank reads its own part by itself, so a damaged file cannot leave one waiting. */
#include "base/hash.h"
#include "readers/array.h"
#include "store/file.h"
#include "store/transfer.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static larmor_status open_file(const char *path, hid_t *file, larmor_error *error)
{
    errno = 0;
    if (file_kind_of(path) != FILE_HDF5)
        return errno ? REFUSE(error, "%s: cannot read: %s", path, strerror(errno))
                     : REFUSE(error, "%s: not a Larmor result: it is not an HDF5 file", path);
    QUIETLY(*file = hdf_open_for_reading(path));
    return *file < 0 ? REFUSE(error, "%s: the file is truncated or damaged", path) : LARMOR_OK;
}

static larmor_status damaged(const char *path, const char *part, bool readable, larmor_error *error)
{
    return REFUSE(error, "%s: the file is damaged: /%s %s", path, part,
                  readable ? "does not match its checksum (if you edited it, copy it to a new file)"
                           : "is missing or unreadable");
}

static larmor_status read_text(hid_t file, const char *path, const char *name, buffer *text,
                               larmor_error *error)
{
    hid_t data = H5Dopen2(file, name, H5P_DEFAULT), type = H5Dget_type(data),
          space = H5Dget_space(data);
    size_t size = H5Tget_size(type);
    bool fits = H5Tget_class(type) == H5T_STRING && H5Tis_variable_str(type) == 0 &&
                H5Sget_simple_extent_npoints(space) == 1 && size <= 2 * (size_t)INI_MAX_BYTES;
    char *bytes = fits ? calloc(size + 1, 1) : NULL;
    uint64_t checksum = 0;
    bool read = bytes && H5Dread(data, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, bytes) >= 0 &&
                hdf_get(data, ".", "checksum", H5T_NATIVE_UINT64, &checksum);
    if (read)
        buffer_print(text, "%s", bytes);
    free(bytes);
    H5Sclose(space);
    H5Tclose(type);
    H5Dclose(data);
    return read && checksum == hash_text(0, buffer_text(text)) ? LARMOR_OK
                                                               : damaged(path, name, read, error);
}

static bool get_integer(hid_t file, const char *path, const char *name, int64_t *value)
{
    return hdf_get(file, path, name, H5T_NATIVE_INT64, value) && *value >= 0;
}

static larmor_status read_scan(hid_t file, const char *path, header *h, larmor_error *error)
{
    const char *group = "scan/";
    h->scan.points = 1;
    for (const char *line = buffer_text(&h->measures); *line; line += *line == '\n') {
        const size_t length = strcspn(line, "\n");
        if (strncmp(line, group, strlen(group)) == 0 && h->scan.rank < MAX_SCANNED) {
            char name[PATH_SIZE];
            scan_axis *a = &h->scan.axes[h->scan.rank++];
            snprintf(name, sizeof name, "%.*s", (int)length - 1, line);
            snprintf(a->name, sizeof a->name, "%.63s", name + strlen(group));
            if ((a->count = hdf_length(file, name)) < 1 || a->count > MAX_POINTS / h->scan.points)
                return damaged(path, name, false, error);
            h->scan.points *= a->count;
        }
        line += length;
    }
    return LARMOR_OK;
}

static larmor_status read_header(hid_t file, const char *path, header *h, larmor_error *error)
{
    int64_t version = 0, complete = 0, has_energy = 0;
    htri_t marked = H5Aexists(file, "format_version");
    if (marked < 0)
        return damaged(path, "", false, error);
    if (!marked || H5Aexists(file, "format") <= 0 || H5Aexists(file, "complete") <= 0 ||
        !get_integer(file, "/", "format_version", &version) || version == 0)
        return REFUSE(error, "%s: not a Larmor result, but some other HDF5 file", path);
    if (version > FORMAT_VERSION)
        return REFUSE(error,
                      "%s: format version %lld is newer than this Larmor reads (%d); upgrade", path,
                      (long long)version, FORMAT_VERSION);
    TRY(read_text(file, path, "input", &h->input, error));
    TRY(read_text(file, path, "restart/methods", &h->methods, error));
    if (H5Lexists(file, "restart/measures", H5P_DEFAULT) != 0)
        TRY(read_text(file, path, "restart/measures", &h->measures, error));
    if (H5Lexists(file, "restart/sources", H5P_DEFAULT) != 0)
        TRY(read_text(file, path, "restart/sources", &h->sources, error));
    if (H5Lexists(file, "restart/table_ends", H5P_DEFAULT) != 0)
        TRY(read_text(file, path, "restart/table_ends", &h->table_ends, error));
    TRY(read_scan(file, path, h, error));
    h->is_magnetic = H5Aexists_by_name(file, "restart", "is_magnetic", H5P_DEFAULT) > 0;
    h->has_history = H5Aexists_by_name(file, "restart", "has_history", H5P_DEFAULT) > 0;
    h->weights_differ = H5Aexists(file, "weights_differ") > 0;
    h->unsteady = H5Aexists(file, "unsteady") > 0;
    h->kinetic_only = H5Aexists(file, "kinetic_only") > 0;
    get_integer(file, "/", "expected_doubts", &h->at.expected);
    hdf_get(file, "/", "energy_in_eV", H5T_NATIVE_DOUBLE, &h->units.energy);
    hdf_get(file, "/", "moment_in_eV_per_T", H5T_NATIVE_DOUBLE, &h->units.moment);
    h->at.rows = hdf_length(file, axis_names[AXIS_TIME]);
    h->particles = hdf_length(file, axis_names[AXIS_PARTICLE]);
    h->tracks = hdf_length(file, axis_names[AXIS_TRACK]);
    if (h->at.rows < 1 || h->particles < 1 || h->tracks < 0)
        return damaged(path, "time, /particle or /track", false, error);
    if (!get_integer(file, "/", "complete", &complete) ||
        !get_integer(file, "restart", "step", &h->at.step) ||
        !get_integer(file, "restart", "last_step", &h->at.last_step) ||
        !get_integer(file, "restart", "window_probes", &h->at.window_probes) ||
        !get_integer(file, "restart", "has_energy", &has_energy) ||
        !hdf_get(file, "restart", "h", H5T_NATIVE_DOUBLE, &h->at.h))
        return damaged(path, "restart", false, error);
    const bool watched = H5Aexists_by_name(file, "restart", "watched_from", H5P_DEFAULT) != 0,
               numbered = H5Aexists_by_name(file, "restart", "revision", H5P_DEFAULT) != 0;
    h->revision = watched ? WATCHED_REVISION : FIRST_REVISION;
    h->at.watched_from = h->at.step;
    if ((watched && !get_integer(file, "restart", "watched_from", &h->at.watched_from)) ||
        (numbered &&
         !(get_integer(file, "restart", "revision", &h->revision) &&
           get_integer(file, "restart", "stride_to", &h->at.stride_to) &&
           get_integer(file, "restart", "stride_probe_every", &h->at.stride_probe_every))))
        return damaged(path, "restart", false, error);
    if (h->revision > REVISION)
        return REFUSE(
            error,
            "%s: a newer Larmor wrote it, with datasets that this one does not know; upgrade",
            path);
    h->doubts = watched ? hdf_length(file, axis_names[AXIS_DOUBT]) : 0;
    if (h->doubts < 0 || h->doubts > DOUBT_COUNT)
        return damaged(path, axis_names[AXIS_DOUBT], false, error);
    h->at.complete = complete;
    h->at.has_energy = has_energy;
    hdf_get(file, "restart", "epsilon", H5T_NATIVE_DOUBLE, &h->epsilon);
    /* These only add up for the record. */
    get_integer(file, "provenance", "segments", &h->segments);
    hdf_get(file, "provenance", "total_seconds", H5T_NATIVE_DOUBLE, &h->seconds);
    return LARMOR_OK;
}

larmor_status result_open(result_file *f, const char *path, larmor_error *error)
{
    *f = (result_file){.path = path};
    hid_t file = 0;
    TRY(open_file(path, &file, error));
    f->id = file;
    larmor_status status;
    QUIETLY(status = read_header(file, path, &f->header, error));
    return status;
}

void result_close(result_file *f)
{
    if (f->id > 0)
        QUIETLY(H5Fclose(f->id));
    buffer_free(&f->header.input);
    buffer_free(&f->header.measures);
    buffer_free(&f->header.sources);
    buffer_free(&f->header.table_ends);
    buffer_free(&f->header.methods);
    *f = (result_file){0};
}

/* Collective. */
static larmor_status read_checked(hid_t file, const char *path, const dataset *d, bool keep,
                                  const communicator *ranks, larmor_error *error)
{
    enum { CHECKSUM, FAILURES };
    uint64_t sums[2] = {0}, stored = 0;
    bool checked = hdf_get(file, d->path, "checksum", H5T_NATIVE_UINT64, &stored);
    sums[FAILURES] = !dataset_read(file, d, keep, &sums[CHECKSUM]) || !checked;
    comm_reduce(ranks, sums, 2, MPI_UINT64_T, MPI_SUM);
    return sums[FAILURES] || sums[CHECKSUM] != stored
               ? damaged(path, d->path, !sums[FAILURES], error)
               : LARMOR_OK;
}

/* Whether the dataset is that of a measure which the file does not have yet. */
static bool is_new(const header *h, const dataset *d)
{
    const char *path = d->path;
    const char *group = strstr(path, "/observed/"), *last = strrchr(path, '/');
    if (!h->has_history && last && d->type != TYPE_COUNT && strcmp(last, "/history") == 0)
        return true;
    group = group ? group : strstr(path, "/histograms/");
    return group && !memmem(buffer_text(&h->measures), h->measures.length, group + 1,
                            (size_t)(last - group));
}

static bool is_stored(const result_file *f, const dataset *d)
{
    htri_t exists = 1;
    if (d->may_be_absent)
        QUIETLY(exists = H5Lexists(f->id, d->path, H5P_DEFAULT));
    return exists != 0 && d->since <= f->header.revision && !is_new(&f->header, d);
}

static bool is_in_part(const dataset *d, result_part part)
{
    switch (part) {
    case READ_ROWS: return !d->split;
    case READ_STARTS: return strncmp(d->path, "initial/", strlen("initial/")) == 0;
    case READ_FATES:
        return d->type == TYPE_FATE || (d->split && d->type == TYPE_INTEGER && !d->fixed);
    default: return true;
    }
}

static larmor_status read_datasets(const result_file *f, record *r, result_part part, bool keep,
                                   const communicator *ranks, larmor_error *error)
{
    dataset_list datasets = datasets_of(r, f->header.doubts);
    larmor_status status =
        comm_agree(ranks, datasets.failed ? OUT_OF_MEMORY(error) : LARMOR_OK, error);
    for (size_t i = 0; status == LARMOR_OK && i < datasets.count; i++) {
        const dataset *d = &datasets.items[i];
        if (is_in_part(d, part) && is_stored(f, d))
            QUIETLY(status = read_checked(f->id, f->path, d, keep && !d->fixed, ranks, error));
    }
    free(datasets.items);
    return status;
}

/* They are not known if an earlier release has worked on the result. */
static void read_method_seconds(const result_file *f, record *r)
{
    for (method_record *m = r->methods; m < r->methods + r->method_count; m++) {
        char name[PATH_SIZE];
        snprintf(name, sizeof name, METHOD_SECONDS "%s", m->name);
        m->seconds = NAN;
        QUIETLY(hdf_get(f->id, "provenance", name, H5T_NATIVE_DOUBLE, &m->seconds));
    }
}

larmor_status result_read(const result_file *f, record *r, result_part part,
                          const communicator *ranks, larmor_error *error)
{
    TRY(read_datasets(f, r, part, true, ranks, error));
    if (part == READ_STARTS)
        return LARMOR_OK;
    if (part == READ_ALL && ranks->rank == 0)
        read_method_seconds(f, r);
    if (r->scan.rank == 0)
        *r->states =
            (point_state){r->at.step, r->at.last_step, r->at.stride_to, r->at.window_probes,
                          -1,         r->at.h,         r->epsilon,      r->units.moment};
    for (int64_t point = 0; r->keeps_rows && point < r->points.count; point++)
        r->states[point].row_step = r->steps[point * r->row_capacity + r->at.rows - 1];
    return LARMOR_OK;
}

static larmor_status verify_initial(hid_t file, const char *path, int64_t count,
                                    const communicator *ranks, larmor_error *error)
{
    if (H5Aexists(file, "format_version") <= 0 || H5Aexists(file, "complete") <= 0)
        return LARMOR_OK;
    record r = {.points = partition_of(0, 1, 1),
                .particles = partition_of(ranks->rank, ranks->size, count)};
    result_file f = {.path = path, .id = file};
    return read_datasets(&f, &r, READ_STARTS, false, ranks, error);
}

larmor_status result_verify_initial(const char *path, int64_t count, const communicator *ranks,
                                    larmor_error *error)
{
    hid_t file = -1;
    larmor_status status = comm_agree(ranks, open_file(path, &file, error), error);
    if (status == LARMOR_OK)
        QUIETLY(status = verify_initial(file, path, count, ranks, error));
    QUIETLY(H5Fclose(file));
    return status;
}
