/* Any text as formulas, on through derivatives and expansion to a running program. */
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const uses[] = {"phi = f", "A1 = f, x*f, 0", "B1 = f", "E = f",
                                       "[run]\nlost_when = f"};
    buffer text = {0};
    buffer_print(&text, "[run]\nstep = 0.01\n[field]\nB0 = 0, 0, 1\n%s\n[constants]\nf = %.*s",
                 uses[size % COUNT_OF(uses)], (int)size, (const char *)data);
    larmor_input *input;
    larmor_pusher *pusher = NULL;
    larmor_error error;
    larmor_status status = larmor_input_from_string(buffer_text(&text), NULL, &input, &error);
    if (status == LARMOR_OK)
        status = larmor_pusher_create(input, size % 2 ? "filtered-corrected" : "boris-modified",
                                      &pusher, &error);
    if (status == LARMOR_OK)
        status = larmor_pusher_advance(pusher, 1, (double[]){0.3, 0.4, 0.5}, (double[]){1, 0, 1}, 2,
                                       NULL, &error);
    require_sound(status, &error);
    larmor_pusher_free(pusher);
    larmor_input_free(input);
    buffer_free(&text);
    return 0;
}
