#include "daemon/sense/history/pins.h"

#include "daemon/sense/bits.h"

_Static_assert(sizeof(sm_pin) == 2 * sizeof(uint32_t) + 4 * sizeof(sm_block_bits),
               "pins are stored as they lie in memory");

void sm_pins_read(const sm_pins *pins, sm_cell place, sm_packer *packer, sm_pin_list *list)
{
    const sm_bytes *packed = sm_page_find(&pins->packed, place);
    sm_bytes plain = {0};
    list->count = 0;
    /* Each pin has a voxel of its own, which it decides or assumes. */
    if (packed && sm_unpack(packer, packed, 2 * SM_BLOCK_VOXELS * sizeof(sm_pin), &plain)) {
        SM_RESIZE(*list, plain.count / sizeof(sm_pin));
        if (list->count)
            memcpy(list->items, plain.items, list->count * sizeof(sm_pin));
    }
    SM_FREE(plain);
}

/* False if nothing is left of the older pin. */
static bool overrule(sm_pin *older, const sm_pin *newer)
{
    sm_block_bits *planes[] = {&older->decided, &older->said.free, &older->said.occupied,
                               &older->assumed};
    for (size_t i = 0; i < SM_COUNT(planes); i++)
        sm_bits_remove(planes[i], &newer->decided);
    sm_bits_remove(&older->assumed, &newer->assumed);
    return sm_bits_any(&older->decided) || sm_bits_any(&older->assumed);
}

/* Takes over `list`. */
static void replace(sm_pins *pins, sm_cell place, sm_pin_list *list, sm_packer *packer)
{
    const sm_bytes *old = sm_page_find(&pins->packed, place);
    pins->bytes -= old ? old->count : 0;
    sm_bytes *page = sm_page_begin(&pins->packed, place);
    sm_pack(packer, list->items, list->count * sizeof(sm_pin), page);
    pins->bytes += page->count;
    sm_id_set_add(&pins->unstored, (uint32_t)(page - pins->packed.pages.items));
    SM_FREE(*list);
}

void sm_pins_add(sm_pins *pins, sm_cell place, const sm_pin *pin, sm_packer *packer)
{
    if (!sm_bits_any(&pin->decided) && !sm_bits_any(&pin->assumed))
        return;
    sm_pin_list list = {0};
    sm_pins_read(pins, place, packer, &list);
    size_t kept = 0;
    SM_EACH (older, list)
        if (overrule(older, pin))
            list.items[kept++] = *older;
    list.count = kept;
    SM_PUSH(list, *pin);
    replace(pins, place, &list, packer);
}

bool sm_pins_withdraw(sm_pins *pins, sm_cell place, const sm_block_bits *voxels, sm_packer *packer)
{
    sm_pin_list list = {0};
    bool was_assumed = false;
    sm_pins_read(pins, place, packer, &list);
    SM_EACH (pin, list) {
        was_assumed |= sm_bits_meet(&pin->assumed, voxels);
        sm_bits_remove(&pin->assumed, voxels);
    }
    if (was_assumed)
        replace(pins, place, &list, packer);
    SM_FREE(list);
    return was_assumed;
}

void sm_pins_store(sm_pins *pins, bool whole, sm_page_layer *layer)
{
    for (uint32_t number = 0; whole && number < pins->packed.pages.count; number++)
        sm_id_set_add(&pins->unstored, number);
    SM_EACH (number, pins->unstored.ids) {
        const sm_bytes *page = &pins->packed.pages.items[*number];
        sm_bytes_append(sm_page_begin(layer, pins->packed.keys.cells.items[*number]), page->items,
                        page->count);
    }
    sm_id_set_clear(&pins->unstored);
}

void sm_pins_restore(sm_pins *pins, sm_page_layer *layer)
{
    pins->packed = *layer;
    *layer = (sm_page_layer){0};
    SM_EACH (page, pins->packed.pages)
        pins->bytes += page->count;
}

void sm_pins_free(sm_pins *pins)
{
    sm_page_layer_free(&pins->packed);
    sm_id_set_free(&pins->unstored);
    pins->bytes = 0;
}
