/* Writing instructions as C. A chunk is a run of them that works in registers. */
#pragma once

#include "expr/program.h"

typedef struct {
    buffer *out;
    const program *code;
    size_t *made_by; /* by slot: 1 + the instruction that last set it */
    size_t start;    /* of the chunk */
    bool inlined;    /* into the time loop, on a local copy of the frame */

    size_t chunk; /* the weight that a chunk should have */
    /* If set, the chunk reads the numbers of its slots and constants from s[], and they go here. */
    buffer *operands;
    int operand_count;
} emitter;

/* A CPU looks only some dozens of operations ahead, and short chunks let it see several chains at
 * once. These weights do well on most; a chunk that works on the frame pays more for each cut. */
enum { CHUNK_IN_REGISTERS = 20, CHUNK_IN_FRAME = 48 };

/* Writes the chunk that begins at `start` and ends no later than `end`, and returns its end. */
size_t emit_chunk(emitter *e, size_t start, size_t end);
void emit_number(buffer *out, double value);

/* What the compiler has to do for these instructions, counted in plain operations. */
size_t chunk_weight(const program *code, size_t start, size_t end);

/* shapes.c: writes the phases from `first` on as partN, where N is each one's first instruction.
 */
void emit_shaped_phases(emitter *e, int first);

/* Whether the step is too long to be written out. The rest has shapes above this weight. */
bool step_needs_shapes(const program *code);
enum { HEAVIEST_SOURCE = 4000 };
