/* What stays where it was put: the prior map, patches and clears. Each block has a list of pins,
 * oldest first, of which no two decide one voxel. All zeroes is empty. */
#pragma once

#include "common/base/id_set.h"
#include "daemon/sense/history/packing.h"
#include "daemon/sense/page_codec.h"

typedef struct {
    uint32_t before;       /* the first submap that is newer */
    uint32_t track_point;  /* and the first point of the track */
    sm_block_bits decided; /* as `said` has them, unknown ones too */
    sm_voxel_block said;
    sm_block_bits assumed; /* free unless anything else is known */
} sm_pin;

typedef SM_ARRAY(sm_pin) sm_pin_list;

typedef struct {
    sm_page_layer packed;
    sm_id_set unstored; /* by their order in `packed` */
    size_t bytes;
} sm_pins;

void sm_pins_add(sm_pins *pins, sm_cell place, const sm_pin *pin, sm_packer *packer);

/* Stops assuming these voxels. False if none of them was. */
bool sm_pins_withdraw(sm_pins *pins, sm_cell place, const sm_block_bits *voxels, sm_packer *packer);

/* Replaces `list`. */
void sm_pins_read(const sm_pins *pins, sm_cell place, sm_packer *packer, sm_pin_list *list);

void sm_pins_store(sm_pins *pins, bool whole, sm_page_layer *layer);

/* Takes over `layer`. */
void sm_pins_restore(sm_pins *pins, sm_page_layer *layer);
void sm_pins_free(sm_pins *pins);
