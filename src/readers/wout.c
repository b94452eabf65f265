#include "readers/wout.h"

#include "readers/array.h"
#include "readers/variables.h"

#include <math.h>
#include <stdlib.h>

/* Other programs write such files too, and leave out what only VMEC has. */
static double optional_number(const variable_file *f, const char *name)
{
    double value = 0;
    return variable_number(&(variable_file){f->path, f->kind, 0}, name, &value, NULL) == LARMOR_OK
               ? value
               : 0;
}

static larmor_status check_run(const variable_file *f, buffer *warnings, larmor_error *error)
{
    const double succeeded = 11, surely_unbalanced = 1e-4;
    const double flag = optional_number(f, "ier_flag"), tolerance = optional_number(f, "ftolv"),
                 residual = fmax(optional_number(f, "fsqr"), optional_number(f, "fsqz"));
    if (flag != 0 && flag != succeeded)
        return REFUSE(error, "%s: VMEC did not converge, as its ier_flag = %g says; run it again",
                      f->path, flag);
    if (residual > fmax(surely_unbalanced, tolerance))
        return REFUSE(error,
                      "%s: VMEC did not converge: the residual of the force is %.2g; run it again",
                      f->path, residual);
    if (residual > tolerance && tolerance > 0)
        buffer_print(warnings,
                     "%s: VMEC did not converge fully: the residual of the force is %.2g, and its "
                     "tolerance %.2g\n",
                     f->path, residual, tolerance);
    if (optional_number(f, "lrfp__logical__") != 0)
        return REFUSE(
            error,
            "%s: its surfaces are numbered by the poloidal flux (lrfp), which Larmor does not read",
            f->path);
    return LARMOR_OK;
}

static larmor_status read_new(variable_file *f, const char *name, int rows, int columns,
                              double **values, larmor_error *error)
{
    *values = calloc((size_t)rows * (size_t)columns, sizeof **values);
    return variable_read(f, name, (int64_t[]){rows, columns, 0}, *values, error);
}

static larmor_status read_modes(wout *w, variable_file *f, larmor_error *error)
{
    array list;
    larmor_status status = array_open(&list, f->path, "xm", error);
    const int64_t count = list.rank == 1 ? list.shape[0] : 0;
    array_close(&list);
    TRY(status);
    if (count < 2 || count > WOUT_MAX_MODES)
        return REFUSE(error, "%s: xm must list from 2 to %d modes", f->path, WOUT_MAX_MODES);
    w->modes = (int)count;
    TRY(read_new(f, "xm", 1, w->modes, &w->m, error));
    TRY(read_new(f, "xn", 1, w->modes, &w->n, error));
    for (int i = 0; i < w->modes; i++)
        if (w->m[i] < 0 || w->m[i] >= WOUT_MAX_M || w->m[i] != floor(w->m[i]) ||
            fmod(w->n[i], w->periods) != 0)
            return REFUSE(error,
                          "%s: the mode m = %g, n = %g cannot be; m is a whole number below %d, "
                          "and n a multiple of nfp",
                          f->path, w->m[i], w->n[i], WOUT_MAX_M);
    return LARMOR_OK;
}

static larmor_status read_flux(wout *w, variable_file *f, larmor_error *error)
{
    int sign = 0;
    double phi[WOUT_MAX_SURFACES];
    TRY(variable_count(f, "signgs", -1, 1, &sign, error));
    TRY(variable_read(f, "phi", (int64_t[]){w->surfaces, 0}, phi, error));
    const double edge = phi[w->surfaces - 1];
    w->flux = sign * edge / (2 * M_PI);
    for (int j = 0; j < w->surfaces; j++)
        if (w->flux == 0 || fabs(phi[j] / edge - (double)j / (w->surfaces - 1)) > 1e-5)
            return REFUSE(
                error,
                "%s: the toroidal flux phi must rise evenly from 0, as it does without VMEC's aphi",
                f->path);
    return LARMOR_OK;
}

larmor_status wout_read(wout *w, const char *path, buffer *warnings, larmor_error *error)
{
    static const char *const names[SERIES_COUNT][2] = {
        {"rmnc", "rmns"}, {"zmnc", "zmns"}, {"lmnc", "lmns"}};
    const int fewest_surfaces = 5;
    variable_file f;
    int is_asymmetric = 0;
    *w = (wout){0};
    TRY(variables_open(&f, path, "a result of VMEC", error));
    TRY(check_run(&f, warnings, error));
    TRY(variable_count(&f, "ns", fewest_surfaces, WOUT_MAX_SURFACES, &w->surfaces, error));
    TRY(variable_count(&f, "nfp", 1, WOUT_MAX_PERIODS, &w->periods, error));
    TRY(variable_count(&f, "lasym__logical__", -1, 1, &is_asymmetric, error));
    TRY(variable_number(&f, "Aminor_p", &w->minor_radius, error));
    if (!(w->minor_radius > 0))
        return REFUSE(error, "%s: the minor radius Aminor_p is %g", path, w->minor_radius);
    w->is_symmetric = !is_asymmetric;
    TRY(read_modes(w, &f, error));
    TRY(read_flux(w, &f, error));
    TRY(read_new(&f, "iotas", 1, w->surfaces, &w->iota, error));
    for (int series = 0; series < SERIES_COUNT; series++)
        for (int is_sine = 0; is_sine < 2; is_sine++)
            if (is_asymmetric || is_sine == (series != SERIES_R))
                TRY(read_new(&f, names[series][is_sine], w->surfaces, w->modes,
                             &w->amplitudes[series][is_sine], error));
    w->checksum = f.checksum;
    return LARMOR_OK;
}

void wout_free(wout *w)
{
    free(w->m);
    free(w->n);
    free(w->iota);
    for (int k = 0; k < 2 * SERIES_COUNT; k++)
        free(w->amplitudes[k / 2][k % 2]);
    *w = (wout){0};
}
