#include "daemon/map/profiles.h"

#include <assert.h>

enum {
    /* Each some tens of microseconds of work. */
    BLOCKS_AT_ONCE = 200,
    MOST_BLOCKS_IN_UPDATE = 2000,
    /* Blocks are taken in whole cubes, since a seam gets more spheres than it needs. */
    CUBE_SHIFT = 3,
};

typedef struct {
    sm_graph *graph;
    sm_draft draft;
    SM_ARRAY(sm_cell) unbuilt; /* blocks */
} profile;

struct sm_profiles {
    sm_costs chosen[SM_MAX_PROFILES];
    size_t chosen_count;
    SM_ARRAY(profile) kept;
};

sm_profiles *sm_profiles_create(void)
{
    return SM_NEW(sm_profiles);
}

static void drop(sm_profiles *profiles, profile *unwanted, sm_draft *owner)
{
    sm_cow_drop_all(&unwanted->draft.pool);
    SM_PUSH(owner->retired, sm_cow_seal(&unwanted->draft.pool));
    sm_draft_free_spare_ids(&unwanted->draft);
    sm_graph_destroy(unwanted->graph);
    SM_FREE(unwanted->unbuilt);
    *unwanted = profiles->kept.items[--profiles->kept.count];
}

static void drop_all(sm_profiles *profiles, sm_draft *owner)
{
    while (profiles->kept.count)
        drop(profiles, profiles->kept.items, owner);
}

void sm_profiles_destroy(sm_profiles *profiles, sm_draft *owner)
{
    drop_all(profiles, owner);
    SM_FREE(profiles->kept);
    free(profiles);
}

void sm_profiles_choose(sm_profiles *profiles, const sm_costs *costs, size_t count)
{
    assert(count <= SM_MAX_PROFILES);
    for (size_t i = 0; i < count; i++)
        profiles->chosen[i] = costs[i];
    profiles->chosen_count = count;
}

/* Brings all but its own layers up to the owner's. */
static sm_draft *in_step(profile *own, const sm_draft *owner)
{
    sm_map map = owner->map;
    sm_graph_share(&map, &own->draft.map);
    memset((void *)map.profiles, 0, sizeof map.profiles);
    own->draft.map = map;
    return &own->draft;
}

void sm_profiles_update(sm_profiles *profiles, sm_draft *owner, const sm_changes *changes,
                        uint32_t first_new_point, sm_update_work *work)
{
    if (changes->boxes.count > MOST_BLOCKS_IN_UPDATE)
        drop_all(profiles, owner);
    SM_EACH (each, profiles->kept)
        sm_graph_update(each->graph, in_step(each, owner), changes, first_new_point, NULL, work);
}

static uint64_t cube_of(sm_cell place)
{
    return sm_cell_key(sm_cell_coarsen(place, CUBE_SHIFT));
}

static int by_cube(const void *first, const void *second)
{
    const sm_cell *a = first;
    const sm_cell *b = second;
    if (cube_of(*a) != cube_of(*b))
        return cube_of(*a) < cube_of(*b) ? -1 : 1;
    return sm_cell_key(*a) < sm_cell_key(*b) ? -1 : 1;
}

/* Blocks that come later reach it as changes. */
static profile *begin(sm_profiles *profiles, const sm_costs *costs, const sm_draft *owner)
{
    assert(profiles->kept.count < SM_MAX_PROFILES);
    SM_PUSH(profiles->kept, (profile){.graph = sm_graph_create()});
    profile *fresh = &SM_LAST(profiles->kept);
    sm_model *model = &fresh->draft.map.model;
    *model = owner->map.model;
    model->settings.costs = *costs;
    model->costs = sm_costs_in_voxels(costs, model->settings.resolution);
    sm_cell place;
    for (size_t cursor = 0; sm_grid_next(&owner->map.field, &cursor, &place);)
        SM_PUSH(fresh->unbuilt, place);
    SM_SORT(fresh->unbuilt, by_cube);
    return fresh;
}

static void build_more(profile *own, const sm_draft *owner)
{
    sm_changes slice = {0};
    for (bool has_enough = false; own->unbuilt.count && !has_enough;) {
        const sm_cell place = own->unbuilt.items[--own->unbuilt.count];
        sm_changes_add(&slice, sm_block_box(place));
        has_enough = slice.boxes.count >= BLOCKS_AT_ONCE && own->unbuilt.count &&
                     cube_of(SM_LAST(own->unbuilt)) != cube_of(place);
    }
    sm_graph_update(own->graph, in_step(own, owner), &slice, SM_NONE, NULL, &(sm_update_work){0});
    sm_changes_free(&slice);
    if (!own->unbuilt.count)
        SM_FREE(own->unbuilt);
}

static bool is_for(const profile *own, const sm_costs *costs)
{
    return sm_costs_equal(&own->draft.map.model.settings.costs, costs);
}

static bool drop_unchosen(sm_profiles *profiles, sm_draft *owner)
{
    SM_EACH (each, profiles->kept) {
        bool is_chosen = false;
        for (size_t i = 0; i < profiles->chosen_count; i++)
            is_chosen |= is_for(each, &profiles->chosen[i]);
        if (!is_chosen) {
            drop(profiles, each, owner);
            return true;
        }
    }
    return false;
}

/* A larger robot would fit few of the owner's bridges. */
static bool follow_bridges(profile *own, const sm_draft *owner, const sm_graph *owners_graph)
{
    return own->draft.map.model.costs.r_min == owner->map.model.costs.r_min &&
           sm_graph_copy_bridges(own->graph, in_step(own, owner), owners_graph);
}

void sm_profiles_drop_bridges(sm_profiles *profiles, const sm_draft *owner)
{
    SM_EACH (each, profiles->kept)
        sm_graph_drop_bridges(each->graph, in_step(each, owner));
}

bool sm_profiles_tidy(sm_profiles *profiles, sm_draft *owner, const sm_graph *owners_graph,
                      bool is_idle)
{
    if (drop_unchosen(profiles, owner))
        return true;
    for (const sm_costs *costs = profiles->chosen;
         costs < profiles->chosen + profiles->chosen_count; costs++) {
        profile *own = NULL;
        SM_EACH (each, profiles->kept)
            own = is_for(each, costs) ? each : own;
        if (!own || own->unbuilt.count) {
            build_more(own ? own : begin(profiles, costs, owner), owner);
            return true;
        }
        if (follow_bridges(own, owner, owners_graph) ||
            sm_graph_tidy(own->graph, in_step(own, owner), is_idle))
            return true;
    }
    return false;
}

void sm_profiles_publish(sm_profiles *profiles, sm_draft *owner)
{
    const sm_map **published = owner->map.profiles;
    for (int i = 0; i < SM_MAX_PROFILES; i++) {
        sm_cow_drop(&owner->pool, published[i]);
        published[i] = NULL;
    }
    SM_EACH (each, profiles->kept) {
        if (!each->unbuilt.count)
            *published++ = sm_cow_copy(&owner->pool, &in_step(each, owner)->map, sizeof(sm_map));
        SM_PUSH(owner->retired, sm_cow_seal(&each->draft.pool));
    }
}

size_t sm_profiles_bytes(const sm_profiles *profiles)
{
    size_t bytes = 0;
    SM_EACH (each, profiles->kept)
        bytes += each->draft.pool.bytes;
    return bytes;
}
