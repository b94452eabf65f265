#include "base/share.h"

static int64_t least(int64_t a, int64_t b) { return a < b ? a : b; }

share share_of(int rank, int ranks, int64_t total)
{
    const int64_t shortest = 32; /* a file is written a piece at a time */
    share s = {.total = total, .pieces = (int)least(total / ranks / shortest, MAX_PIECES)};
    s.pieces = ranks > 1 && s.pieces > 1 ? s.pieces : 1;
    const int64_t all = (int64_t)s.pieces * ranks, each = total / all, longer = total % all;
    for (int64_t k = 0, n = rank; k < s.pieces; k++, n += ranks) {
        s.piece[k] = (span){n * each + least(n, longer), each + (n < longer)};
        s.count += s.piece[k].count;
    }
    return s;
}

share share_below(const share *whole, int64_t total)
{
    share s = {.total = least(total, whole->total)};
    for (const span *p = whole->piece; s.pieces < whole->pieces && p->first < s.total; p++) {
        s.piece[s.pieces] = (span){p->first, least(p->count, s.total - p->first)};
        s.count += s.piece[s.pieces++].count;
    }
    return s;
}

span share_locate(const share *s, int piece, span own)
{
    for (int k = 0; k < piece; k++)
        own.first -= s->piece[k].count;
    int64_t from = own.first > 0 ? own.first : 0,
            to = least(own.first + own.count, s->piece[piece].count);
    return (span){s->piece[piece].first + from, to > from ? to - from : 0};
}
