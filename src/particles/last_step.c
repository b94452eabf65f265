#include "particles/last_step.h"

#include <math.h>

void last_step_open(last_step *p, const block *b, int lane, const retracer *r)
{
    const layout *l = b->particles->layout;
    p->block = b;
    p->lane = lane;
    p->retracer = r;
    p->unsearched = 0;
    path_from_frame(b->kernel, l->path, lane, &p->whole);
    for (int k = 0; k < l->constant_count; k++)
        p->constants[k] = *block_cell(b, l->constants[k], 0, lane);
    for (int level = 0; level < RETRACE_LEVELS; level++)
        p->cut[level] = -1;
}

/* How many of the finest pieces one of this level holds. The whole step has level 0. */
static int finest_in(const last_step *p, int level)
{
    int count = 1;
    for (; p->retracer && level < RETRACE_LEVELS; level++)
        count *= PIECES;
    return count;
}

/* The pieces meet the step's own ends exactly, so that no crossing can fall between two steps. */
static const step_path *pieces_of(last_step *p, int level, int piece)
{
    step_path *pieces = p->pieces[level];
    if (p->cut[level] == piece)
        return pieces;
    const double duration =
        *block_cell(p->block, p->block->particles->layout->duration, 0, p->lane);
    const int all = finest_in(p, 0), each = finest_in(p, level + 1), first = piece * PIECES * each;
    double times[RETRACE_LANES];
    for (int i = 0; i < RETRACE_LANES; i++)
        times[i] = duration * ((double)(first + i * each) / all);
    retrace(p->retracer, p->block, p->lane, times, pieces);
    for (int k = 0; k < POINT_SIZE; k++) {
        if (first == 0 && !isnan(p->whole.from[k]))
            pieces[0].from[k] = p->whole.from[k];
        if (first + PIECES * each == all && !isnan(p->whole.to[k]))
            pieces[PIECES - 1].to[k] = p->whole.to[k];
    }
    p->cut[level] = piece;
    return pieces;
}

static meeting search_piece(last_step *p, query *q, int level, int piece, const step_path *way,
                            spot *at)
{
    const int count = finest_in(p, level), first = piece * count;
    double from = at->piece < first ? 0 : (at->piece - first + at->s) / count, s;
    if (count == 1) {
        q->slack = 0;
        if (event_search(q, way, from, &s) == NOT_MET)
            return NOT_MET;
        *at = (spot){piece, s, *way};
        return MET;
    }
    for (int next = at->piece < first ? 0 : (at->piece - first) * PIECES / count; next < PIECES;
         from = (double)++next / PIECES) {
        q->slack = ORBIT_SLACK;
        if (event_search(q, way, from, &s) == NOT_MET)
            break;
        next = (int)fmin(fmax(next, s * PIECES), PIECES - 1);
        if (search_piece(p, q, level + 1, piece * PIECES + next, &pieces_of(p, level, piece)[next],
                         at) == MET)
            return MET;
    }
    return NOT_MET;
}

meeting last_step_search(last_step *p, const event *e, double side, spot *at)
{
    query q = query_of(e, p->constants);
    q.side = side;
    const meeting outcome = search_piece(p, &q, 0, 0, &p->whole, at);
    p->unsearched = fmin(1, p->unsearched + q.unsearched / finest_in(p, 0));
    return outcome;
}

double last_step_tag(const last_step *p, const event *e, const spot *at, double beside)
{
    const query q = query_of(e, p->constants);
    return event_tag(&q, &at->way, at->s + beside);
}

spot last_step_start(const last_step *p) { return (spot){.way = p->whole}; }
