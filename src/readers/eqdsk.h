/* The numbers of a G-EQDSK file, as its writer left them. */
#pragma once

#include "base/buffer.h"
#include "grid/outline.h"

enum { EQDSK_MAX_BYTES = 1 << 28 };

typedef struct {
    int nr, nz;
    corner low, high, axis; /* the grid's corners, and the magnetic axis */
    double psi_axis, psi_edge, current;
    const double *F, *q;       /* at nr evenly spaced values of psi, from the axis to the edge */
    const double *psi;         /* R runs fastest */
    polygon boundary, limiter; /* without corners if the file has none */
    bool short_limiter;        /* fewer points followed than were announced */
    double *numbers;
} eqdsk;

/* Call eqdsk_free even if it fails. */
larmor_status eqdsk_parse(eqdsk *e, const buffer *content, const char *name, larmor_error *error);

/* Makes phi run the other way round, which turns the signs of F and the current. */
void eqdsk_turn_round(eqdsk *e);
void eqdsk_free(eqdsk *e);
