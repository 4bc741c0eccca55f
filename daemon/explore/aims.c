#include "daemon/explore/aims.h"

#include "common/base/ray.h"
#include "daemon/map/voxels/occupancy.h"
#include "daemon/map/voxels/surroundings.h"

enum {
    /* An aim lies this far behind its frontier, and so maybe outside its block. A frontier voxel
     * itself has been seen, so a view of that need not show anything new. */
    DEPTH = 2,
    /* A line that comes in at 7 degrees, as the lowest of a Mid-360 does, needs this many voxels to
     * get that deep. */
    MOST_UNKNOWN_IN_THE_WAY = 20,
};

uint32_t sm_aims_amount(sm_seeking seeking, const sm_border_block *block)
{
    if (seeking == SM_SEEK_SPACE)
        return block->frontier_voxels;
    uint32_t unseen = 0;
    for (int octant = 0; octant < 8; octant++)
        unseen += block->walls[octant] - block->seen[octant];
    return unseen;
}

/* `deep` gets the voxels that have only unknown ones round them, lie near free space, and are too
 * far from any wall to be the rock behind it. `skin` gets the unknown ones between them and free
 * space. Uses up `near`. */
static void mark_space(sm_surroundings *near, sm_padded_bits *deep, sm_padded_bits *skin)
{
    sm_padded_morph(&near->unknown, 1, DEPTH + 1, true);
    *deep = near->unknown;
    sm_padded_morph(&near->unknown, 1, DEPTH, false);
    sm_padded_morph(&near->occupied, DEPTH, DEPTH, false);
    sm_padded_morph(&near->free, 1, DEPTH + 1, false);
    *skin = near->free;
    sm_padded_morph(&near->free, DEPTH - 1, DEPTH, false);
    for (int z = 0; z < SM_PADDED_SIDE; z++)
        for (int y = 0; y < SM_PADDED_SIDE; y++) {
            deep->rows[z][y] &= near->free.rows[z][y] & ~near->occupied.rows[z][y];
            skin->rows[z][y] &= near->unknown.rows[z][y] & ~near->occupied.rows[z][y];
        }
}

/* Some faces of voxels: the sum of their normals, and how many there are. */
typedef struct {
    sm_vec normal;
    int count;
} surface;

/* Those that lead from one set of voxels into another, within `margin` of the block. */
static surface faces_between(const sm_padded_bits *from, const sm_padded_bits *to, int margin)
{
    const int first = SM_MAX_MARGIN - margin;
    const int end = SM_MAX_MARGIN + SM_BLOCK_SIDE + margin;
    int counts[6] = {0};
    for (int z = first; z < end; z++)
        for (int y = first; y < end; y++) {
            const uint32_t own = from->rows[z][y] & ((1U << end) - (1U << first));
            const uint32_t beside[] = {to->rows[z][y] >> 1, to->rows[z][y] << 1,
                                       to->rows[z][y + 1],  to->rows[z][y - 1],
                                       to->rows[z + 1][y],  to->rows[z - 1][y]};
            for (int face = 0; own && face < 6; face++)
                counts[face] += __builtin_popcount(own & beside[face]);
        }
    return (surface){{counts[0] - counts[1], counts[2] - counts[3], counts[4] - counts[5]},
                     counts[0] + counts[1] + counts[2] + counts[3] + counts[4] + counts[5]};
}

/* A frontier leads on along the sum of its normals, in which those of specks cancel. Walls that
 * face the same way close it off; those of a passage or a shaft run along it. */
static void judge_shape(const sm_surroundings *near, sm_aims *aims)
{
    const surface walls = faces_between(&near->free, &near->occupied, 2 * DEPTH - 1);
    const sm_vec way = faces_between(&near->free, &near->unknown, 0).normal;
    const double size = sm_max(sm_norm(way), 1);
    aims->levelness = hypot(way.x, way.y) / size;
    aims->closure = sm_excess(sm_dot(walls.normal, way) / size / sm_max_int(walls.count, 1));
}

/* Leaves in `near->occupied` the block's unseen voxels that have a free face. */
static void mark_walls(sm_surroundings *near, const sm_block_bits *seen)
{
    for (int z = SM_MAX_MARGIN; z < SM_MAX_MARGIN + SM_BLOCK_SIDE; z++)
        for (int y = SM_MAX_MARGIN; y < SM_MAX_MARGIN + SM_BLOCK_SIDE; y++) {
            const uint32_t *row = &near->free.rows[z][y];
            const uint32_t beside_free = row[0] << 1 | row[0] >> 1 | row[-1] | row[1] |
                                         near->free.rows[z - 1][y] | near->free.rows[z + 1][y];
            const uint32_t done =
                seen ? seen->rows[sm_block_row(y - SM_MAX_MARGIN, z - SM_MAX_MARGIN)] : 0;
            near->occupied.rows[z][y] &= beside_free & ~(done << SM_MAX_MARGIN);
        }
}

typedef struct {
    int count;
    sm_cell middle; /* in padded coordinates */
} octant_aim;

/* The marked voxel nearest the mean of those in a box of padded coordinates. */
static octant_aim middle_of(const sm_padded_bits *marks, sm_box box)
{
    enum {
        SIDE = SM_BLOCK_SIDE / 2 + DEPTH
    };
    sm_cell marked[SIDE * SIDE * SIDE];
    const uint32_t span = (2U << box.high.x) - (1U << box.low.x);
    octant_aim aim = {0};
    sm_cell sum = {0, 0, 0};
    for (int z = box.low.z; z <= box.high.z; z++)
        for (int y = box.low.y; y <= box.high.y; y++)
            for (uint32_t left = marks->rows[z][y] & span; left; left &= left - 1) {
                marked[aim.count] = (sm_cell){__builtin_ctz(left), y, z};
                sum = sm_cell_add(sum, marked[aim.count++]);
            }
    const sm_vec mean = sm_scale(sm_cell_corner(sum), 1.0 / sm_max_int(aim.count, 1));
    double nearest = INFINITY;
    for (int i = 0; i < aim.count; i++) {
        const double away = sm_distance_squared(sm_cell_corner(marked[i]), mean);
        if (away < nearest) {
            nearest = away;
            aim.middle = marked[i];
        }
    }
    return aim;
}

/* In padded coordinates, and reaching `margin` out of the block. */
static sm_box octant_box(int octant, int margin)
{
    const int side = SM_BLOCK_SIDE / 2 + margin;
    const int first = SM_MAX_MARGIN - margin;
    const sm_cell low = {first + side * (octant & 1), first + side * (octant >> 1 & 1),
                         first + side * (octant >> 2)};
    return (sm_box){low, {low.x + side - 1, low.y + side - 1, low.z + side - 1}};
}

/* One in each octant, the fullest first. */
static void add_middles(sm_aims *aims, const sm_padded_bits *marks, int margin)
{
    int counts[8];
    for (int octant = 0; octant < 8; octant++) {
        const octant_aim aim = middle_of(marks, octant_box(octant, margin));
        if (!aim.count)
            continue;
        int at = aims->count++;
        for (; at && counts[at - 1] < aim.count; at--) {
            counts[at] = counts[at - 1];
            aims->voxels[at] = aims->voxels[at - 1];
        }
        counts[at] = aim.count;
        aims->voxels[at] = aim.middle;
    }
}

/* The lowest and the highest in each quarter of the block. Where a way is too steep for any deeper
 * aim to be seen, these are what bars it, and the easiest to see. */
static void add_tips(sm_aims *aims, const sm_padded_bits *marks)
{
    for (int octant = 0; octant < 8; octant++) {
        sm_box layer = octant_box(octant, DEPTH);
        const int step = octant < 4 ? 1 : -1;
        layer.low.z = layer.high.z = octant < 4 ? layer.low.z : layer.high.z;
        octant_aim aim = {0};
        for (int left = SM_BLOCK_SIDE + 2 * DEPTH; left && !aim.count; left--) {
            aim = middle_of(marks, layer);
            layer.low.z = layer.high.z += step;
        }
        if (aim.count)
            aims->voxels[aims->count++] = aim.middle;
    }
}

sm_aims sm_aims_of(const sm_map *map, sm_seeking seeking, sm_cell place)
{
    sm_surroundings near;
    sm_aims aims = {0};
    sm_surroundings_gather(map, place, 2 * DEPTH, &near);
    if (seeking == SM_SEEK_SPACE) {
        sm_padded_bits deep;
        sm_padded_bits skin;
        judge_shape(&near, &aims);
        mark_space(&near, &deep, &skin);
        add_middles(&aims, &deep, DEPTH);
        add_tips(&aims, &skin);
    } else {
        mark_walls(&near, sm_grid_get(&map->seen, place));
        add_middles(&aims, &near.occupied, 0);
    }
    const sm_cell padding = {SM_MAX_MARGIN, SM_MAX_MARGIN, SM_MAX_MARGIN};
    for (int i = 0; i < aims.count; i++)
        aims.voxels[i] = sm_cell_add(aims.voxels[i], sm_cell_sub(sm_block_box(place).low, padding));
    return aims;
}

void sm_aims_list_skin(const sm_map *map, sm_cell place, sm_voxel_list *voxels)
{
    sm_surroundings near;
    sm_padded_bits deep;
    sm_padded_bits skin;
    sm_surroundings_gather(map, place, 2 * DEPTH, &near);
    mark_space(&near, &deep, &skin);
    const sm_cell low = sm_block_box(place).low;
    for (int z = 0; z < SM_BLOCK_SIDE; z++)
        for (int y = 0; y < SM_BLOCK_SIDE; y++)
            for (uint32_t left = sm_padded_row(&skin, y, z); left; left &= left - 1)
                SM_PUSH(*voxels, sm_cell_add(low, (sm_cell){__builtin_ctz(left), y, z}));
}

bool sm_aim_is_unseen(const sm_map *map, sm_seeking seeking, sm_cell aim)
{
    const sm_voxel_state state = sm_occupancy_at(map, aim);
    if (seeking == SM_SEEK_SPACE)
        return state == SM_UNKNOWN && !sm_occupancy_is_barred(map, aim);
    const sm_block_bits *seen = sm_grid_get(&map->seen, sm_block_of(aim));
    return state == SM_OCCUPIED && !(seen && sm_block_bit(seen, aim));
}

/* Rays along a straight passage return nothing, and leave a thread of unknown voxels in mid-air. */
static bool is_thread(const sm_map *map, sm_cell voxel)
{
    return sm_occupancy_at(map, sm_cell_add(voxel, (sm_cell){0, 0, 3})) == SM_FREE &&
           sm_occupancy_at(map, sm_cell_add(voxel, (sm_cell){0, 0, -3})) == SM_FREE;
}

/* The walk begins at the aim, where most lines that fail do so. */
static bool is_clear(const sm_map *map, sm_vec aim, sm_vec eye, int unknown_allowed)
{
    const bool may_thread = unknown_allowed > 0;
    sm_ray ray = sm_ray_between(aim, eye);
    sm_cell block_place = sm_block_of(sm_cell_at(aim));
    sm_ray_place place = sm_ray_place_of(sm_cell_at(aim));
    const sm_voxel_block *block = sm_occupancy_block(map, block_place);
    for (int32_t left = ray.steps; left > 0; left--) {
        const int slot = sm_ray_slot(place);
        if (!(block && sm_block_slot_bit(&block->free, slot)) &&
            !sm_occupancy_is_barred(map, sm_block_voxel(block_place, slot)) &&
            ((block && sm_block_slot_bit(&block->occupied, slot)) ||
             ((!may_thread || !is_thread(map, sm_block_voxel(block_place, slot))) &&
              unknown_allowed-- == 0)))
            return false;
        if (sm_ray_advance(&ray, &place, &block_place))
            block = sm_occupancy_block(map, block_place);
    }
    return true;
}

bool sm_aim_is_in_sight(const sm_map *map, sm_seeking seeking, sm_cell aim, sm_vec from)
{
    const sm_vec centre = sm_cell_centre(aim);
    if (seeking == SM_SEEK_SPACE)
        return is_clear(map, centre, from, MOST_UNKNOWN_IN_THE_WAY);
    const sm_vec towards = sm_sub(from, centre);
    const sm_vec faces[] = {{copysign(0.51, towards.x), 0, 0},
                            {0, copysign(0.51, towards.y), 0},
                            {0, 0, copysign(0.51, towards.z)}};
    for (size_t i = 0; i < SM_COUNT(faces); i++)
        if (is_clear(map, sm_add(centre, faces[i]), from, 0))
            return true;
    return false;
}
