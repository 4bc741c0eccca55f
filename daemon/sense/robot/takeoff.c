#include "daemon/sense/robot/takeoff.h"

#include "daemon/sense/bits.h"

enum {
    BEARINGS = 64,
    /* For a robot that stays where it is. A disc laid from every scan would flicker. */
    SCANS_BETWEEN_LOOKS = 20,
};

/* In the body's radii. A lidar that looks 7 degrees down needs a disc of 8. */
#define WIDEST_DISC 12.0
#define TAKEOFF_AREA 2.5
#define FLOOR_AREA 3.0

/* Voxels. Less than this is the noise of a robot that stands still. */
#define FIRST_MOVE 1.5

/* The slope within which the coarsest lidar has a ring, whichever way it leans. */
#define LEVEL 0.03

typedef struct {
    double distance; /* infinite if there is no such return */
    double height;   /* from the robot's centre */
} nearest_return;

/* What one scan shows on one bearing, within the robot's height. */
typedef struct {
    nearest_return below, level, above;
    double furthest;
} bearing;

static double level_distance(sm_vec a, sm_vec b)
{
    return sqrt(sm_square(a.x - b.x) + sm_square(a.y - b.y));
}

/* Even round a diamond, not a circle, which spares an arc tangent for each ray. */
static int bearing_to(sm_vec from, sm_vec to)
{
    const sm_vec way = sm_sub(to, from);
    const double quarters = copysign(1 - way.x / (fabs(way.x) + fabs(way.y) + DBL_MIN), way.y);
    return (int)((quarters + 4) * BEARINGS / 4) % BEARINGS;
}

/* Takes over `fresh`. */
static void replace(sm_voxels *layer, sm_voxels *fresh, sm_sensed *sensed)
{
    const sm_voxels *both[] = {layer, fresh};
    for (int i = 0; i < 2; i++)
        SM_EACH (place, both[i]->places.cells) {
            const uint32_t number = sm_sensed_number(sensed, *place);
            if (number != SM_NONE)
                sm_id_set_add(&sensed->changed, number);
        }
    sm_voxels_free(layer);
    *layer = *fresh;
}

static void lay_underside(sm_takeoff *takeoff, sm_vec position, sm_sensed *sensed)
{
    const sm_swept_ball ball = {takeoff->first, position, takeoff->radius, INT32_MIN};
    const sm_box places = sm_swept_blocks(&ball);
    sm_voxels underside = {0};
    SM_EACH_IN_BOX (place, places) {
        const sm_block_bits touched = sm_swept_voxels(&ball, place);
        if (takeoff->radius > 0 && sm_bits_any(&touched))
            sm_voxels_edit(&underside, place)->free = touched;
    }
    replace(&takeoff->underside, &underside, sensed);
}

static void settle_start(sm_takeoff *takeoff, sm_start start, sm_sensed *sensed)
{
    takeoff->start = start;
    takeoff->scans_until_look = 0;
    replace(&takeoff->underside, &(sm_voxels){0}, sensed);
}

void sm_takeoff_follow(sm_takeoff *takeoff, sm_vec position, sm_sensed *sensed)
{
    const double aside = level_distance(position, takeoff->first);
    if (takeoff->start == SM_START_UNTOLD && sm_distance(position, takeoff->first) < FIRST_MOVE)
        lay_underside(takeoff, position, sensed);
    else if (takeoff->start == SM_START_UNTOLD)
        settle_start(takeoff,
                     position.z - takeoff->first.z > aside ? SM_START_ON_FLOOR : SM_START_IN_AIR,
                     sensed);
    /* From here on, the space that the body swept is the way back. */
    if (!takeoff->is_over && takeoff->start != SM_START_UNTOLD &&
        aside > TAKEOFF_AREA * takeoff->radius &&
        level_distance(position, takeoff->disc_centre) > takeoff->disc_radius) {
        takeoff->is_over = true;
        sm_takeoff_retract(takeoff, sensed);
    }
}

void sm_takeoff_retract(sm_takeoff *takeoff, sm_sensed *sensed)
{
    replace(&takeoff->underside, &(sm_voxels){0}, sensed);
    replace(&takeoff->disc, &(sm_voxels){0}, sensed);
    takeoff->scans_until_look = 0;
    takeoff->disc_radius = 0;
}

void sm_takeoff_spare_floor(const sm_takeoff *takeoff, sm_swept_ball *sweep)
{
    /* A robot that has gone below its first position has shown that no floor was there. */
    if (takeoff->start != SM_START_IN_AIR && sweep->to.z > takeoff->first.z - FIRST_MOVE &&
        level_distance(sweep->to, takeoff->first) < FLOOR_AREA * takeoff->radius + FIRST_MOVE)
        sweep->lowest = sm_floor(takeoff->first.z);
}

static void survey(const sm_rays *rays, sm_vec centre, double half_height, bearing *bearings)
{
    for (int i = 0; i < BEARINGS; i++)
        bearings[i] = (bearing){{INFINITY, 0}, {INFINITY, 0}, {INFINITY, 0}, 0};
    SM_EACH (ray, rays->rays) {
        if (ray->kind == SM_RAY_SPECK)
            continue;
        const sm_vec end = sm_ray_end(rays, ray);
        bearing *along = &bearings[bearing_to(centre, end)];
        const double distance = level_distance(centre, end);
        const double height = end.z - centre.z;
        along->furthest = sm_max(along->furthest, distance);
        nearest_return *nearest = fabs(height) <= sm_max(0.5, LEVEL * distance) ? &along->level
                                  : height < 0                                  ? &along->below
                                                                                : &along->above;
        if (ray->kind != SM_RAY_OPEN && fabs(height) < half_height && distance < nearest->distance)
            *nearest = (nearest_return){distance, height};
    }
}

/* The level rays went on past this return, so it is on a floor or roof, and not on a wall. Such
 * a surface most likely goes on towards the robot, where no beam can meet it. */
static bool is_on_layer(const bearing *along, nearest_return met, double radius)
{
    return sm_min(along->level.distance, along->furthest) > met.distance + radius;
}

static bool shows_floor(const bearing *bearings, double radius)
{
    int balance = 0;
    for (const bearing *along = bearings; along < bearings + BEARINGS; along++)
        if (along->furthest > 0)
            balance += is_on_layer(along, along->below, radius) ? 1 : -1;
    return balance > 0;
}

typedef struct {
    const sm_lidar_model *models;
    sm_pose poses[SM_MAX_LIDARS];
    int count;
    double voxel;
} sensors;

/* By its angles alone: the disc stands in for no space that is merely too far away to see. */
static bool is_blind(const sensors *on_board, sm_cell voxel)
{
    const sm_vec place = sm_scale(sm_cell_centre(voxel), on_board->voxel);
    for (int i = 0; i < on_board->count; i++) {
        sm_lidar_model unlimited = on_board->models[i];
        unlimited.max_range = INFINITY;
        if (sm_lidar_sees(&unlimited, sm_pose_undo(&on_board->poses[i], place)))
            return false;
    }
    return true;
}

static void lay_disc(sm_takeoff *takeoff, const bearing *bearings, const sensors *on_board,
                     sm_sensed *sensed)
{
    const sm_vec centre = takeoff->disc_centre;
    const double radius = takeoff->radius;
    sm_box columns = sm_box_around(centre, WIDEST_DISC * radius);
    columns.low.z = columns.high.z = 0;
    sm_voxel_finder finder = {.sensed = sensed};
    sm_voxels disc = {0};
    takeoff->disc_radius = 0;
    SM_EACH_IN_BOX (column, columns) {
        const bearing *along = &bearings[bearing_to(centre, sm_cell_centre(column))];
        const double distance = level_distance(centre, sm_cell_centre(column));
        const double nearest =
            sm_min(along->level.distance, sm_min(along->below.distance, along->above.distance));
        if (distance + 1 > sm_min(sm_min(nearest, along->furthest), WIDEST_DISC * radius))
            continue;
        int low = sm_floor(centre.z - radius);
        int high = sm_floor(centre.z + radius);
        if (is_on_layer(along, along->below, radius))
            low = sm_floor(centre.z + along->below.height) + 1;
        if (is_on_layer(along, along->above, radius))
            high = sm_floor(centre.z + along->above.height) - 1;
        if (takeoff->start == SM_START_ON_FLOOR)
            low = sm_max_int(low, sm_floor(takeoff->first.z));
        for (sm_cell voxel = {column.x, column.y, low}; voxel.z <= high; voxel.z++)
            if (sm_finder_state(&finder, voxel) == SM_UNKNOWN && is_blind(on_board, voxel)) {
                sm_voxels_fill(&disc, (sm_box){voxel, voxel}, SM_FREE);
                takeoff->disc_radius = sm_max(takeoff->disc_radius, distance + radius);
            }
    }
    replace(&takeoff->disc, &disc, sensed);
}

void sm_takeoff_look(sm_takeoff *takeoff, const sm_rays *rays, const sm_pose *body,
                     const sm_lidar_model *lidars, int lidar_count, sm_sensed *sensed)
{
    sensors on_board = {lidars, .count = lidar_count, .voxel = sensed->voxels.resolution};
    const sm_vec centre = sm_scale(body->position, 1 / on_board.voxel);
    const bool has_use = lidar_count > 0 || takeoff->start == SM_START_UNTOLD;
    if (takeoff->is_over || !has_use || !rays->rays.count ||
        level_distance(centre, takeoff->first) > TAKEOFF_AREA * takeoff->radius)
        return;
    if (takeoff->scans_until_look-- > 0 && sm_distance(centre, takeoff->disc_centre) < 0.25)
        return;
    bearing bearings[BEARINGS];
    survey(rays, centre, takeoff->radius, bearings);
    if (takeoff->start == SM_START_UNTOLD && shows_floor(bearings, takeoff->radius))
        settle_start(takeoff, SM_START_ON_FLOOR, sensed);
    takeoff->scans_until_look = SCANS_BETWEEN_LOOKS;
    takeoff->disc_centre = centre;
    for (int i = 0; i < lidar_count; i++)
        on_board.poses[i] = sm_pose_compose(body, &lidars[i].mount);
    if (lidar_count > 0)
        lay_disc(takeoff, bearings, &on_board, sensed);
}

void sm_takeoff_overlay(const sm_takeoff *takeoff, sm_cell place, sm_voxel_block *block)
{
    const sm_voxels *layers[] = {&takeoff->underside, &takeoff->disc};
    for (size_t i = 0; i < SM_COUNT(layers); i++) {
        const sm_voxel_block *assumed = sm_voxels_block(layers[i], place);
        if (assumed) {
            sm_bits_add(&block->free, &assumed->free);
            sm_bits_remove(&block->free, &block->occupied);
        }
    }
}

void sm_takeoff_free(sm_takeoff *takeoff)
{
    sm_voxels_free(&takeoff->underside);
    sm_voxels_free(&takeoff->disc);
}
