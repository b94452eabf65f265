/* The public way to an input: the reader, given the names of the methods and generators. */
#include "plan/inputs.h"

#include "input/keys.h"
#include "input/read.h"
#include "particles/draw.h"
#include "plan/starts.h"
#include "scheme/methods.h"

#include <float.h>
#include <math.h>
#include <string.h>

static bool row_is_adaptive(int row) { return method_is_adaptive(method_at(row)); }

static const char *doubt_word(int row) { return row < DOUBT_COUNT ? figure_table[row].word : NULL; }

static const vocabulary words = {method_name, generator_name, row_is_adaptive,
                                 NULL,        doubt_word,     NULL};

larmor_status larmor_input_from_file(const char *path, const char *const *settings,
                                     larmor_input **input, larmor_error *error)
{
    return input_read(fopen(path, "re"), path, settings, words, input, error);
}

larmor_status larmor_input_from_file_on(MPI_Comm comm, const char *path,
                                        const char *const *settings, larmor_input **input,
                                        larmor_error *error)
{
    communicator ranks = comm_join(comm);
    vocabulary together = words;
    together.ranks = &ranks;
    const larmor_status status =
        input_read(fopen(path, "re"), path, settings, together, input, error);
    comm_leave(&ranks);
    return status;
}

static vocabulary words_beside(const larmor_input *later)
{
    vocabulary beside = words;
    beside.later = later;
    return beside;
}

larmor_status input_from_text(const char *text, const char *name, const larmor_input *later,
                              larmor_input **input, larmor_error *error)
{
    return input_read(fmemopen((void *)text, strlen(text), "r"), name, NULL, words_beside(later),
                      input, error);
}

larmor_status larmor_input_from_string(const char *text, const char *const *settings,
                                       larmor_input **input, larmor_error *error)
{
    return input_read(fmemopen((void *)text, strlen(text), "r"), "input", settings, words, input,
                      error);
}

static larmor_status input_with(const larmor_input *given, const char *const *settings,
                                larmor_input **input, larmor_error *error)
{
    return input_read(fmemopen(given->text.text, given->text.length, "r"), given->names.text,
                      settings, words_beside(given), input, error);
}

larmor_status input_with_range(const larmor_input *given, int64_t first, int64_t count,
                               const char *also, larmor_input **input, larmor_error *error)
{
    char settings[2][64];
    snprintf(settings[0], sizeof settings[0], "ensemble.first_particle=%lld", (long long)first);
    snprintf(settings[1], sizeof settings[1], "ensemble.particles=%lld", (long long)count);
    return input_with(given, (const char *[]){settings[0], settings[1], also, NULL}, input, error);
}

larmor_status larmor_input_part(const larmor_input *whole, int64_t part, int64_t parts,
                                larmor_input **input, larmor_error *error)
{
    int64_t total;
    *input = NULL;
    if (part < 1 || part > parts)
        return REFUSE(error, "there is no part %lld of %lld; they count from 1", (long long)part,
                      (long long)parts);
    TRY(starts_count(whole, &total, error));
    if (parts > total)
        return input_refuse(whole, KEY_PARTICLES, error, "%lld particles cannot make %lld parts",
                            (long long)total, (long long)parts);
    const int64_t each = total / parts, longer = total % parts;
    return input_with_range(
        whole, whole->first_particle + (part - 1) * each + (part - 1 < longer ? part - 1 : longer),
        each + (part <= longer), input_has(whole, KEY_HISTORY) ? NULL : "output.history=yes", input,
        error);
}

larmor_status input_with_step(const larmor_input *given, double step, larmor_input **input,
                              larmor_error *error)
{
    /* With no decimal mark, which the caller's locale might change. */
    char setting[64];
    int exponent;
    const double digits = ldexp(frexp(step, &exponent), DBL_MANT_DIG);
    snprintf(setting, sizeof setting, "run.step=%.0f*2^(%d)", digits, exponent - DBL_MANT_DIG);
    return input_with(given, (const char *[]){setting, NULL}, input, error);
}

char *larmor_input_help(void)
{
    buffer text = {0};
    buffer_print(&text, "Keys of the input, with defaults in brackets:\n");
    input_describe_keys(&text);
    buffer_print(&text, "Methods:\n");
    for (int row = 0; method_name(row); row++)
        buffer_print(&text, "    %s\n", method_name(row));
    return buffer_take(&text);
}
