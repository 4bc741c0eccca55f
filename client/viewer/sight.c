#include "client/viewer/sight.h"

#include "client/viewer/segments.h"
#include "common/base/heap.h"

#define TRIANGLES_PER_CELL 4.0
/* A sphere is few triangles, but many pixels. */
#define TRIANGLES_PER_SPHERE 50.0
/* At the usual budget, a cell that is wider than this many pixels is divided. */
#define USUAL_TRIANGLES 1.5e6
#define WIDEST_CELL 1.5
/* What is off the screen is kept this many times coarser, so that a turn shows no hole. */
#define UNSEEN_COARSENESS 8.0
#define FAVOUR 1.25
/* Where a pixel spans more voxels than this, spheres are mere dots. */
#define VOXELS_PER_PIXEL_OF_SPHERES 2.5
/* Voxels: about how far a segment reaches from its anchor. */
#define SEGMENT_REACH 100.0

/* The camera, in voxels. */
typedef struct {
    sm_camera camera;
    const sm_pyramid *pyramid;
    const sm_sight *last;
} chooser;

static sm_vec to_voxels(const sm_pyramid *pyramid, sm_vec metres)
{
    return sm_scale(sm_sub(metres, pyramid->origin), 1 / pyramid->resolution);
}

static bool is_on_screen(const sm_camera *camera, sm_vec centre, double radius)
{
    const sm_vec way = sm_sub(centre, camera->eye);
    const double away = sm_norm(way);
    return away <= radius ||
           atan2(sm_norm(sm_cross(way, camera->forward)), sm_dot(way, camera->forward)) <=
               camera->half_angle + asin(radius / away);
}

typedef struct {
    int level;
    sm_cell place;
    double triangles;
} tile;

typedef SM_ARRAY(tile) tile_list;

/* How many times its cells fit into a pixel. */
static double fineness(const chooser *choice, const tile *one)
{
    const sm_box box =
        sm_pyramid_summary(choice->pyramid, one->level + SM_TILE_SHIFT, one->place)->bounds;
    const sm_vec low = sm_cell_corner(box.low);
    const sm_vec high = sm_add(sm_cell_corner(box.high), (sm_vec){1, 1, 1});
    const bool is_seen =
        is_on_screen(&choice->camera, sm_lerp(low, high, 0.5), sm_distance(low, high) / 2);
    const bool was_split =
        sm_cell_set_find(&choice->last->split[one->level], one->place) != SM_NONE;
    const double away = sqrt(sm_box_distance_squared(box, choice->camera.eye)) + 1;
    return ldexp(away * choice->camera.pixel, -one->level) * (is_seen ? 1 : UNSEEN_COARSENESS) /
           (was_split ? FAVOUR : 1);
}

/* Returns its triangles; a tile with none is not added. */
static double add_tile(tile_list *tiles, const sm_pyramid *pyramid, int level, sm_cell place)
{
    const sm_summary *summary = sm_pyramid_summary(pyramid, level + SM_TILE_SHIFT, place);
    if (!summary)
        return 0;
    SM_PUSH(*tiles, (tile){level, place, TRIANGLES_PER_CELL * summary->cells[SM_TILE_SHIFT]});
    return SM_LAST(*tiles).triangles;
}

/* The page meshes a tile from its own blocks and those that touch it. */
static void keep_tile(sm_sight *sight, const sm_pyramid *pyramid, const tile *kept)
{
    const sm_box pairs = sm_children_of(kept->place);
    const sm_box blocks =
        sm_box_widen((sm_box){sm_children_of(pairs.low).low, sm_children_of(pairs.high).high}, 1);
    sm_cell_set_add(&sight->tiles[kept->level], kept->place);
    SM_EACH_IN_BOX (block, blocks)
        if (sm_shelf_find(&pyramid->blocks[kept->level], block))
            sm_cell_set_add(&sight->blocks[kept->level], block);
}

/* From the coarsest tiles down, dividing first whichever looks coarsest. */
static void choose_tiles(sm_sight *sight, const chooser *choice)
{
    const sm_pyramid *pyramid = choice->pyramid;
    const double budget = choice->camera.triangles;
    const double fine_enough = sqrt(budget / USUAL_TRIANGLES) / WIDEST_CELL;
    tile_list tiles = {0};
    sm_heap queue = {0};
    double total = 0;
    SM_EACH (place, pyramid->levels[SM_LEVELS - 1 + SM_TILE_SHIFT].places.cells)
        total += add_tile(&tiles, pyramid, SM_LEVELS - 1, *place);
    for (uint32_t queued = 0; queued < tiles.count || queue.count;) {
        for (; queued < tiles.count; queued++)
            sm_heap_push(&queue, (float)fineness(choice, &tiles.items[queued]), queued);
        const bool is_coarse = sm_heap_least(&queue) < fine_enough;
        const tile next = tiles.items[sm_heap_pop(&queue)];
        const sm_box children = is_coarse && next.level ? sm_children_of(next.place) : SM_EMPTY_BOX;
        double divided = total - next.triangles;
        SM_EACH_IN_BOX (child, children)
            divided += add_tile(&tiles, pyramid, next.level - 1, child);
        if (tiles.count > queued && divided <= budget) {
            sm_cell_set_add(&sight->split[next.level], next.place);
            total = divided;
        } else {
            tiles.count = queued;
            keep_tile(sight, pyramid, &next);
        }
    }
    SM_FREE(tiles);
    SM_FREE(queue);
}

/* All of them if they fit; or else the nearest of those that can be made out. */
static void choose_segments(sm_sight *sight, const chooser *choice, const sm_shelf *segments)
{
    const sm_camera *camera = &choice->camera;
    double room = camera->triangles / TRIANGLES_PER_SPHERE;
    double spheres = 0;
    SM_EACH (part, segments->parts)
        spheres += sm_segment_heading_of(&part->bytes).members;
    sight->lacks_segments = spheres > room;
    sm_heap queue = {0};
    for (uint32_t i = 0; i < segments->parts.count; i++) {
        const sm_cell key = segments->keys.cells.items[i];
        const sm_segment_heading heading = sm_segment_heading_of(&segments->parts.items[i].bytes);
        if (heading.members && !sight->lacks_segments) {
            sm_cell_set_add(&sight->segments, key);
        } else if (heading.members && camera->pixel > 0) {
            const sm_vec anchor = to_voxels(choice->pyramid, heading.anchor);
            const bool is_held = sm_cell_set_find(&choice->last->segments, key) != SM_NONE;
            const double away = sm_distance(anchor, camera->eye) / (is_held ? FAVOUR : 1);
            if (away * camera->pixel < VOXELS_PER_PIXEL_OF_SPHERES &&
                is_on_screen(camera, anchor, SEGMENT_REACH))
                sm_heap_push(&queue, (float)away, i);
        }
    }
    while (queue.count && room > 0) {
        const uint32_t i = sm_heap_pop(&queue);
        sm_cell_set_add(&sight->segments, segments->keys.cells.items[i]);
        room -= sm_segment_heading_of(&segments->parts.items[i].bytes).members;
    }
    SM_FREE(queue);
}

sm_sight sm_sight_choose(const sm_camera *camera, const sm_pyramid *pyramid,
                         const sm_shelf *segments, const sm_sight *last)
{
    sm_sight sight = {0};
    chooser choice = {{.triangles = camera->triangles}, pyramid, last};
    if (camera->pixel > 0 && pyramid->resolution > 0) {
        choice.camera = *camera;
        choice.camera.eye = to_voxels(pyramid, camera->eye);
        choose_tiles(&sight, &choice);
    }
    choose_segments(&sight, &choice, segments);
    return sight;
}

void sm_sight_free(sm_sight *sight)
{
    for (int level = 0; level < SM_LEVELS; level++) {
        sm_cell_set_free(&sight->tiles[level]);
        sm_cell_set_free(&sight->split[level]);
        sm_cell_set_free(&sight->blocks[level]);
    }
    sm_cell_set_free(&sight->segments);
}
