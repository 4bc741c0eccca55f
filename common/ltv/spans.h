/* A set of version numbers, as rising runs with gaps between them. All zeroes is an empty set. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "common/base/memory.h"

enum {
    /* Past this the highest run is forgotten, which only means that it is sent again. */
    SM_MAX_SPANS = 1024
};

typedef struct {
    uint32_t first, last;
} sm_span;

typedef SM_ARRAY(sm_span) sm_spans;

void sm_spans_add(sm_spans *spans, sm_span span);
void sm_spans_remove(sm_spans *spans, sm_span span);
void sm_spans_copy(sm_spans *to, const sm_spans *from);

/* The place of the first run that ends at `version` or later. */
size_t sm_spans_seek(const sm_spans *spans, uint32_t version);

bool sm_spans_hold(const sm_spans *spans, sm_span span);
bool sm_spans_hold_all(const sm_spans *spans, const sm_spans *others);

/* How many versions the set has. */
uint32_t sm_spans_total(const sm_spans *spans);
