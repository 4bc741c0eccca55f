/* A stream of bits, lowest first. One call both writes and reads, so that a layout is stated once:
 * `field = sm_bits_code(bits, field, width)`. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    const uint8_t *in; /* NULL when writing */
    uint8_t *out;
    size_t at, end; /* bits */
    bool failed;    /* it ran past the end, or read what makes no sense */
} sm_bits;

static inline sm_bits sm_bits_reader(const uint8_t *data, size_t size)
{
    return (sm_bits){.in = data, .end = 8 * size};
}

static inline sm_bits sm_bits_writer(uint8_t *data, size_t size)
{
    return (sm_bits){.out = data, .end = 8 * size};
}

static inline size_t sm_bits_size(const sm_bits *bits)
{
    return (bits->at + 7) / 8;
}

static inline int sm_bit_width(uint32_t value)
{
    return value ? 32 - __builtin_clz(value) : 0;
}

/* Returns the bits that were written or read; 0 once the stream has failed. */
static inline uint32_t sm_bits_code(sm_bits *bits, uint32_t value, int width)
{
    bits->failed |= bits->at + (size_t)width > bits->end;
    uint32_t coded = 0;
    for (int i = 0; i < width && !bits->failed; i++, bits->at++) {
        const size_t byte = bits->at / 8;
        const unsigned place = bits->at % 8;
        const uint32_t bit = (bits->out ? value >> i : (uint32_t)bits->in[byte] >> place) & 1;
        if (bits->out)
            bits->out[byte] = (uint8_t)((bits->out[byte] & ((1U << place) - 1)) | bit << place);
        coded |= bit << i;
    }
    return coded;
}

/* Five bits of width, and then the number. */
static inline uint32_t sm_bits_code_sized(sm_bits *bits, uint32_t value)
{
    return sm_bits_code(bits, value, (int)sm_bits_code(bits, (uint32_t)sm_bit_width(value), 5));
}

/* A number that is mostly small: two bits choose a width of 0, 3, 7 or `widest`. */
static inline uint32_t sm_bits_code_count(sm_bits *bits, uint32_t value, int widest)
{
    const int widths[] = {0, 3, 7, widest};
    const uint32_t choice = sm_bits_code(bits, (value > 0) + (value > 7) + (value > 127), 2);
    return sm_bits_code(bits, value, widths[choice]);
}

/* Whether a reader has nothing left but the zeroes that fill the last byte. */
static inline bool sm_bits_are_over(const sm_bits *bits)
{
    return bits->failed || bits->at == bits->end ||
           (bits->end - bits->at < 8 && !(bits->in[bits->at / 8] >> bits->at % 8));
}
