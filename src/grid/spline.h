/* Interpolating splines of degree 1, 3 or 5 on a grid, with the not-a-knot condition at the ends.
 * All of a spline's numbers stand in one array, `data`, which kernels read by index. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum { SPLINE_MAX_AXES = 3, SPLINE_MAX_DEGREE = 5, SPLINE_PADDED = 8 };

/* A cell lies between two nodes. Polynomials on it are in the distance from its first node. */
typedef struct {
    int64_t count;                /* of nodes */
    int argument;                 /* the one that runs along this axis */
    double low, high, narrowest;  /* the last of its cells */
    double period, period_begins; /* see periodic.h; the first is 0 for an axis with ends */
    bool even;
    int halvings;  /* that a search needs after the guide */
    uint64_t hash; /* the same for equal axes */
    /* Places in `data`. For each of `bins` equal parts of the axis, the guide has the first cell in
     * it. For each cell, the basis has the polynomials of the B-splines that are not 0 there. */
    int64_t nodes, guide, bins, basis;
    int64_t powers; /* with three axes: the same polynomials, as [cell][power][SPLINE_PADDED] */
} spline_axis;

/* The data begin with the B-splines' coefficients, one a node, the last axis running fastest. A
 * small spline also has each cell's polynomial, which is quicker to evaluate. */
typedef struct {
    int degree, rank;
    spline_axis axes[SPLINE_MAX_AXES];
    int64_t cells; /* where those stand, or 0 */
    double size;   /* of the data */
} spline;

/* Sets the places and the size, from the degree, the rank and the counts. */
void spline_lay_out(spline *s);

/* Needs the values in place of the coefficients, and the nodes, which rise or fall strictly. False
 * if memory ran out. */
bool spline_fit(spline *s, double *data);

/* Brings the cells' polynomials up to date with the coefficients. */
void spline_write_cells(const spline *s, double *data);

/* The first B-spline that is not 0 in a cell is its number less this, but within the axis. */
static inline int spline_overhang(const spline *s) { return (s->degree - 1) / 2; }
int64_t spline_first_in_cell(const spline *s, const spline_axis *a, int64_t cell);

/* The distance in `data` between neighbouring coefficients along an axis. */
int64_t spline_stride(const spline *s, int axis);

/* A bound on the size of a derivative, with these orders along the axes. */
double spline_bound(const spline *s, const double *data, const int orders[SPLINE_MAX_AXES]);

/* The largest coefficient of any second derivative at a node of three axes, with each axis in the
 * given unit. */
double spline_curvature_at(const spline *s, const double *data, const int64_t node[SPLINE_MAX_AXES],
                           const double units[SPLINE_MAX_AXES]);

/* The most by which a peak (sign 1) or a dip (sign -1) on a line along any axis stands out from the
 * values on both of its sides: as a difference, and as a ratio. The ratio is infinite unless all
 * values are positive. */
typedef struct {
    double height, ratio;
} prominence;
prominence spline_prominence(const spline *s, const double *data, int sign);

/* swing.c: roughly the least and the greatest of its values. */
void spline_swing(const spline *s, const double *data, double range[2]);

/* Knot number j of an axis. */
double spline_knot(const spline *s, const spline_axis *a, const double *data, int64_t j);
