#include "kernel/arrangement.h"

#include "kernel/chunk.h"
#include "kernel/interpreter.h"

const char *const scheduling_options[SCHEDULING_COUNT] = {"", "-fschedule-insns -fsched-pressure",
                                                          "-fno-tree-ter"};

/* Compilers take more than linear time on long functions. Sums work on the frame in memory. */
bool step_can_be_unrolled(const program *code)
{
    const size_t longest = 1400;
    bool has_sums = false;
    for (size_t i = 0; i < code->start[PHASE_OTHER]; i++)
        has_sums |= code->code[i].op == OP_SUM;
    return !has_sums && chunk_weight(code, 0, code->start[PHASE_OTHER]) <= longest;
}

/* Of a step that needs no correction. */
typedef struct {
    size_t weight, states;
} step_size;

static step_size size_of(const program *code)
{
    step_size size = {0};
    for (size_t i = 0; i < code->start[PHASE_OTHER]; i++) {
        const bool commits = i >= code->start[PHASE_COMMIT];
        if (code->code[i].op == OP_COPY)
            size.states += commits && code->code[i].to < code->variable_count;
        else if (commits || i < code->start[PHASE_CORRECT])
            size.weight += chunk_weight(code, i, i + 1);
    }
    return size;
}

arrangement usual_arrangement(const program *code, int width, int lanes)
{
    const step_size size = size_of(code);
    /* A CPU sees the next chain beyond a short step. Four copies of a long one would not fit its
     * cache of decoded instructions, nor would four times many states fit its registers. */
    const bool is_short = size.weight <= 72, is_long = size.weight > 300,
               is_crowded = size.states >= 12;
    /* The stages of several chains have too many values for the registers. */
    const bool has_stages = stages_of(code) > 0,
               unrolled = (!has_stages || width <= lanes) && step_can_be_unrolled(code),
               spares_registers = unrolled && is_crowded && !has_stages;
    const int most_unrolled = is_long || is_crowded ? 2 : 4,
              most_rolled = step_needs_shapes(code) ? 8 : 4,
              most = unrolled ? most_unrolled : most_rolled, needed = (width + lanes - 1) / lanes,
              unrolled_chunk = is_short ? WHOLE_PHASE : CHUNK_IN_REGISTERS;
    return (arrangement){{[MOST_LANES] = width < 8 ? width : 8,
                          [CHAINS] = needed < most ? needed : most,
                          [CHUNK] = unrolled ? unrolled_chunk : CHUNK_IN_FRAME,
                          [UNROLLED] = unrolled,
                          [SCHEDULING] = spares_registers ? BY_PRESSURE : AS_USUAL}};
}

void arrangement_describe(buffer *to, arrangement a)
{
    if (a.choice[CHUNK] == WHOLE_PHASE)
        buffer_print(to, "whole phases");
    else
        buffer_print(to, "chunks of %d", a.choice[CHUNK]);
    buffer_print(to, "%s%s%s", a.choice[UNROLLED] ? ", unrolled" : "",
                 a.choice[SCHEDULING] != AS_USUAL ? ", " : "",
                 scheduling_options[a.choice[SCHEDULING]]);
}
