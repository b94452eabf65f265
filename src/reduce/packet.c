/* Each entry follows a word that holds its length and kind, so a packet describes itself. */
#include "reduce/packet.h"

#include <string.h>

enum { KINDS = 4 };

int64_t *packet_add(packet *p, entry_kind kind, int64_t length)
{
    p->words[p->used] = length * KINDS + kind;
    int64_t *entry = p->words + p->used + 1;
    for (int64_t i = 0; i < length; i++)
        entry[i] = kind == ENTRY_MINIMA ? INT64_MAX : 0;
    p->used += 1 + length;
    return entry;
}

static void combine_entry(entry_kind kind, int64_t length, const int64_t *from, int64_t *to)
{
    if (kind == ENTRY_LIST) {
        memcpy(to + 1 + *to, from + 1, (size_t)*from * sizeof *to);
        *to += *from;
    } else if (kind == ENTRY_BIN_SUMS)
        for (int64_t i = 0; i < length / BIN_SUM_WORDS; i++)
            bin_sum_join((bin_sum *)to + i, ((const bin_sum *)from)[i]);
    else if (kind == ENTRY_SUMS)
        for (int64_t i = 0; i < length; i++)
            to[i] += from[i];
    else
        for (int64_t i = 0; i < length; i++)
            to[i] = from[i] < to[i] ? from[i] : to[i];
}

static void combine(void *one, void *other, int *packets, MPI_Datatype *type)
{
    (void)type;
    const int64_t *from = one;
    int64_t *to = other;
    for (int ends = 0; ends < *packets;) {
        int64_t heading = *from++, length = heading / KINDS;
        combine_entry((entry_kind)(heading % KINDS), length, from, ++to);
        from += length;
        to += length;
        ends += heading == 0;
    }
}

void packet_reduce(packet *p, const communicator *ranks)
{
    if (ranks->size > 1 && p->used > 0) {
        packet_add(p, ENTRY_SUMS, 0); /* marks the end */
        MPI_Datatype whole;           /* which MPI cannot cut apart */
        MPI_Op op;
        MPI_Type_contiguous((int)p->used, MPI_INT64_T, &whole);
        MPI_Type_commit(&whole);
        MPI_Op_create(combine, true, &op);
        comm_reduce(ranks, p->words, 1, whole, op);
        MPI_Op_free(&op);
        MPI_Type_free(&whole);
    }
    p->used = 0;
}

void bin_sums_reduce(bin_sum *sums, int64_t count, const communicator *ranks)
{
    enum { AT_ONCE = 2048 };
    int64_t words[AT_ONCE * BIN_SUM_WORDS + 2];
    for (int64_t done = 0; done < count && ranks->size > 1; done += AT_ONCE) {
        const int64_t length = BIN_SUM_WORDS * (count - done < AT_ONCE ? count - done : AT_ONCE);
        packet p = {.words = words};
        const int64_t *entry = memcpy(packet_add(&p, ENTRY_BIN_SUMS, length), sums + done,
                                      (size_t)length * sizeof *words);
        packet_reduce(&p, ranks);
        memcpy(sums + done, entry, (size_t)length * sizeof *words);
    }
}
