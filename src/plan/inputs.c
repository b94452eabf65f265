/* The public way to an input: the reader, given the names of the methods and generators. */
#include "plan/inputs.h"

#include "input/keys.h"
#include "input/read.h"
#include "particles/draw.h"
#include "scheme/methods.h"

#include <string.h>

static const vocabulary words = {.methods = method_name, .generators = generator_name};

larmor_status larmor_input_from_file(const char *path, const char *const *settings,
                                     larmor_input **input, larmor_error *error)
{
    return input_read(fopen(path, "re"), path, settings, words, input, error);
}

larmor_status input_from_text(const char *text, const char *name, const larmor_input *later,
                              larmor_input **input, larmor_error *error)
{
    return input_read(fmemopen((void *)text, strlen(text), "r"), name, NULL,
                      (vocabulary){words.methods, words.generators, later}, input, error);
}

larmor_status larmor_input_from_string(const char *text, const char *const *settings,
                                       larmor_input **input, larmor_error *error)
{
    return input_read(fmemopen((void *)text, strlen(text), "r"), "input", settings, words, input,
                      error);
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
