#include "daemon/sense/history/compose.h"

#include "daemon/sense/bits.h"
#include "daemon/sense/history/resample.h"

enum {
    /* A surface covers nearly all of a square of 5 x 5 voxels. A cable, however blurred, cannot. */
    HALF_SQUARE = 2,
    FEWEST_IN_SURFACE = 22,
    /* Blocks that are made at one go: some 25 MB of drafts, however large the correction. */
    LARGEST_PART = 4096,
};

typedef struct {
    sm_block_bits free, occupied, assumed, swept, viewed, pinned_walls;
    sm_block_bits passed, pinned; /* by any submap, and by any pin */
    sm_block_bits
        hollowed; /* occupied, but a newer submap's rays passed all round and hit nothing */
    sm_pin_list pins;
    size_t next_pin;
} draft;

typedef struct {
    const sm_cell_set *places;
    size_t own;    /* the first of them; the rest are their neighbours, which are only read */
    draft *drafts; /* in the order of `places` */
    uint64_t last_key;
    draft *last;
} composition;

/* NULL for a block that is not being made. */
static draft *draft_at(composition *making, sm_cell voxel)
{
    const sm_cell place = sm_block_of(voxel);
    if (sm_cell_key(place) != making->last_key) {
        const uint32_t number = sm_cell_set_find(making->places, place);
        making->last = number == SM_NONE ? NULL : &making->drafts[number];
        making->last_key = sm_cell_key(place);
    }
    return making->last;
}

static void lay_pins(draft *block, size_t before)
{
    for (;
         block->next_pin < block->pins.count && block->pins.items[block->next_pin].before <= before;
         block->next_pin++) {
        const sm_pin *pin = &block->pins.items[block->next_pin];
        sm_block_bits *planes[] = {&block->free, &block->occupied, &block->assumed,
                                   &block->hollowed, &block->passed};
        for (size_t i = 0; i < SM_COUNT(planes); i++)
            sm_bits_remove(planes[i], &pin->decided);
        sm_bits_add(&block->free, &pin->said.free);
        sm_bits_add(&block->occupied, &pin->said.occupied);
        sm_bits_add(&block->pinned_walls, &pin->said.occupied);
        sm_bits_add(&block->assumed, &pin->assumed);
        sm_bits_add(&block->pinned, &pin->decided);
    }
}

static void land(void *context, sm_cell voxel, sm_carried what)
{
    draft *block = draft_at(context, voxel);
    if (!block)
        return;
    sm_block_bits *planes[] = {[SM_CARRIED_HIT] = &block->occupied,
                               [SM_CARRIED_FREE] = &block->free,
                               [SM_CARRIED_VIEW] = &block->viewed};
    sm_bits_put(planes[what], sm_block_slot(voxel), true);
    if (what == SM_CARRIED_HIT)
        sm_bits_put(&block->hollowed, sm_block_slot(voxel), false);
}

/* False if it reaches none of the blocks. */
static bool lay_submap(composition *making, const sm_moved_submap *submap, size_t number,
                       double inward)
{
    sm_footprint footprint = {0};
    sm_footprint_add(&footprint, submap);
    bool reaches = false;
    for (size_t i = 0; i < footprint.boxes.count; i++) {
        draft *block = draft_at(making, footprint.boxes.items[i].low);
        if (!block)
            continue;
        reaches = true;
        lay_pins(block, number);
        sm_resampled said;
        sm_submap_sample(submap, footprint.places.cells.items[i], footprint.boxes.items[i],
                         &block->occupied, &said);
        sm_bits_add(&block->free, &said.passed);
        sm_bits_add(&block->passed, &said.passed);
        sm_bits_remove(&block->occupied, &said.gone);
        sm_bits_add(&block->hollowed, &said.hollowed);
        sm_bits_keep(&block->hollowed, &block->occupied);
    }
    sm_footprint_free(&footprint);
    if (reaches)
        sm_carry(submap, inward, land, making);
    return reaches;
}

/* What the body swept is free unless a pin has spoken since: a cleared passage stays cleared. The
 * track from before the first submap is among the pins already. */
static void lay_track(composition *making, const sm_sources *sources, sm_box bounds)
{
    const sm_robot *robot = sources->robot;
    const sm_box near = sm_box_widen(bounds, (int)(3 * robot->takeoff.radius) + 2);
    for (size_t point = sources->submaps->items[0].first_track_point;
         point < robot->flown.points.count; point++) {
        const sm_vec at = sm_scale(robot->flown.points.items[point].at, 1 / robot->voxel);
        sm_swept_ball ball;
        if (sm_box_distance_squared(near, at) > 0 || !sm_robot_swept(robot, point, &ball))
            continue;
        const sm_box places = sm_swept_blocks(&ball);
        SM_EACH_IN_BOX (place, places) {
            draft *block = draft_at(making, sm_block_box(place).low);
            if (!block)
                continue;
            sm_block_bits swept = sm_swept_voxels(&ball, place);
            SM_EACH (pin, block->pins)
                if (pin->track_point > point)
                    sm_bits_remove(&swept, &pin->decided);
            sm_bits_add(&block->swept, &swept);
        }
    }
}

static sm_box square_round(sm_cell voxel)
{
    return sm_box_widen((sm_box){voxel, voxel}, HALF_SQUARE);
}

static bool is_hollowed(composition *making, sm_cell voxel)
{
    const draft *block = draft_at(making, voxel);
    return block && sm_block_bit(&block->hollowed, voxel);
}

static bool is_in_hollowed_surface(composition *making, sm_cell middle)
{
    const sm_box near = square_round(middle);
    const int side = 2 * HALF_SQUARE + 1;
    uint32_t shadows[3] = {0};
    SM_EACH_IN_BOX (voxel, near)
        if (is_hollowed(making, voxel)) {
            const sm_cell in = sm_cell_sub(voxel, near.low);
            shadows[0] |= 1U << (in.y * side + in.z);
            shadows[1] |= 1U << (in.z * side + in.x);
            shadows[2] |= 1U << (in.x * side + in.y);
        }
    return sm_max_int(__builtin_popcount(shadows[0]),
                      sm_max_int(__builtin_popcount(shadows[1]), __builtin_popcount(shadows[2]))) >=
           FEWEST_IN_SURFACE;
}

/* A door that was seen shut and later, with the odometry adrift, seen open, was never seen to go.
 * But no ray passes through a door, as one does beside a cable. */
static void open_doors(composition *making)
{
    for (size_t i = 0; i < making->places->cells.count; i++)
        SM_EACH_BIT (slot, &making->drafts[i].hollowed) {
            const sm_cell middle = sm_block_voxel(making->places->cells.items[i], slot);
            const sm_box near = square_round(middle);
            if (!is_in_hollowed_surface(making, middle))
                continue;
            SM_EACH_IN_BOX (voxel, near)
                if (is_hollowed(making, voxel))
                    sm_bits_put(&making->last->occupied, sm_block_slot(voxel), false);
        }
}

static const uint16_t *passed_rows(composition *making, sm_cell place, sm_cell step)
{
    static const sm_block_bits nothing;
    const draft *block = draft_at(making, sm_block_box(sm_cell_add(place, step)).low);
    return block ? block->passed.rows : nothing.rows;
}

/* A voxel is free if a ray went through any part of it, but a submap is sampled at its centre
 * alone. Where rays were few, that leaves lone voxels unknown, each of which would bar a robot.
 * One with rays on all six sides overlaps voxels of the submaps that were passed. */
static void close_pinholes(composition *making, size_t number)
{
    enum {
        LAST = SM_BLOCK_SIDE - 1
    };
    const sm_cell place = making->places->cells.items[number];
    draft *block = &making->drafts[number];
    const uint16_t *own = block->passed.rows;
    const uint16_t *west = passed_rows(making, place, (sm_cell){-1, 0, 0});
    const uint16_t *east = passed_rows(making, place, (sm_cell){1, 0, 0});
    const uint16_t *south = passed_rows(making, place, (sm_cell){0, -1, 0});
    const uint16_t *north = passed_rows(making, place, (sm_cell){0, 1, 0});
    const uint16_t *below = passed_rows(making, place, (sm_cell){0, 0, -1});
    const uint16_t *above = passed_rows(making, place, (sm_cell){0, 0, 1});
    for (int z = 0; z <= LAST; z++)
        for (int y = 0; y <= LAST; y++) {
            const int row = sm_block_row(y, z);
            block->free.rows[row] |=
                (uint16_t)(~block->pinned.rows[row] & (own[row] << 1 | west[row] >> LAST) &
                           (own[row] >> 1 | east[row] << LAST) &
                           (y > 0 ? own : south)[sm_block_row(y - 1, z)] &
                           (y < LAST ? own : north)[sm_block_row(y + 1, z)] &
                           (z > 0 ? own : below)[sm_block_row(y, z - 1)] &
                           (z < LAST ? own : above)[sm_block_row(y, z + 1)]);
        }
}

static void install(draft *block, sm_cell place, sm_sensed *sensed)
{
    sm_bits_remove(&block->assumed, &block->free);
    sm_voxel_block made = {block->free, block->occupied};
    sm_bits_add(&made.free, &block->assumed);
    sm_bits_remove(&made.free, &made.occupied);
    sm_block_bits everything;
    memset(&everything, 0xff, sizeof everything);
    sm_sensed_overwrite(sensed, place, &made, &everything);
    const bool is_swept = sm_bits_any(&block->swept);
    const uint32_t number = is_swept ? sm_sensed_number(sensed, place)
                                     : sm_cell_set_find(&sensed->voxels.places, place);
    if (number == SM_NONE)
        return;
    sm_sensed_mark_assumed(sensed, number, &block->assumed);
    sm_sensed_forget(sensed, number);
    if (is_swept)
        sm_sensed_fly(sensed, number, &block->swept);
}

/* A viewed voxel is carried by its centre and its wall by a spot, so they may land a voxel apart.
 */
static void find_viewed(composition *making, sm_voxels *viewed)
{
    for (size_t i = 0; i < making->own; i++) {
        const sm_cell place = making->places->cells.items[i];
        sm_voxels_edit(viewed, place)->free = making->drafts[i].pinned_walls;
        SM_EACH_BIT (slot, &making->drafts[i].viewed) {
            const sm_cell landed = sm_block_voxel(place, slot);
            const bool is_wall = sm_block_slot_bit(&making->drafts[i].occupied, slot);
            const sm_box near = sm_box_widen((sm_box){landed, landed}, !is_wall);
            SM_EACH_IN_BOX (voxel, near) {
                const draft *block = draft_at(making, voxel);
                if (block && sm_block_bit(&block->occupied, voxel))
                    sm_bits_put(&sm_voxels_edit(viewed, sm_block_of(voxel))->occupied,
                                sm_block_slot(voxel), true);
            }
        }
    }
}

static size_t compose_part(const sm_sources *sources, const sm_cell_set *places, size_t own,
                           sm_sensed *sensed, sm_voxels *viewed)
{
    const double voxel = sensed->voxels.resolution;
    composition making = {
        .places = places, .own = own, .drafts = sm_alloc(places->cells.count, sizeof(draft))};
    sm_box bounds = SM_EMPTY_BOX;
    for (size_t i = 0; i < places->cells.count; i++) {
        bounds = sm_box_union(bounds, sm_block_box(places->cells.items[i]));
        sm_pins_read(sources->pins, places->cells.items[i], sources->packer,
                     &making.drafts[i].pins);
    }
    sm_submap_voxels voxels = {0};
    size_t read = 0;
    for (size_t number = 0; number < sources->submaps->count; number++) {
        const sm_submap *submap = &sources->submaps->items[number];
        const sm_moved_submap moved = sm_moved(&voxels, &submap->placed, voxel);
        if (submap->packed.count && !sm_box_is_empty(submap->bounds) &&
            !sm_box_is_empty(sm_box_overlap(sm_moved_box(&moved.pose, submap->bounds), bounds)) &&
            sm_submap_unpack(submap, sources->packer, &voxels)) {
            read += lay_submap(&making, &moved, number, sources->inward);
            sm_heartbeat_give(&sources->heartbeat);
        }
    }
    sm_submap_voxels_free(&voxels);
    lay_track(&making, sources, bounds);
    for (size_t i = 0; i < places->cells.count; i++) {
        lay_pins(&making.drafts[i], SIZE_MAX);
        SM_FREE(making.drafts[i].pins);
    }
    open_doors(&making);
    find_viewed(&making, viewed);
    for (size_t i = 0; i < own; i++) {
        close_pinholes(&making, i);
        install(&making.drafts[i], places->cells.items[i], sensed);
    }
    free(making.drafts);
    return read;
}

static int along(sm_cell cell, int axis)
{
    return (const int[]){cell.x, cell.y, cell.z}[axis];
}

/* Cuts the blocks in two across their longest side, and returns how many are in the first half. */
static size_t halve(sm_cell *cells, size_t count)
{
    sm_box box = SM_EMPTY_BOX;
    for (size_t i = 0; i < count; i++)
        box = sm_box_union(box, (sm_box){cells[i], cells[i]});
    const sm_cell sides = sm_cell_sub(box.high, box.low);
    const int axis = sides.x >= sm_max_int(sides.y, sides.z) ? 0 : 1 + (sides.z > sides.y);
    const int middle = along(box.low, axis) + along(sides, axis) / 2;
    size_t first = 0;
    for (size_t i = 0; i < count; i++)
        if (along(cells[i], axis) <= middle) {
            const sm_cell moved = cells[i];
            cells[i] = cells[first];
            cells[first++] = moved;
        }
    return first;
}

/* These blocks, and then their neighbours among `all`, into which doors and pinholes reach. */
static sm_cell_set with_neighbours(const sm_cell *cells, size_t count, const sm_cell_set *all)
{
    sm_cell_set part = {0};
    for (size_t i = 0; i < count; i++)
        sm_cell_set_add(&part, cells[i]);
    for (size_t i = 0; count < all->cells.count && i < count; i++)
        SM_EACH_IN_BOX (step, SM_NEIGHBOURHOOD)
            if (sm_cell_set_find(all, sm_cell_add(cells[i], step)) != SM_NONE)
                sm_cell_set_add(&part, sm_cell_add(cells[i], step));
    return part;
}

size_t sm_compose(const sm_sources *sources, const sm_cell_set *places, sm_sensed *sensed,
                  sm_voxels *viewed)
{
    sm_cell *cells = sm_copy(places->cells.items, places->cells.count, sizeof *cells);
    SM_ARRAY(size_t) ends = {0}; /* of the parts that are still to do, the next one last */
    SM_PUSH(ends, places->cells.count);
    size_t read = 0;
    for (size_t first = 0; first < places->cells.count;) {
        const size_t count = SM_LAST(ends) - first;
        if (count > LARGEST_PART) {
            const size_t end = first + halve(cells + first, count);
            SM_PUSH(ends, end);
            continue;
        }
        sm_cell_set part = with_neighbours(cells + first, count, places);
        read += compose_part(sources, &part, count, sensed, viewed);
        sm_cell_set_free(&part);
        first = ends.items[--ends.count];
    }
    SM_FREE(ends);
    free(cells);
    return read;
}
