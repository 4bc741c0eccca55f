/* Chooses the spheres through which cached paths cross from one segment to the next.
 *
 * Each segment has a few landmarks, spread over it. For two neighbours we know the best way from
 * every landmark of one to every landmark of the other, and add portals until those ways, forced
 * through the portals, are nearly as cheap. A tunnel gets one portal, right on its best line; a
 * wide border gets several. Neighbours always get at least one, so the portals connect whatever the
 * spheres do.
 */
#pragma once

#include "daemon/map/routes/segments.h"

typedef struct sm_portal_chooser sm_portal_chooser;

sm_portal_chooser *sm_portal_chooser_create(void);
void sm_portal_chooser_destroy(sm_portal_chooser *chooser);

/* Chooses again on every border of the `dirty` segments, and adds to them the neighbours whose
 * portals changed. */
void sm_portals_update(sm_portal_chooser *chooser, sm_draft *draft, const sm_segmenter *segmenter,
                       sm_id_set *dirty);

const sm_ids *sm_segment_portals(const sm_portal_chooser *chooser, uint32_t segment);
