#include "store/skeleton.h"

#include "base/hash.h"
#include "input/species.h"
#include "store/transfer.h"

#include <gsl/gsl_version.h>
#include <hdf5_hl.h>
#include <stdio.h>
#include <time.h>

void timestamp(char text[32])
{
    struct tm parts;
    strftime(text, 32, "%Y-%m-%dT%H:%M:%SZ", gmtime_r(&(time_t){time(NULL)}, &parts));
}

static hid_t create_dataset(hid_t file, const char *path, hid_t type, int rank,
                            const hsize_t *shape)
{
    hid_t space = H5Screate_simple(rank, shape, NULL);
    hid_t links = H5Pcreate(H5P_LINK_CREATE), options = H5Pcreate(H5P_DATASET_CREATE);
    H5Pset_create_intermediate_group(links, 1);
    H5Pset_alloc_time(options, H5D_ALLOC_TIME_EARLY);
    H5Pset_fill_time(options, H5D_FILL_TIME_NEVER);
    H5Pset_obj_track_times(options, 0);
    hid_t data = H5Dcreate2(file, path, type, space, links, options, H5P_DEFAULT);
    H5Pclose(options);
    H5Pclose(links);
    H5Sclose(space);
    return data;
}

/* The datasets that label axes come before those that have them, and are left open in `scales`. */
static bool add_dataset(hid_t file, const dataset *d, uint64_t checksum, hid_t scales[AXIS_COUNT])
{
    hsize_t shape[H5S_MAX_RANK];
    const int rank = dataset_shape(d, shape);
    hid_t type = hdf_type_in_file(d), data = create_dataset(file, d->path, type, rank, shape);
    H5Tclose(type);
    bool added = hdf_put(data, ".", "checksum", H5T_NATIVE_UINT64, &checksum);
    if (d->title)
        added = added && hdf_put_text(data, ".", "long_name", d->title);
    if (d->is_scale) {
        const char *slash = strrchr(d->path, '/');
        if (scales[d->axes[0]] > 0)
            H5Dclose(scales[d->axes[0]]);
        scales[d->axes[0]] = data;
        return added && H5DSset_scale(data, slash ? slash + 1 : d->path) >= 0;
    }
    for (int i = 0; added && i < rank; i++)
        added = H5DSattach_scale(
                    data, scales[i < d->scanned ? AXIS_SCAN + i : (int)d->axes[i - d->scanned]],
                    (unsigned)i) >= 0;
    return H5Dclose(data) >= 0 && added;
}

static bool add_text(hid_t file, const char *path, const char *text)
{
    hid_t type = hdf_text_type(strlen(text) + 1), data = create_dataset(file, path, type, 0, NULL);
    bool added = H5Dwrite(data, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, text) >= 0 &&
                 hdf_put(data, ".", "checksum", H5T_NATIVE_UINT64, &(uint64_t){hash_text(0, text)});
    H5Tclose(type);
    return H5Dclose(data) >= 0 && added;
}

static bool put_integer(hid_t file, const char *path, const char *name, int64_t value)
{
    return hdf_put(file, path, name, H5T_NATIVE_INT64, &value);
}

static bool put_real(hid_t file, const char *path, const char *name, double value)
{
    return hdf_put(file, path, name, H5T_NATIVE_DOUBLE, &value);
}

static bool add_header(hid_t file, const record *r)
{
    buffer names = {0};
    for (int i = 0; i < r->method_count; i++)
        buffer_print(&names, "%s%s", i ? "," : "", r->methods[i].name);
    bool added = !names.failed && hdf_put_text(file, "/", "format", "larmor") &&
                 put_integer(file, "/", "format_version", FORMAT_VERSION) &&
                 put_integer(file, "/", "complete", r->at.complete) &&
                 hdf_put_text(file, "/", "methods", buffer_text(&names)) &&
                 H5LTset_attribute_double(file, "/", "b", r->direction, 3) >= 0 &&
                 add_text(file, "restart/methods", buffer_text(&names)) &&
                 put_integer(file, "restart", "step", r->at.step) &&
                 put_integer(file, "restart", "last_step", r->at.last_step) &&
                 put_integer(file, "restart", "window_probes", r->at.window_probes) &&
                 put_integer(file, "restart", "watched_from", r->at.watched_from) &&
                 put_integer(file, "restart", "revision", REVISION) &&
                 put_integer(file, "restart", "stride_to", r->at.stride_to) &&
                 put_integer(file, "restart", "stride_probe_every", r->at.stride_probe_every) &&
                 put_integer(file, "restart", "has_energy", r->at.has_energy) &&
                 put_real(file, "restart", "h", r->at.h) &&
                 put_real(file, "restart", "epsilon", r->epsilon);
    buffer_free(&names);
    return added;
}

/* A run that uses none of this has none of it. */
static bool add_extras(hid_t file, const record *r)
{
    buffer measures = {0};
    for (int i = 0; i < r->observed_count; i++)
        buffer_print(&measures, "observed/%s/\n", r->observed[i]);
    for (int i = 0; i < record_histograms(r); i++)
        buffer_print(&measures, "histograms/%s/\n", r->input->histograms[i].quantities->name);
    for (int i = 0; i < r->end_count; i++)
        buffer_print(&measures, "ends/%s/\n", r->ends[i]);
    for (int i = 0; i < r->scan.rank; i++)
        buffer_print(&measures, "scan/%s/\n", r->scan.axes[i].name);
    if (*r->compared)
        buffer_print(&measures, "compare_with/%s/\n", r->compared);
    if (r->has_lyapunov)
        buffer_print(&measures, "lyapunov//\n");
    const buffer *sources = &r->field->sources;
    bool added = !measures.failed && !sources->failed &&
                 (!measures.text || add_text(file, "restart/measures", measures.text)) &&
                 (!sources->text || add_text(file, "restart/sources", sources->text)) &&
                 (!r->has_history || put_integer(file, "restart", "has_history", 1)) &&
                 (!r->at.expected || put_integer(file, "/", "expected_doubts", r->at.expected)) &&
                 (!*r->compared || hdf_put_text(file, "/", "compare_with", r->compared)) &&
                 (!r->field->table_ends.text ||
                  add_text(file, "restart/table_ends", r->field->table_ends.text)) &&
                 (!r->is_magnetic || put_integer(file, "restart", "is_magnetic", 1)) &&
                 (!r->weights_differ || put_integer(file, "/", "weights_differ", 1)) &&
                 (!r->unsteady || put_integer(file, "/", "unsteady", 1)) &&
                 (!r->kinetic_only || put_integer(file, "/", "kinetic_only", 1));
    buffer_free(&measures);
    if (added && r->units.energy > 0)
        added = hdf_put_text(file, "/", "species",
                             r->input->species < 0 ? "ion" : species_name(r->input->species)) &&
                put_real(file, "/", "energy_in_eV", r->units.energy) &&
                put_real(file, "/", "moment_in_eV_per_T", r->units.moment);
    return added;
}

/* For other programs: the word of each doubt, and each key's value as the reader took it. */
static bool add_words(hid_t file, const record *r)
{
    buffer words = {0};
    for (int doubt = 0; doubt < DOUBT_COUNT; doubt++)
        buffer_print(&words, "%s%s", doubt ? " " : "", figure_table[doubt].word);
    const bool added = !words.failed && hdf_put_text(file, "/", "doubt_words", words.text) &&
                       add_text(file, "restart/keys", buffer_text(&r->input->keys));
    buffer_free(&words);
    return added;
}

static bool add_provenance(hid_t file, const contents *c)
{
    const char *group = "provenance";
    const provenance *p = c->origin;
    char mpi[MPI_MAX_LIBRARY_VERSION_STRING], hdf5[48], now[32];
    unsigned major, minor, release;
    MPI_Get_library_version(mpi, &(int){0});
    mpi[strcspn(mpi, ",\n")] = '\0';
    H5get_libversion(&major, &minor, &release);
    snprintf(hdf5, sizeof hdf5, "%u.%u.%u", major, minor, release);
    timestamp(now);
    const char *const texts[][2] = {{"version", LARMOR_VERSION},
                                    {"mpi", mpi},
                                    {"hdf5", hdf5},
                                    {"gsl", gsl_version},
                                    {"math", p->math_library},
                                    {"kernel", p->kernels},
                                    {"started", p->started},
                                    {"written", now}};
    bool added = H5Gclose(H5Gcreate2(file, group, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT)) >= 0;
    for (int i = 0; added && i < COUNT_OF(texts); i++)
        added = hdf_put_text(file, group, texts[i][0], texts[i][1]);
    for (int i = 0; added && i < c->record->method_count; i++) {
        char name[PATH_SIZE];
        snprintf(name, sizeof name, METHOD_SECONDS "%s", c->record->methods[i].name);
        added = put_real(file, group, name, p->method_seconds[i]);
    }
    return added && put_integer(file, group, "ranks", c->ranks) &&
           put_integer(file, group, "segments", p->segments) &&
           put_real(file, group, "seconds", p->seconds) &&
           put_real(file, group, "total_seconds", p->earlier_seconds + p->seconds) &&
           put_real(file, group, "loop_seconds", p->loop_seconds) &&
           put_real(file, group, "advance_seconds", p->advance_seconds) &&
           put_real(file, group, "particle_steps", p->particle_steps) &&
           put_real(file, group, "particle_steps_per_second",
                    p->advance_seconds > 0 ? p->particle_steps / p->advance_seconds : 0) &&
           put_real(file, group, "peak_memory_bytes", p->peak_memory);
}

bool skeleton_write(const char *path, const contents *c)
{
    hid_t access = hdf_access_list(), file = H5Fcreate(path, H5F_ACC_TRUNC, H5P_DEFAULT, access);
    H5Pclose(access);
    hid_t scales[AXIS_COUNT] = {0};
    bool written = add_text(file, "input", c->input_text) && add_header(file, c->record) &&
                   add_extras(file, c->record) && add_words(file, c->record) &&
                   add_provenance(file, c);
    for (size_t i = 0; written && i < c->datasets->count; i++)
        written = add_dataset(file, &c->datasets->items[i], c->checksums[i], scales);
    for (int a = 0; a < AXIS_COUNT; a++)
        if (scales[a] > 0)
            H5Dclose(scales[a]);
    return H5Fclose(file) >= 0 && written;
}
