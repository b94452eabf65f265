/* Any bytes as an input. What is accepted must mean the same once stored and read again. */
#include "fuzz.h"
#include "input/keys.h"
#include "input/read.h"
#include "input/typed.h"
#include "particles/draw.h"
#include "scheme/methods.h"

static bool is_odd(int row) { return row % 2; }

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const char *settings[] = {"run.end_time=1e3", "output.samples=7", NULL};
    larmor_input *input, *again;
    larmor_error error;
    larmor_status status = input_read(
        stream_of(data, size), "input", size % 2 ? settings : NULL,
        (vocabulary){method_name, generator_name, is_odd, .doubts = method_name}, &input, &error);
    if (status != LARMOR_OK) {
        if (strncmp(error.message, "--set", 5) != 0)
            require_sound(status, &error);
        return 0;
    }
    if (larmor_input_from_string(buffer_text(&input->text), NULL, &again, &error) != LARMOR_OK ||
        input_first_difference(input, again) != KEY_COUNT || input->steps != again->steps)
        abort();
    /* A typed method must also build, or be refused. No file is opened for that. */
    for (int k = 0; k < input->typed_count && input->table_count == 0 && !input->eqdsk; k++) {
        larmor_pusher *pusher;
        if (larmor_pusher_create(input, input->typed[k].name, &pusher, &error) == LARMOR_FAILED)
            abort();
        larmor_pusher_free(pusher);
    }
    larmor_input_free(again);
    larmor_input_free(input);
    return 0;
}
