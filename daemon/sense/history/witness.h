/* Which of its hits a submap can answer for. All zeroes is empty.
 *
 * A return that lands in an occupied voxel is taken for that voxel's, with no test for dust. But a
 * robot adrift flies through the walls of its own old map, and its dust lands in those. Moved to
 * where it belongs, the submap would carry them along as specks in open space. So a voxel that was
 * occupied already must stop a share of the rays that meet it. Whatever put it there still has it.
 */
#pragma once

#include "daemon/sense/evidence/bundles.h"
#include "daemon/sense/evidence/sightings.h"
#include "daemon/sense/sensed.h"

typedef struct sm_block_witness sm_block_witness;

typedef struct {
    sm_id_set blocks; /* those near the flight, by their numbers in sm_sensed */
    SM_ARRAY(sm_block_witness *) witnesses;
    uint32_t scan;
    sm_box near; /* the blocks round the scan at hand */
} sm_witness;

/* Call the first before a scan changes `sensed`, and the second before what it has `seen` is added
 * to what the submap has `kept`. */
void sm_witness_returns(sm_witness *witness, const sm_bundles *bundles, const sm_sightings *kept,
                        const sm_sensed *sensed);
void sm_witness_passes(sm_witness *witness, const sm_sightings *seen, const sm_sightings *kept,
                       const sm_sensed *sensed);

/* Removes from one block's hits those that it cannot answer for. */
void sm_witness_sift(const sm_witness *witness, uint32_t number, sm_block_bits *hits);

size_t sm_witness_bytes(const sm_witness *witness);
void sm_witness_free(sm_witness *witness);
