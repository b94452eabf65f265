/* What all equilibria have in common: a field, a flux label and a wall. */
#pragma once

#include "expr/vec3.h"

/* A point of a flux surface, by two angles that cover it. Returns the volume that lies there
 * between neighbouring surfaces, up to a factor; or NaN if the surface does not close. */
typedef double surface_point(const void *owner, double psi_n, double theta, double phi,
                             double x[3]);

/* The formulas are in the position. */
typedef struct {
    vec3 B;
    expr psi, psi_n;
    condition in_plasma, lost;
    condition holds_starts; /* the plasma, as `density` knows it */
    expr clearance; /* from the wall; it has no graph unless that is an outline in R and z */
    bool wall_is_material;
    int periods;               /* round the torus, or 0 if it has no toroidal structure */
    surface_point *on_surface; /* or NULL, if there is no magnetic axis */
    const void *owner;
} device;
