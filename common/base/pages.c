#include "common/base/pages.h"

const sm_bytes *sm_page_find(const sm_page_layer *layer, sm_cell key)
{
    const uint32_t number = sm_cell_set_find(&layer->keys, key);
    return number == SM_NONE || !layer->pages.items[number].count ? NULL
                                                                  : &layer->pages.items[number];
}

sm_bytes *sm_page_begin(sm_page_layer *layer, sm_cell key)
{
    const size_t number = sm_cell_set_add(&layer->keys, key);
    SM_EXTEND(layer->pages, number + 1);
    SM_FREE(layer->pages.items[number]);
    return &layer->pages.items[number];
}

void sm_page_layer_free(sm_page_layer *layer)
{
    SM_EACH (page, layer->pages)
        SM_FREE(*page);
    SM_FREE(layer->pages);
    sm_cell_set_free(&layer->keys);
}

void sm_pages_merge(sm_pages *pages, sm_pages *newer)
{
    for (int layer = 0; layer < SM_PAGE_LAYERS; layer++) {
        sm_page_layer *from = &newer->layers[layer];
        for (size_t i = 0; i < from->pages.count; i++) {
            *sm_page_begin(&pages->layers[layer], from->keys.cells.items[i]) = from->pages.items[i];
            from->pages.items[i] = (sm_bytes){0};
        }
        sm_page_layer_free(from);
    }
}

bool sm_pages_are_empty(const sm_pages *pages)
{
    size_t count = 0;
    for (int layer = 0; layer < SM_PAGE_LAYERS; layer++)
        count += pages->layers[layer].pages.count;
    return count == 0;
}

void sm_pages_free(sm_pages *pages)
{
    for (int layer = 0; layer < SM_PAGE_LAYERS; layer++)
        sm_page_layer_free(&pages->layers[layer]);
}
