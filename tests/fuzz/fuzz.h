/* What the libFuzzer targets share. Each is one file, and seeds.py makes its first inputs. */
#pragma once

#include <stdint.h>
#include <stdio.h>

#include "common/formats/text_file.h"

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

/* The bytes as the text of a file, or NULL if they are none. Free it. */
static inline char *text_of(const uint8_t *data, size_t size)
{
    char *text = copy_of(data, size);
    if (sm_text_file_prepare(text, size, &(sm_error){""}))
        return text;
    free(text);
    return NULL;
}

/* Returns `good`, having checked that a refusal gives its reason. */
static inline bool explained(bool good, const sm_error *error)
{
    REQUIRE(good || error->text[0]);
    return good;
}
