#include "particles/retrace.h"

#include "scheme/assemble.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Both were written by the same method, and so have the same names for its state. */
static larmor_status find_sources(retracer *r, const layout *of_run, larmor_error *error)
{
    const layout *own = &r->layout;
    for (int k = 0; k < own->constant_count; k++)
        r->source[own->constants[k] - own->table.items] = of_run->constants[k];
    for (int i = 0; i < own->table.count; i++) {
        const column *c = &own->table.items[i];
        const bool needed = c->role == ROLE_STATE || c->role == ROLE_CONSTANT;
        EACH_COLUMN(other, &of_run->table)
            if (needed && !r->source[i] && strcmp(other->name, c->name) == 0)
                r->source[i] = other;
        if (needed && !r->source[i] && c != own->elapsed)
            return FAIL(error, "a step cannot be retraced without its column '%s'", c->name);
    }
    return LARMOR_OK;
}

larmor_status retracer_create(retracer **made, const method *m, const field *f,
                              const larmor_input *input, const layout *of_run, larmor_error *error)
{
    retracer *r = *made = calloc(1, sizeof *r);
    if (!r)
        return OUT_OF_MEMORY(error);
    TRY(assemble(m, f, input, RETRACING, &r->layout, NULL, &r->kernel.code, error));
    TRY(find_sources(r, of_run, error));
    r->kernel.least_width = RETRACE_LANES;
    return kernel_open(&r->kernel, &r->layout.table, RETRACE_LANES, error);
}

void retracer_free(retracer *r)
{
    if (!r)
        return;
    kernel_close(&r->kernel);
    buffer_free(&r->layout.warnings);
    free(r);
}

static void load_start_of_step(const retracer *r, const block *b, int lane)
{
    const layout *own = &r->layout;
    for (int i = 0; i < own->table.count; i++) {
        const column *c = &own->table.items[i], *from = r->source[i];
        for (int k = 0; from && k < c->parts; k++)
            kernel_set_all(
                &r->kernel, c->first + k,
                kernel_variable(b->kernel,
                                (from->role == ROLE_STATE ? from->before : from->first) + k)[lane]);
    }
    if (b->particles->layout->elapsed)
        return;
    kernel_set_all(&r->kernel, own->clock->first,
                   *block_cell(b, b->particles->layout->clock, 0, lane) - 1);
    kernel_set_all(&r->kernel, own->elapsed->first, 0);
}

void retrace(const retracer *r, const block *b, int lane, const double times[RETRACE_LANES],
             step_path pieces[PIECES])
{
    const kernel *k = &r->kernel;
    load_start_of_step(r, b, lane);
    memcpy(kernel_variable(k, r->layout.length->first), times, RETRACE_LANES * sizeof *times);
    kernel_run(k, PHASE_LOAD);
    kernel_advance(k, 1, &(bool){false});

    /* Each lane's path then begins where its neighbour has got to. */
    EACH_COLUMN(c, &r->layout.table)
        for (int part = 0; part < c->parts && c->role == ROLE_STATE; part++)
            memcpy(kernel_variable(k, c->before + part) + 1, kernel_variable(k, c->first + part),
                   PIECES * sizeof(double));
    kernel_run(k, PHASE_PATH);
    for (int i = 0; i < PIECES; i++)
        path_from_frame(k, r->layout.path, i + 1, &pieces[i]);
}

void path_from_frame(const kernel *k, const column *numbers, int lane, step_path *way)
{
    for (int i = 0; i < PATH_NUMBERS; i++) {
        const double value = kernel_variable(k, numbers->first + i)[lane];
        way->numbers[i] = i < 2 * POINT_SIZE || isfinite(value) ? value : 0;
    }
}
