#include "daemon/map/voxels/line.h"

#include <assert.h>

#include "daemon/map/voxels/occupancy.h"

/* In voxels. The box round a longer piece would hold many cubes that are far from it. */
#define LONGEST_PIECE 6.0

typedef struct {
    double from[3], span[3];
    double low[3], high[3]; /* of its bounding box */
} piece;

typedef struct {
    double low[3], high[3];
} cuboid;

static piece piece_between(sm_vec a, sm_vec b)
{
    return (piece){{a.x, a.y, a.z},
                   {b.x - a.x, b.y - a.y, b.z - a.z},
                   {sm_min(a.x, b.x), sm_min(a.y, b.y), sm_min(a.z, b.z)},
                   {sm_max(a.x, b.x), sm_max(a.y, b.y), sm_max(a.z, b.z)}};
}

/* How far the point at share `t` lies beyond the cuboid on one axis; negative below it. */
static double overshoot(const piece *line, const cuboid *box, int axis, double t)
{
    const double at = line->from[axis] + t * line->span[axis];
    return at - sm_max(box->low[axis], sm_min(at, box->high[axis]));
}

static double slope_at(const piece *line, const cuboid *box, double t)
{
    double slope = 0;
    for (int axis = 0; axis < 3; axis++)
        slope += overshoot(line, box, axis, t) * line->span[axis];
    return slope;
}

/* The squared distance is convex along the line, and its slope is linear between the shares at
 * which the line crosses a face's plane. So the two of those round the slope's zero give it. */
static double share_nearest(const piece *line, const cuboid *box)
{
    double shares[2] = {0, 1};
    double slopes[2] = {slope_at(line, box, 0), slope_at(line, box, 1)};
    if (slopes[0] >= 0 || slopes[1] <= 0)
        return slopes[0] >= 0 ? 0 : 1;
    for (int face = 0; face < 6; face++) {
        const int axis = face / 2;
        if (line->span[axis] == 0)
            continue;
        const double plane = face % 2 ? box->high[axis] : box->low[axis];
        const double t = (plane - line->from[axis]) / line->span[axis];
        if (t > shares[0] && t < shares[1]) {
            const double slope = slope_at(line, box, t);
            shares[slope > 0] = t;
            slopes[slope > 0] = slope;
        }
    }
    return shares[0] + (shares[1] - shares[0]) * slopes[0] / (slopes[0] - slopes[1]);
}

static double distance_squared(const piece *line, const cuboid *box)
{
    const double t = share_nearest(line, box);
    double sum = 0;
    for (int axis = 0; axis < 3; axis++)
        sum += sm_square(overshoot(line, box, axis, t));
    return sum;
}

/* From the piece's bounding box to the voxels `low` to `high`, on one axis. */
static double gap_squared(const piece *line, int axis, int low, int high)
{
    return sm_square(sm_max(0, sm_max(low - line->high[axis], line->low[axis] - (high + 1))));
}

/* Lowers `best`, a squared distance, by the runs of cubes in a row that begins at `first`. */
static double nearest_in_row(const piece *line, unsigned cubes, sm_cell first, double to_row,
                             double best)
{
    while (cubes) {
        const int begin = __builtin_ctz(cubes);
        const int end = begin + __builtin_ctz(~(cubes >> begin));
        cubes = cubes >> end << end;
        if (to_row + gap_squared(line, 0, first.x + begin, first.x + end - 1) >= best)
            continue;
        const cuboid run = {{first.x + begin, first.y, first.z},
                            {first.x + end, first.y + 1, first.z + 1}};
        best = sm_min(best, distance_squared(line, &run));
    }
    return best;
}

static double nearest_in_block(const sm_map *map, sm_voxel_kind kind, const piece *line,
                               sm_box inside, double best)
{
    static const sm_voxel_block unknown;
    const sm_cell place = sm_block_of(inside.low);
    const sm_block_bits *bits = NULL;
    if (kind == SM_SOLID) {
        const sm_voxel_block *block = sm_occupancy_block(map, place);
        bits = &(block ? block : &unknown)->free;
    } else {
        bits = sm_grid_get(kind == SM_BARRED ? &map->barred : &map->assumed, place);
    }
    const unsigned flip = kind == SM_SOLID ? UINT16_MAX : 0;
    const unsigned span = sm_row_span(inside.low.x, inside.high.x);
    for (int z = inside.low.z; bits && z <= inside.high.z; z++) {
        const double to_layer = gap_squared(line, 2, z, z);
        for (int y = inside.low.y; y <= inside.high.y; y++) {
            const unsigned cubes = (bits->rows[sm_block_row(y, z)] ^ flip) & span;
            if (cubes)
                best = nearest_in_row(line, cubes, (sm_cell){place.x * SM_BLOCK_SIDE, y, z},
                                      to_layer + gap_squared(line, 1, y, y), best);
        }
    }
    return best;
}

double sm_line_clearance(const sm_map *map, sm_voxel_kind kind, sm_vec from, sm_vec to,
                         double limit)
{
    assert(sm_extent(from) < 2 * SM_MAX_VOXEL && sm_extent(to) < 2 * SM_MAX_VOXEL);
    const int count = 1 + (int)(sm_distance(from, to) / LONGEST_PIECE);
    double best = sm_square(limit);
    sm_vec begin = from;
    for (int i = 1; i <= count && best > 0; i++) {
        const sm_vec end = i == count ? to : sm_lerp(from, to, (double)i / count);
        const piece line = piece_between(begin, end);
        const sm_box near =
            sm_box_union(sm_box_around(begin, sqrt(best)), sm_box_around(end, sqrt(best)));
        const sm_box places = sm_box_coarsen(near, SM_BLOCK_SHIFT);
        SM_EACH_IN_BOX (place, places)
            best =
                nearest_in_block(map, kind, &line, sm_box_overlap(near, sm_block_box(place)), best);
        begin = end;
    }
    return best < sm_square(limit) ? sqrt(best) : limit;
}
