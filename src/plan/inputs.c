/* The public way to an input: the reader, given the names of the methods and generators. */
#include "plan/inputs.h"

#include "input/keys.h"
#include "input/read.h"
#include "particles/draw.h"
#include "scheme/methods.h"

#include <float.h>
#include <math.h>
#include <string.h>

static bool row_is_adaptive(int row) { return method_is_adaptive(method_at(row)); }

static const vocabulary words = {method_name, generator_name, row_is_adaptive, NULL};

larmor_status larmor_input_from_file(const char *path, const char *const *settings,
                                     larmor_input **input, larmor_error *error)
{
    return input_read(fopen(path, "re"), path, settings, words, input, error);
}

larmor_status input_from_text(const char *text, const char *name, const larmor_input *later,
                              larmor_input **input, larmor_error *error)
{
    return input_read(fmemopen((void *)text, strlen(text), "r"), name, NULL,
                      (vocabulary){words.methods, words.generators, words.is_adaptive, later},
                      input, error);
}

larmor_status larmor_input_from_string(const char *text, const char *const *settings,
                                       larmor_input **input, larmor_error *error)
{
    return input_read(fmemopen((void *)text, strlen(text), "r"), "input", settings, words, input,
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
    return input_read(fmemopen(given->text.text, given->text.length, "r"), given->names.text,
                      (const char *[]){setting, NULL}, words, input, error);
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
