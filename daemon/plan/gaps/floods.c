#include "daemon/plan/gaps/floods.h"

#include "common/base/heap.h"

enum {
    FROM_START,
    FROM_SEED,
    /* Blocks. Most seeds lie in a pocket or just beyond a gap, and are settled by then. */
    HEAD_START = 8,
};

typedef struct {
    bool is_reached[2];
    bool is_cut_off, touches_start;
    sm_landing entrance; /* if it does */
    /* How the seed's flood came here. */
    uint32_t parent;
    sm_landing exit;
} label;

/* A way out of a part, into a block that may not have been searched yet. */
typedef struct {
    uint32_t part;
    uint32_t sphere_or_face;
} opening;

typedef struct {
    sm_vec aim;
    SM_ARRAY(opening) openings;
    sm_heap queue;
    sm_ids reached; /* parts; those from `spread` on have yet to list their openings */
    size_t spread;
} flood;

struct sm_floods {
    sm_parts *parts;
    SM_ARRAY(label) labels;
    flood sides[2];
    bool is_start_dry;

    /* For one seed. */
    bool stops_at_cluster, have_met;
    uint32_t end; /* the part at which its flood has stopped, or SM_NONE */
};

static void arrive(sm_floods *floods, int side, uint32_t part, uint32_t parent, sm_landing landing)
{
    SM_EXTEND(floods->labels, floods->parts->parts.count);
    label *there = &floods->labels.items[part];
    if (there->is_reached[side])
        return;
    there->is_reached[side] = true;
    floods->have_met |= there->is_reached[!side];
    SM_PUSH(floods->sides[side].reached, part);
    if (side == FROM_START)
        return;
    there->parent = parent;
    there->exit = landing;
    if (floods->end == SM_NONE &&
        (there->touches_start || there->is_cut_off ||
         (floods->stops_at_cluster && !sm_is_region(floods->parts, part))))
        floods->end = part;
}

sm_floods *sm_floods_create(sm_parts *parts, sm_vec start, const sm_landings *at_start)
{
    sm_floods *floods = SM_NEW(sm_floods);
    floods->parts = parts;
    floods->sides[FROM_START].aim = floods->sides[FROM_SEED].aim = start;
    SM_EACH (landing, *at_start) {
        arrive(floods, FROM_START, landing->part, SM_NONE, *landing);
        floods->labels.items[landing->part].touches_start = true;
        floods->labels.items[landing->part].entrance = *landing;
    }
    return floods;
}

void sm_floods_destroy(sm_floods *floods)
{
    SM_FREE(floods->labels);
    for (int side = 0; side < 2; side++) {
        SM_FREE(floods->sides[side].openings);
        SM_FREE(floods->sides[side].queue);
        SM_FREE(floods->sides[side].reached);
    }
    free(floods);
}

size_t sm_floods_bytes(const sm_floods *floods)
{
    size_t bytes = SM_BYTES(floods->labels);
    for (const flood *water = floods->sides; water < floods->sides + 2; water++)
        bytes += SM_BYTES(water->openings) + SM_BYTES(water->queue) + SM_BYTES(water->reached);
    return bytes;
}

static void add_opening(flood *water, opening way, sm_cell place, double handicap)
{
    /* Aimed a little askew, so that blocks seldom tie. */
    const double away =
        sm_distance(sm_block_middle(place), sm_add(water->aim, (sm_vec){0.137, 0.291, 0.419}));
    sm_heap_push(&water->queue, (float)(away + handicap), (uint32_t)water->openings.count);
    SM_PUSH(water->openings, way);
}

static sm_cell block_of_sphere(const sm_parts *parts, uint32_t sphere)
{
    return sm_block_of(sm_cell_at(sm_map_centre(parts->map, sphere)));
}

static void spread_from(sm_floods *floods, int side, uint32_t id)
{
    flood *water = &floods->sides[side];
    sm_parts *parts = floods->parts;
    const sm_part part = parts->parts.items[id];
    if (!sm_is_region(parts, id)) {
        for (uint32_t i = part.first; i < part.first + part.count; i++) {
            const uint32_t sphere = parts->members.ids.items[i];
            add_opening(water, (opening){id, sphere}, block_of_sphere(parts, sphere), 0);
        }
        return;
    }
    unsigned faces = 0;
    SM_EACH (landing, parts->landings.items[part.block])
        if (landing->part == id) {
            faces |= 1U << landing->face;
            if (landing->sphere != SM_NONE)
                arrive(floods, side, sm_parts_cluster(parts, landing->sphere), id, *landing);
        }
    /* With a handicap, so that a block is entered by its own spheres if it can be. */
    for (uint32_t face = 0; face < SM_FACES; face++)
        if (faces >> face & 1)
            add_opening(water, (opening){id, face},
                        sm_cell_add(sm_region_place(parts, id), sm_face_normal((int)face)), 1);
}

static void pass_face(sm_floods *floods, int side, uint32_t region, int face)
{
    sm_parts *parts = floods->parts;
    const uint32_t beyond =
        sm_parts_block(parts, sm_cell_add(sm_region_place(parts, region), sm_face_normal(face)));
    SM_EACH (near, parts->landings.items[parts->parts.items[region].block]) {
        if (near->part != region || near->face != face)
            continue;
        const uint32_t far = sm_parts_beyond(parts, near, beyond);
        if (far != SM_NONE)
            arrive(floods, side, far, region, sm_landing_beyond(near, far));
    }
}

/* By all the cluster's spheres in the block, in the block's order: the cluster's own depends on
 * where it was first found. */
static void leave_cluster(sm_floods *floods, int side, uint32_t cluster, sm_cell place)
{
    sm_parts *parts = floods->parts;
    const uint32_t block = sm_parts_block(parts, place);
    SM_EACH (landing, parts->landings.items[block])
        if (landing->sphere != SM_NONE && sm_parts_known_cluster(parts, landing->sphere) == cluster)
            arrive(floods, side, landing->part, cluster, *landing);
}

/* Takes openings until one needs a new block. False if the flood has run dry. */
static bool advance(sm_floods *floods, int side)
{
    flood *water = &floods->sides[side];
    const sm_parts *parts = floods->parts;
    const size_t searched = parts->landings.count;
    while (floods->end == SM_NONE && parts->landings.count == searched) {
        if (water->spread < water->reached.count) {
            spread_from(floods, side, water->reached.items[water->spread++]);
            continue;
        }
        if (!water->queue.count)
            return false;
        const opening way = water->openings.items[sm_heap_pop(&water->queue)];
        if (sm_is_region(parts, way.part))
            pass_face(floods, side, way.part, (int)way.sphere_or_face);
        else
            leave_cluster(floods, side, way.part, block_of_sphere(parts, way.sphere_or_face));
    }
    return true;
}

static void list_chain(const sm_floods *floods, sm_chain *chain)
{
    const label *labels = floods->labels.items;
    chain->is_from_start = labels[floods->end].touches_start;
    chain->entrance = labels[floods->end].entrance;
    chain->links.count = 0;
    for (uint32_t part = floods->end; part != SM_NONE; part = labels[part].parent)
        SM_PUSH(chain->links, (sm_chain_link){part, labels[part].exit});
}

bool sm_floods_trace(sm_floods *floods, sm_landing seed, const sm_interrupt *interrupt,
                     sm_chain *chain)
{
    floods->stops_at_cluster = sm_is_region(floods->parts, seed.part);
    floods->have_met = false;
    floods->end = SM_NONE;
    arrive(floods, FROM_SEED, seed.part, SM_NONE, seed);
    bool is_cut_off = false;
    for (int turn = 0; !is_cut_off && floods->end == SM_NONE && !sm_is_interrupted(interrupt);
         turn++) {
        const bool is_starts_turn = floods->is_start_dry || (turn >= HEAD_START && turn % 2);
        if (is_starts_turn && !floods->have_met) {
            floods->is_start_dry = !advance(floods, FROM_START);
            is_cut_off = floods->is_start_dry && !floods->have_met;
        } else {
            is_cut_off = !advance(floods, FROM_SEED);
        }
    }
    is_cut_off |= floods->end != SM_NONE && floods->labels.items[floods->end].is_cut_off;
    const bool is_found = floods->end != SM_NONE && !is_cut_off;
    if (is_found)
        list_chain(floods, chain);

    flood *water = &floods->sides[FROM_SEED];
    SM_EACH (part, water->reached) {
        floods->labels.items[*part].is_reached[FROM_SEED] = false;
        floods->labels.items[*part].is_cut_off = is_cut_off;
    }
    water->reached.count = water->spread = water->openings.count = water->queue.count = 0;
    return is_found;
}
