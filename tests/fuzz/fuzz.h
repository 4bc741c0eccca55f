/* What the libFuzzer targets share. Each is one file, and seeds.py makes its first inputs. */
#pragma once

#include <stdint.h>
#include <stdio.h>

#include "common/base/error.h"
#include "common/base/memory.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t room, unsigned seed);
size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t room);

#define REQUIRE(claim)                                                                             \
    ((claim) ? (void)0                                                                             \
             : (fprintf(stderr, "%s:%d: not so: %s\n", __FILE__, __LINE__, #claim), abort()))

/* With a 0 after its end and no more, so that the sanitizer sees any read past that. Free it. */
static inline char *copy_of(const uint8_t *data, size_t size)
{
    return memcpy(sm_alloc(size + 1, 1), data, size);
}

/* Returns `good`, having checked that a refusal gives its reason. */
static inline bool explained(bool good, const sm_error *error)
{
    REQUIRE(good || error->text[0]);
    return good;
}
