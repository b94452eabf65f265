/* Hashes. Seeds and the checksums of result files rest on them, so they must never change. */
#pragma once

#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* One-to-one; the constants are those of SplitMix64 (Steele, Lea and Flood). */
static inline uint64_t hash_mix(uint64_t bits)
{
    bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9U;
    bits = (bits ^ (bits >> 27)) * 0x94d049bb133111ebU;
    return bits ^ (bits >> 31);
}

static inline uint64_t hash_join(uint64_t hash, uint64_t more)
{
    return hash_mix(hash * 0x9e3779b97f4a7c15U + more + 1);
}

static inline uint64_t hash_bytes(uint64_t hash, const void *bytes, size_t count)
{
    for (size_t i = 0; i < count; i++)
        hash = hash_join(hash, ((const unsigned char *)bytes)[i]);
    return hash_join(hash, count);
}

static inline uint64_t hash_text(uint64_t hash, const char *text)
{
    return hash_bytes(hash, text, strlen(text));
}

static inline uint64_t bits_of(double value)
{
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

static inline double double_of(uint64_t bits)
{
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}
