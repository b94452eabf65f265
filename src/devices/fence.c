/* A curve that parts the plasma from other places with psi_n < 1: the private flux beyond an
 * X-point, and the neighbourhood of coils. A box does for most files, and is quick to test. */
#include <math.h>
#include <stdlib.h>

#include "devices/equilibrium.h"

static corner corner_between(corner a, corner b, double s)
{
    return (corner){a.r + s * (b.r - a.r), a.z + s * (b.z - a.z)};
}

/* Away from the axis until psi_n is well above 1, or stops rising as it does at an X-point. */
static corner pushed_out(const equilibrium *e, corner c)
{
    const double beyond = 1.05, stride = 0.002; /* of the distance from the axis */
    const int most_strides = 50;
    const corner way = {stride * (c.r - e->file.axis.r), stride * (c.z - e->file.axis.z)};
    double psi_n = flux_normalised(e, c);
    for (int i = 0; i < most_strides && psi_n < beyond; i++) {
        const corner next = {c.r + way.r, c.z + way.z};
        const double there = flux_normalised(e, next);
        if (!(there > psi_n))
            break;
        c = next;
        psi_n = there;
    }
    return c;
}

/* The boundary's chords cut into the plasma, and B would jump across them. The fence has its
 * corners and the middles of its chords, further out. */
static polygon fence_of(const equilibrium *e)
{
    const polygon b = e->boundary;
    polygon fence = {calloc(2 * (size_t)b.count + 1, sizeof(corner)), 2 * b.count};
    for (int64_t i = 0; fence.corners && i < fence.count; i++) {
        const corner from = b.corners[i / 2], to = b.corners[(i + 1) / 2 % b.count],
                     c = {(from.r + to.r) / 2, (from.z + to.z) / 2};
        fence.corners[i] = e->has_axis ? pushed_out(e, c) : c;
    }
    return fence;
}

/* Where a file's X-point lies a little below psi_n = 1, the fence cannot help cutting the plasma.
 */
static double least_on_fence(const equilibrium *e)
{
    const int points_a_side = 64;
    const double lowest = 0.99; /* below this the file is at fault; see note_misfit */
    const polygon p = e->fence;
    double least = 1;
    for (int64_t i = 0; i < p.count * points_a_side; i++) {
        const corner a = p.corners[i / points_a_side],
                     b = p.corners[(i / points_a_side + 1) % p.count];
        least = fmin(
            least,
            flux_normalised(e, corner_between(a, b, (double)(i % points_a_side) / points_a_side)));
    }
    return fmax(least, lowest);
}

/* In psi_n. F jumps by a few hundredths of this. */
static const double negligible = 1e-7;

/* Each round looks more closely round the least value of the last. */
static double least_between(const equilibrium *e, corner a, corner b)
{
    const int rounds = 3, points = 32;
    double least = INFINITY, centre = 0.5, stride = 1.0 / points;
    for (int round = 0; round < rounds; round++, stride *= 2.0 / points) {
        const double first = centre - stride * points / 2;
        for (int i = 0; i <= points; i++) {
            const double s = fmin(fmax(first + i * stride, 0), 1),
                         here = flux_normalised(e, corner_between(a, b, s));
            centre = here < least ? s : centre;
            least = fmin(least, here);
        }
    }
    return least;
}

/* Sides 0 and 1 are the lower and the upper one, and 2 and 3 the inner and the outer. */
static double *place_of(rectangle *b, int side)
{
    corner *c = side % 2 ? &b->high : &b->low;
    return side < 2 ? &c->z : &c->r;
}

static double least_on_side(const equilibrium *e, rectangle b, int side, double place)
{
    *place_of(&b, side) = *place_of(&b, side ^ 1) = place;
    return least_between(e, b.low, b.high);
}

static bool is_outside(const equilibrium *e, double psi_n)
{
    return psi_n >= e->least_outside - negligible;
}

/* A side that cuts the private flux moves in to the X-point, where its least psi_n is greatest. */
static bool settle_side(const equilibrium *e, rectangle *b, int side)
{
    const int rounds = 24;
    double *place = place_of(b, side), outer = *place,
           inner = outer + 0.1 * ((side < 2 ? e->file.axis.z : e->file.axis.r) - outer);
    for (int round = 0; !is_outside(e, least_on_side(e, *b, side, *place)); round++) {
        if (round == rounds)
            return false;
        const double third = (outer - inner) / 3;
        if (least_on_side(e, *b, side, inner + third) < least_on_side(e, *b, side, outer - third))
            inner += third;
        else
            outer -= third;
        *place = (inner + outer) / 2;
    }
    return true;
}

/* No run of low psi_n along a line crosses the fence, so its first point speaks for all. */
static bool holds_only_plasma(const equilibrium *e, rectangle b)
{
    const int lines = 100;
    for (int i = 0; i <= lines; i++) {
        bool was_outside = true;
        for (int j = 0; j <= lines; j++) {
            const corner c = {corner_between(b.low, b.high, (double)i / lines).r,
                              corner_between(b.low, b.high, (double)j / lines).z};
            const bool outside = is_outside(e, flux_normalised(e, c));
            if (!outside && was_outside && !polygon_holds(e->fence, c))
                return false;
            was_outside = outside;
        }
    }
    return true;
}

static bool find_box(const equilibrium *e, rectangle *b)
{
    *b = polygon_box(e->fence);
    bool settled = true;
    for (int side = 0; side < 4 && settled; side++)
        settled = settle_side(e, b, side);
    return settled && holds_only_plasma(e, *b);
}

bool fence_settle(equilibrium *e, bool psi_goes_on)
{
    e->fence = fence_of(e);
    e->least_outside = 1;
    if (e->fence.corners && e->fence.count > 0 && e->has_axis && psi_goes_on) {
        e->least_outside = least_on_fence(e);
        e->has_box = find_box(e, &e->box);
    }
    return e->fence.corners != NULL;
}
