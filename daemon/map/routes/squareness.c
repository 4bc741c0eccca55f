#include "daemon/map/routes/squareness.h"

#include "daemon/map/field/field.h"

/* What the grid's way costs over ours, below which a map is square. Legs that head every way give
 * 1.08 or more, and 1.055 as seen from above. The second finds corridors in which legs stray only
 * up and down. */
#define LEAST_HANDICAP 1.07
#define LEAST_LEVEL_HANDICAP 1.04
/* What ridges alone must cost the grid, for its directions not to matter. */
#define AMPLE_RIDGES 1.04

/* Sums are whole, so that taking a segment out undoes putting it in. */
static int64_t in_units(double voxels)
{
    return (int64_t)(256 * voxels + 0.5);
}

static double length_on_grid(sm_vec leg)
{
    const sm_vec size = {fabs(leg.x), fabs(leg.y), fabs(leg.z)};
    const double most = sm_max(size.x, sm_max(size.y, size.z));
    const double least = sm_min(size.x, sm_min(size.y, size.z));
    const double middle = size.x + size.y + size.z - most - least;
    return most + (M_SQRT2 - 1) * middle + (sqrt(3) - M_SQRT2) * least;
}

/* That of the best voxel centre beside the sphere's own. */
static double clearance_on_grid(const sm_map *map, const sm_ball *ball)
{
    const sm_box beside = sm_box_around(sm_ball_centre(ball), 0.25);
    if (sm_cell_equal(beside.low, beside.high))
        return ball->radius;
    double best = 0;
    SM_EACH_IN_BOX (voxel, beside)
        best = sm_max(best, sm_field_clearance(sm_field_value_at(map, voxel)));
    return best;
}

static void add(sm_both_ways *total, sm_both_ways part, int sign)
{
    total->ours += sign * part.ours;
    total->grids += sign * part.grids;
}

static void add_sums(sm_way_sums *total, const sm_way_sums *part, int sign)
{
    add(&total->length, part->length, sign);
    add(&total->level_length, part->level_length, sign);
    add(&total->cost, part->cost, sign);
}

static void add_leg(sm_way_sums *sums, const sm_map *map, const sm_ball *from, const sm_ball *to)
{
    const sm_costs *costs = &map->model.costs;
    const sm_vec leg = sm_sub(sm_ball_centre(to), sm_ball_centre(from));
    const sm_vec level = {leg.x, leg.y, 0};
    const double length = sm_norm(leg);
    const sm_way_sums own = {
        {in_units(length), in_units(length_on_grid(leg))},
        {in_units(sm_norm(level)), in_units(length_on_grid(level))},
        {in_units(length * sm_cost_rate(costs, from->radius)),
         in_units(length * sm_cost_rate(costs, clearance_on_grid(map, from)))}};
    add_sums(sums, &own, 1);
}

/* The ways from each door to the next. */
static sm_way_sums sums_of(const sm_map *map, const sm_segment *segment)
{
    sm_way_sums sums = {0};
    for (uint32_t door = 0; door < segment->door_count; door++) {
        const sm_step *steps = segment->steps + (size_t)door * segment->node_count;
        uint32_t node = segment->doors[(door + 1) % segment->door_count].node;
        for (; steps[node].next != node; node = steps[node].next)
            add_leg(&sums, map, &segment->balls[node], &segment->balls[steps[node].next]);
    }
    return sums;
}

static double handicap(sm_both_ways sums)
{
    return sums.ours ? (double)sums.grids / (double)sums.ours : 1;
}

void sm_squareness_update(sm_squareness *kept, sm_map *map, const sm_ids *dirty)
{
    SM_EXTEND(kept->segments, map->segments.end);
    SM_EACH (id, *dirty) {
        sm_way_sums *own = &kept->segments.items[*id];
        add_sums(&kept->total, own, -1);
        *own = sums_of(map, sm_map_segment(map, *id));
        add_sums(&kept->total, own, 1);
    }
    const double ridges = handicap(kept->total.cost);
    map->is_square =
        handicap(kept->total.length) * ridges < LEAST_HANDICAP ||
        (handicap(kept->total.level_length) < LEAST_LEVEL_HANDICAP && ridges < AMPLE_RIDGES);
}
