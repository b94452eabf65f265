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

arrangement usual_arrangement(const program *code, int width, int lanes)
{
    /* Four copies of a longer step would not fit a CPU's cache of decoded instructions. */
    const size_t longest_fourfold = 300;
    /* A CPU sees the next chain beyond so short a step. */
    const size_t longest_whole = 60,
                 usual_step =
                     chunk_weight(code, 0, code->start[PHASE_CORRECT]) +
                     chunk_weight(code, code->start[PHASE_COMMIT], code->start[PHASE_OTHER]) / 2;
    /* The stages of several chains have too many values for the registers. */
    const bool unrolled = (stages_of(code) == 0 || width <= lanes) && step_can_be_unrolled(code),
               is_long = usual_step > longest_fourfold, is_short = usual_step <= longest_whole;
    const int needed = (width + lanes - 1) / lanes, most = step_needs_shapes(code) ? 8
                                                           : unrolled && is_long   ? 2
                                                                                   : 4;
    return (arrangement){{[MOST_LANES] = width < 8 ? width : 8,
                          [CHAINS] = needed < most ? needed : most,
                          [CHUNK] = !unrolled  ? CHUNK_IN_FRAME
                                    : is_short ? WHOLE_PHASE
                                               : CHUNK_IN_REGISTERS,
                          [UNROLLED] = unrolled}};
}

void arrangement_describe(buffer *to, arrangement a)
{
    if (a.choice[CHUNK] == WHOLE_PHASE)
        buffer_print(to, "whole phases");
    else
        buffer_print(to, "chunks of %d", a.choice[CHUNK]);
    buffer_print(to, "%s%s%s", a.choice[UNROLLED] ? ", unrolled" : "",
                 a.choice[SCHEDULING] ? ", " : "", scheduling_options[a.choice[SCHEDULING]]);
}
