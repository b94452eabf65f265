/* How a kernel's step is laid out for the CPU. No arrangement changes a bit of any result. */
#pragma once

#include "base/buffer.h"
#include "expr/program.h"

/* The choices. Each is a number, so that a search can walk through them. */
enum {
    MOST_LANES, /* in a vector; the CPU may have fewer */
    CHAINS,     /* vectors that take a step side by side */
    CHUNK,      /* operations that one chain does before the next has its turn */
    UNROLLED,   /* 1 if each chain has its own copy of the code, and 0 if they share a loop */
    SCHEDULING, /* a row of scheduling_options */
    CHOICE_COUNT
};

typedef struct {
    int choice[CHOICE_COUNT];
} arrangement;

enum { WHOLE_PHASE = 1000 };
enum { AS_USUAL, BY_PRESSURE, AS_WRITTEN, SCHEDULING_COUNT };

/* What GCC is told. A compiler that does not know these goes without them. */
extern const char *const scheduling_options[SCHEDULING_COUNT];

/* What does well on most CPUs, for blocks of at most `width` particles and about so many lanes. */
arrangement usual_arrangement(const program *code, int width, int lanes);

/* Whether the step is short and plain enough to be unrolled. */
bool step_can_be_unrolled(const program *code);

/* All but the lanes and the chains, such as "chunks of 20, unrolled". */
void arrangement_describe(buffer *to, arrangement a);
