#include "daemon/plan/gaps/walk.h"

void sm_walk_reset(sm_walk *walk)
{
    sm_id_set_clear(&walk->reached);
    walk->strides.count = 0;
    walk->was_hindered = false;
}

uint32_t sm_walk_enter(sm_walk *walk, sm_cell place)
{
    if (sm_cell_set_find(walk->shunned[0], place) == SM_NONE &&
        sm_cell_set_find(walk->shunned[1], place) == SM_NONE)
        return sm_parts_block(walk->parts, place);
    walk->was_hindered = true;
    return SM_NONE;
}

static void reach(sm_walk *walk, uint32_t region, sm_stride stride)
{
    if (sm_id_set_add(&walk->reached, region))
        SM_PUSH(walk->strides, stride);
}

void sm_walk_seed(sm_walk *walk, uint32_t region)
{
    reach(walk, region, (sm_stride){.parent = SM_NONE});
}

void sm_walk_spread(sm_walk *walk, uint32_t from)
{
    const uint32_t region = walk->reached.ids.items[from];
    const uint32_t depth = walk->strides.items[from].depth + 1;
    const sm_cell place = sm_region_place(walk->parts, region);
    const sm_landings own = sm_walk_landings(walk, from);
    int face = SM_FACES;
    uint32_t beyond = SM_NONE;
    SM_EACH (near, own) {
        if (near->part != region || near->face == SM_FACES)
            continue;
        if (near->face != face)
            beyond = sm_walk_enter(walk, sm_cell_add(place, sm_face_normal(near->face)));
        face = near->face;
        const uint32_t far =
            beyond == SM_NONE ? SM_NONE : sm_parts_beyond(walk->parts, near, beyond);
        if (far != SM_NONE)
            reach(walk, far, (sm_stride){from, depth, *near});
    }
}

uint32_t sm_walk_origin(const sm_walk *walk, uint32_t at)
{
    while (walk->strides.items[at].parent != SM_NONE)
        at = walk->strides.items[at].parent;
    return at;
}

void sm_walk_thread(sm_walk *walk, sm_probe *probe, sm_landing from, uint32_t last, sm_landing to,
                    sm_polyline *line)
{
    walk->threader = walk->threader ? walk->threader : sm_threader_create();
    walk->chain.count = 0;
    for (uint32_t at = last; at != SM_NONE; at = walk->strides.items[at].parent)
        SM_PUSH(walk->chain, at);
    sm_cell here = sm_landing_point(&from);
    line->count = 0;
    SM_PUSH(*line, sm_map_centre(probe->map, from.sphere));
    SM_PUSH(*line, sm_lattice_position(sm_region_place(walk->parts, from.part), here));
    for (size_t i = walk->chain.count; i-- > 0;) {
        const sm_landing exit = i ? walk->strides.items[walk->chain.items[i - 1]].exit : to;
        const sm_lattice *lattice =
            sm_parts_lattice(walk->parts, sm_region_place(walk->parts, exit.part));
        here = sm_thread_block(walk->threader, probe, lattice, here, sm_landing_point(&exit),
                               exit.face, line);
        if (i)
            here = sm_lattice_beyond(here, exit.face);
    }
    SM_PUSH(*line, sm_map_centre(probe->map, to.sphere));
}

void sm_walk_free(sm_walk *walk)
{
    sm_id_set_free(&walk->reached);
    SM_FREE(walk->strides);
    SM_FREE(walk->chain);
    sm_threader_destroy(walk->threader);
    walk->threader = NULL;
}
