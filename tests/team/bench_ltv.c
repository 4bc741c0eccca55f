/* bench_ltv MAP.bt R_MIN D_MAX XI [ROUTE]
 *
 * Prints JSON Lines. Alone: the LTVMap's size and fidelity at each step, and how it gets across a
 * lossy link. With ROUTE, a file of t, x, y, z as raw doubles: how far a replica lags in flight. */
#include <stdio.h>

#include "common/formats/octomap.h"
#include "daemon/map/field/field.h"
#include "daemon/map/voxels/occupancy.h"
#include "daemon/team/outbox.h"
#include "daemon/team/survey.h"
#include "tests/bench/robot.h"
#include "tests/team/ether.h"

enum {
    MTU = 200,
    SEEDS = 20,
    SAMPLES_A_BOX = 400,
    PASSABLE_STRIDE = 37, /* one voxel in so many is looked at */
};

static sm_vec in_metres(const sm_map *map, sm_vec voxels)
{
    return sm_scale(voxels, map->model.settings.resolution);
}

static double passable_share_held(const sm_map *map, const sm_ltv *ltv)
{
    double passable = 0;
    double held = 0;
    size_t cursor = 0;
    size_t turn = 0;
    sm_cell place;
    while (sm_grid_next(&map->occupancy, &cursor, &place)) {
        const sm_box voxels = sm_block_box(place);
        SM_EACH_IN_BOX (voxel, voxels) {
            if (turn++ % PASSABLE_STRIDE ||
                sm_field_clearance(sm_field_value_at(map, voxel)) < map->model.costs.r_min)
                continue;
            size_t box = 0;
            while (box < ltv->boxes.count &&
                   !sm_ltv_box_holds(&ltv->boxes.items[box], in_metres(map, sm_cell_centre(voxel)),
                                     1e-9))
                box++;
            passable++;
            held += box < ltv->boxes.count;
        }
    }
    return held / passable;
}

static double free_share(const sm_map *map, int coarseness, bool may_pitch)
{
    sm_random random = {1};
    sm_fit_balls balls = {0};
    double volume = 0;
    double free_volume = 0;
    for (uint32_t index = 0; index < map->segments.end; index++) {
        sm_record record = {0};
        sm_survey_balls(map, sm_map_segment(map, index), &SM_IDENTITY, &balls);
        if (!balls.count || !sm_box_fit(&balls, coarseness, may_pitch, &record))
            continue;
        const sm_ltv_box box = sm_ltv_box_of(0, &record);
        const double sides[3] = {box.size.x, box.size.y, box.size.z};
        sm_vec axes[3];
        sm_ltv_axes(box.yaw, box.pitch, axes);
        volume += sm_box_volume(&record);
        for (int sample = 0; sample < SAMPLES_A_BOX; sample++) {
            sm_vec at = box.centre;
            for (int axis = 0; axis < 3; axis++)
                at = sm_add(
                    at, sm_scale(axes[axis], sides[axis] * sm_random_between(&random, -0.5, 0.5)));
            if (sm_occupancy_at(map, sm_cell_at(sm_in_voxels(map, at))) == SM_FREE)
                free_volume += sm_box_volume(&record) / SAMPLES_A_BOX;
        }
    }
    SM_FREE(balls);
    return free_volume / volume;
}

/* Whether the links are exactly the pairs of segments that an edge joins. */
static bool has_true_links(const sm_map *map, const sm_survey *survey, const sm_ltv *ltv)
{
    sm_cell_set pairs = {0};
    for (uint32_t index = 0; index < map->spheres.end; index++)
        SM_EACH_EDGE (edge, sm_map_sphere(map, index)) {
            const uint32_t a = sm_survey_id(survey, sm_map_sphere(map, index)->segment);
            const uint32_t b = sm_survey_id(survey, sm_map_sphere(map, edge->to)->segment);
            if (a < b)
                sm_cell_set_add(&pairs, (sm_cell){(int32_t)a, (int32_t)b, 0});
        }
    const uint32_t *ends = ltv->links.items;
    bool is_true = ltv->links.count == 2 * pairs.cells.count;
    for (size_t i = 0; i < ltv->links.count; i += 2)
        is_true &= sm_cell_set_find(&pairs, (sm_cell){(int32_t)ends[i], (int32_t)ends[i + 1], 0}) !=
                   SM_NONE;
    sm_cell_set_free(&pairs);
    return is_true;
}

/* Of the copy that a second robot ends up with. */
static void measure_fidelity(const sm_map *map, int coarseness)
{
    ether *sky = ether_create(2, (channel){10000, .mtu = MTU}, 1);
    sm_survey *survey = sm_survey_create();
    ether_own(sky, 0)->replica.coarseness = coarseness;
    sm_survey_update(survey, map, &SM_IDENTITY, ether_own(sky, 0));
    ether_converge(sky, true, 1000);
    sm_ltv ltv = sm_ltv_of(ether_copy(sky, 1, 0));
    double longest = 0;
    SM_EACH (box, ltv.boxes)
        longest = sm_max(longest, sm_extent(box->size));
    printf("{\"step\": %g, \"segments\": %zu, \"links\": %zu, \"frontiers\": %zu, \"bytes\": %zu, "
           "\"bytes_at_64\": %zu, \"true_links\": %d, \"longest\": %g, \"held\": %g, \"free\": %g, "
           "\"free_level\": %g}\n",
           SM_SIDE_UNIT * (1 << coarseness), ltv.boxes.count, ltv.links.count / 2,
           ltv.frontiers.count, sm_replica_pack(&ether_own(sky, 0)->replica, MTU, NULL),
           sm_replica_pack(&ether_own(sky, 0)->replica, SM_MIN_MTU, NULL),
           has_true_links(map, survey, &ltv), longest, passable_share_held(map, &ltv),
           free_share(map, coarseness, true), free_share(map, coarseness, false));
    sm_ltv_free(&ltv);
    sm_survey_destroy(survey);
    ether_destroy(sky);
}

static void measure_transfer(const sm_replica *map, channel air, bool has_way_back)
{
    const double settling = 60 + SM_ROUNDS * (double)sm_replica_pack(map, MTU, NULL) / air.rate;
    const double idle_seconds = 600;
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        ether *sky = ether_create(2, air, seed);
        sky->is_cut[1][0] = !has_way_back;
        for (size_t place = 1; place < map->order.count; place++)
            sm_replica_write(&ether_own(sky, 0)->replica, map->order.items[place],
                             &map->slots.items[map->order.items[place]].record);
        const double seconds = ether_converge(sky, true, 20000);
        ether_run(sky, has_way_back ? 60 : settling);
        const uint64_t before[2] = {ether_bytes_sent(sky, 0), ether_bytes_sent(sky, 1)};
        ether_run(sky, idle_seconds);
        printf(
            "{\"rate\": %g, \"loss\": %g, \"way_back\": %d, \"seconds\": %g, \"idle\": [%g, %g]}\n",
            air.rate, air.loss, has_way_back, sm_min(seconds, 1e9),
            (double)(ether_bytes_sent(sky, 0) - before[0]) / idle_seconds,
            (double)(ether_bytes_sent(sky, 1) - before[1]) / idle_seconds);
        ether_destroy(sky);
    }
}

static void measure_map(robot *flyer, const sm_voxels *world)
{
    sm_mapper_put_voxels(flyer->mapper, world);
    sm_mapper_update(flyer->mapper, NULL);
    const sm_map *map = sm_snapshot_map(sm_mapper_snapshot(flyer->mapper));
    for (int coarseness = 0; coarseness <= SM_MAX_COARSENESS; coarseness++)
        measure_fidelity(map, coarseness);
    ether *sky = ether_create(1, (channel){100, .mtu = MTU}, 1);
    sm_survey *survey = sm_survey_create();
    sm_survey_update(survey, map, &SM_IDENTITY, ether_own(sky, 0));
    for (int way_back = 1; way_back >= 0; way_back--) {
        const sm_replica *own = &ether_own(sky, 0)->replica;
        measure_transfer(own, (channel){100, MTU, .loss = 0.5}, way_back);
        for (int tenths = 1; tenths <= 7; tenths += 2)
            measure_transfer(own, (channel){400, MTU, .loss = tenths / 10.0}, way_back);
    }
    sm_survey_destroy(survey);
    ether_destroy(sky);
}

typedef struct {
    double time;
    uint32_t slot, version;
} change;

/* One of several copies of the same flight, each with its own losses. */
typedef struct {
    ether *sky;
    sm_survey *survey;
    SM_ARRAY(change) changes;
    size_t arrived; /* these first changes, or later ones of their slots, are in the replica */
    double worst_lag;
} listener;

static void note_changes(listener *base)
{
    const sm_replica *own = &ether_own(base->sky, 0)->replica;
    const uint32_t noted = base->changes.count ? SM_LAST(base->changes).version : 0;
    SM_EACH (slot, own->order)
        if (own->slots.items[*slot].version > noted)
            SM_PUSH(base->changes,
                    (change){base->sky->now, *slot, own->slots.items[*slot].version});
}

/* The lag is the age of the oldest change that the replica does not yet reflect. */
static void listen_until(listener *base, double time)
{
    while (base->sky->now < time) {
        note_changes(base);
        ether_run(base->sky, ETHER_TICK);
        const sm_replica *copy = ether_copy(base->sky, 1, 0);
        for (; base->arrived < base->changes.count; base->arrived++) {
            const change *oldest = &base->changes.items[base->arrived];
            base->worst_lag = sm_max(base->worst_lag, base->sky->now - oldest->time);
            if (!copy || oldest->slot >= copy->slots.count ||
                copy->slots.items[oldest->slot].version < oldest->version)
                break;
        }
    }
}

static size_t octomap_size(const sm_voxels *voxels)
{
    sm_bytes file = {0};
    sm_error error;
    const size_t size = sm_octomap_write(voxels, &file, &error) ? file.count : 0;
    SM_FREE(file);
    return size;
}

/* A metre's cell is occupied if any of its voxels is, and otherwise free if any is. */
static sm_voxels in_metre_cells(const sm_voxels *fine)
{
    sm_voxels coarse = {.resolution = 1};
    for (sm_voxel_state state = SM_FREE; state <= SM_OCCUPIED; state++)
        for (size_t i = 0; i < fine->blocks.count; i++) {
            const sm_box voxels = sm_block_box(fine->places.cells.items[i]);
            SM_EACH_IN_BOX (voxel, voxels) {
                if (sm_block_state(&fine->blocks.items[i], voxel) != state)
                    continue;
                const sm_cell cell = sm_cell_at(sm_scale(sm_cell_centre(voxel), fine->resolution));
                sm_voxels_fill(&coarse, (sm_box){cell, cell}, state);
            }
        }
    return coarse;
}

static void print_sizes(const sm_map *map, const listener *base)
{
    sm_voxels fine = sm_occupancy_copy(map);
    sm_voxels coarse = in_metre_cells(&fine);
    printf("{\"time\": %g, \"segments\": %u, \"ltv\": %zu, \"sent\": %ju, \"fine\": %zu, "
           "\"coarse\": %zu}\n",
           base->sky->now, map->segments.count,
           sm_replica_pack(&ether_own(base->sky, 0)->replica, MTU, NULL),
           (uintmax_t)ether_bytes_sent(base->sky, 0), octomap_size(&fine), octomap_size(&coarse));
    sm_voxels_free(&fine);
    sm_voxels_free(&coarse);
}

static void measure_flight(robot *flyer, const sm_voxels *world, const double *route, size_t count)
{
    listener bases[SEEDS];
    for (int i = 0; i < SEEDS; i++)
        bases[i] = (listener){ether_create(2, (channel){100, MTU, .loss = 0.3}, (uint64_t)i + 1),
                              .survey = sm_survey_create()};
    double surveyed_at = -INFINITY;
    for (size_t step = 0; step < count; step++) {
        const double time = route[4 * step] - route[0];
        const sm_vec position = {route[4 * step + 1], route[4 * step + 2], route[4 * step + 3]};
        robot_scan(flyer, world, position);
        if (time < surveyed_at + SM_SURVEY_GAP)
            continue;
        surveyed_at = time;
        sm_intake_hand_over(flyer->intake, flyer->mapper, SIZE_MAX);
        sm_mapper_update(flyer->mapper, NULL);
        const sm_map *map = sm_snapshot_map(sm_mapper_snapshot(flyer->mapper));
        for (listener *base = bases; base < bases + SEEDS; base++) {
            listen_until(base, time);
            sm_survey_update(base->survey, map, &SM_IDENTITY, ether_own(base->sky, 0));
            sm_team_locate(base->sky->robots[0], position, time);
        }
        if (lround(time) % 50 == 20)
            print_sizes(map, bases);
    }
    for (listener *base = bases; base < bases + SEEDS; base++) {
        listen_until(base, base->sky->now + 120);
        printf("{\"lag\": %g}\n", base->worst_lag);
        sm_survey_destroy(base->survey);
        ether_destroy(base->sky);
        SM_FREE(base->changes);
    }
}

int main(int argc, char **argv)
{
    sm_voxels world;
    sm_bytes route = {0};
    sm_error error = {"usage: bench_ltv MAP.bt R_MIN D_MAX XI [ROUTE]"};
    if (argc < 5 || (argc > 5 && !sm_file_read(argv[5], 1 << 30, &route, &error)) ||
        !sm_octomap_read_file(argv[1], &world, &error)) {
        fprintf(stderr, "%s\n", error.text);
        SM_FREE(route);
        return 2;
    }
    robot flyer =
        robot_create(world.resolution, (sm_costs){strtod(argv[2], NULL), strtod(argv[3], NULL),
                                                  strtod(argv[4], NULL)});
    if (argc > 5)
        measure_flight(&flyer, &world, (const double *)route.items,
                       route.count / (4 * sizeof(double)));
    else
        measure_map(&flyer, &world);
    robot_destroy(&flyer);
    sm_voxels_free(&world);
    SM_FREE(route);
    return 0;
}
