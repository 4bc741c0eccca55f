/* Seeded random numbers (SplitMix64), the same on every machine. */
#pragma once

#include <stdint.h>

typedef struct {
    uint64_t state;
} sm_random;

static inline uint64_t sm_random_next(sm_random *random)
{
    uint64_t bits = random->state += 0x9e3779b97f4a7c15ULL;
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9ULL;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111ebULL;
    return bits ^ bits >> 31;
}

/* In [low, high). */
static inline double sm_random_between(sm_random *random, double low, double high)
{
    return low + (high - low) * (double)(sm_random_next(random) >> 11) * 0x1p-53;
}

/* In [low, high]. */
static inline int sm_random_int(sm_random *random, int low, int high)
{
    return low + (int)(sm_random_next(random) % (uint64_t)(high - low + 1));
}

/* The sum of three uniform numbers is bell-shaped enough, and has a variance of 1. */
static inline double sm_random_bell(sm_random *random)
{
    double sum = 0;
    for (int i = 0; i < 3; i++)
        sum += sm_random_between(random, -1, 1);
    return sum;
}
