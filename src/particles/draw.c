/* Each block of 1024 particle numbers has a stream of its own. Results that users have stored
 * rest on every detail here. */
#include "particles/draw.h"

#include "base/hash.h"

#include <gsl/gsl_randist.h>
#include <gsl/gsl_rng.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

enum { BLOCK = 1024 };

const char *generator_name(int row)
{
    const gsl_rng_type *type = gsl_rng_types_setup()[row];
    return type ? type->name : NULL;
}

/* GSL uses 32 bits of a seed, some of its generators only 31, and 0 is an alias. Streams from
 * consecutive seeds can be correlated. So blocks map one to one, well mixed, onto 1 .. 2^31 - 2. */
static unsigned long stream_seed(uint64_t seed, uint64_t block)
{
    const uint64_t mask = 0x7fffffff, streams = mask - 1;
    uint64_t n = 1 + (hash_join(hash_mix(seed), block / streams) % streams + block) % streams;
    do {
        n = (n ^ n >> 15) * 0x2c1b3c6d & mask;
        n = (n ^ n >> 13) * 0x297a2d39 & mask;
        n ^= n >> 16;
    } while (n == mask);
    return n;
}

void draw_seed(gsl_rng *stream, uint64_t seed, int64_t block)
{
    const unsigned long fatal_to_ran0 = 123459876;
    unsigned long n = stream_seed(seed, (uint64_t)block);
    gsl_rng_set(stream, stream->type == gsl_rng_ran0 && n == fatal_to_ran0 ? 0 : n);
}

/* Uniform values stand in the middle of the generator's steps, so they have mean 0. */
double draw_one(gsl_rng *stream, bool gaussian)
{
    if (gaussian)
        return gsl_ran_gaussian(stream, 1);
    double range = (double)(stream->type->max - stream->type->min) + 1;
    return (2 * (double)(gsl_rng_get(stream) - stream->type->min) + 1 - range) / range;
}

larmor_status draw_perturbations(const larmor_input *input, index_range own, double *positions,
                                 double *velocities, larmor_error *error)
{
    gsl_rng *stream = gsl_rng_alloc(gsl_rng_types_setup()[input->generator]);
    if (!stream)
        return OUT_OF_MEMORY(error);
    int64_t first = input->first_particle + own.first;
    for (int64_t i = -(first % BLOCK); i < own.count; i++) {
        if ((first + i) % BLOCK == 0)
            draw_seed(stream, input->seed, (first + i) / BLOCK);
        /* Always all six, so that one spread does not change the other draws. */
        double draws[6];
        for (int k = 0; k < 6; k++)
            draws[k] = draw_one(stream, input->gaussian);
        for (int k = 0; k < 3 && i >= 0; k++) {
            positions[3 * i + k] += input->position_spread[k] * draws[k];
            velocities[3 * i + k] += input->velocity_spread[k] * draws[3 + k];
        }
    }
    gsl_rng_free(stream);
    return LARMOR_OK;
}

/* How many streams the seeds give: `uni` maps all large seeds to one, `slatec` keeps three bits of
 * a seed, and `zuf` two numbers below 177. It is 0 for the others, and if nothing is drawn. */
int draw_few_streams(const larmor_input *input)
{
    const gsl_rng_type *type = gsl_rng_types_setup()[input->generator];
    if (!input_draws(input))
        return 0;
    return type == gsl_rng_uni      ? 1
           : type == gsl_rng_slatec ? 8
           : type == gsl_rng_zuf    ? 177 * 177
                                    : 0;
}

void draw_warn(const larmor_input *input, buffer *warnings)
{
    if (draw_few_streams(input))
        buffer_print(warnings,
                     "the generator %s has few streams (%d), so other seeds and larger ensembles "
                     "repeat its particles; use mt19937\n",
                     generator_name(input->generator), draw_few_streams(input));
}

/* Streams are told apart by their first draws. A repeat comes soon, so the search is short. */
larmor_status draw_refuse_repeats(const larmor_input *input, int64_t particles, larmor_error *error)
{
    enum { MOST_BLOCKS = 177 * 177 + 3 };
    if (!draw_few_streams(input))
        return LARMOR_OK;
    const int64_t first = input->first_particle, end = first + particles;
    gsl_rng *stream = gsl_rng_alloc(gsl_rng_types_setup()[input->generator]);
    uint64_t *marks = calloc(MOST_BLOCKS, sizeof *marks);
    larmor_status status = stream && marks ? LARMOR_OK : OUT_OF_MEMORY(error);
    for (int64_t n = 0, block = first / BLOCK;
         status == LARMOR_OK && n < MOST_BLOCKS && block * BLOCK < end; n++, block++) {
        draw_seed(stream, input->seed, block);
        for (int k = 0; k < 8; k++)
            marks[n] = hash_join(marks[n], gsl_rng_get(stream));
        for (int64_t earlier = 0; earlier < n && status == LARMOR_OK; earlier++) {
            int64_t twin = earlier == 0 ? first : (block - n + earlier) * BLOCK,
                    again = twin + (n - earlier) * BLOCK;
            if (marks[earlier] == marks[n] && again < end)
                status = input_refuse(input, KEY_GENERATOR, error,
                                      "the generator %s repeats its streams, so particle %" PRId64
                                      " would get the draws of particle %" PRId64 "; use mt19937",
                                      generator_name(input->generator), again, twin);
        }
    }
    free(marks);
    gsl_rng_free(stream);
    return status;
}
