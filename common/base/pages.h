/* Byte strings under keys, in a few layers: the form in which a mission's evidence is stored. All
 * zeroes is empty. In a change, an empty page is a removal. */
#pragma once

#include "common/base/cell_set.h"
#include "common/base/file.h"

enum {
    SM_PAGE_LAYERS = 7
};

typedef struct {
    sm_cell_set keys;
    SM_ARRAY(sm_bytes) pages; /* in the order of `keys` */
} sm_page_layer;

typedef struct {
    sm_page_layer layers[SM_PAGE_LAYERS];
} sm_pages;

/* NULL if there is none, or it is empty. */
const sm_bytes *sm_page_find(const sm_page_layer *layer, sm_cell key);

/* An empty page in place of any that was there. The pointer lasts until the layer grows. */
sm_bytes *sm_page_begin(sm_page_layer *layer, sm_cell key);
void sm_page_layer_free(sm_page_layer *layer);

/* Lays `newer` over `pages`, and empties it. */
void sm_pages_merge(sm_pages *pages, sm_pages *newer);
bool sm_pages_are_empty(const sm_pages *pages);
void sm_pages_free(sm_pages *pages);
