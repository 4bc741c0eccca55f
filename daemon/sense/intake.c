#include "daemon/sense/intake.h"

#include "common/base/heap.h"
#include "daemon/map/occupancy.h"
#include "daemon/sense/gaps.h"

struct sm_intake {
    sm_intake_settings settings;
    sm_sensed sensed;
    sm_intake_state state;
    bool has_own_position;
    uint64_t last_sequence;

    sm_id_set waiting;        /* blocks, by number, that the mapper may not have as they now are */
    SM_ARRAY(uint64_t) since; /* by number: the first input that it has waited with */

    sm_id_set untaken; /* blocks, by number, that changed since `take_changes` */
    sm_id_set untaken_seen;
};

sm_intake *sm_intake_create(const sm_intake_settings *settings, sm_voxels *prior)
{
    sm_intake *intake = SM_NEW(sm_intake);
    intake->settings = *settings;
    sm_sensed_init(&intake->sensed, prior, &settings->sensor);
    sm_intake_commit(intake, 0);
    return intake;
}

void sm_intake_destroy(sm_intake *intake)
{
    sm_sensed_free(&intake->sensed);
    sm_id_set_free(&intake->waiting);
    sm_id_set_free(&intake->untaken);
    sm_id_set_free(&intake->untaken_seen);
    SM_FREE(intake->since);
    free(intake);
}

const sm_intake_state *sm_intake_state_of(const sm_intake *intake)
{
    return &intake->state;
}

int sm_intake_gap_voxels(const sm_intake_settings *settings, double resolution)
{
    return (int)(settings->fill_gaps / resolution + 1e-6);
}

static void assume_free(sm_intake *intake, sm_vec centre, double radius)
{
    const double voxel = intake->sensed.voxels.resolution;
    if (radius > 0)
        sm_sensed_assume_free(&intake->sensed, sm_scale(centre, 1 / voxel), radius / voxel);
}

void sm_intake_home(sm_intake *intake, sm_vec position)
{
    intake->state.has_home = true;
    intake->state.home = position;
}

void sm_intake_camera(sm_intake *intake, const sm_camera *camera, const sm_pose *pose,
                      sm_mapper *mapper)
{
    sm_voxels seen = {0};
    sm_camera_look(camera, pose, &intake->sensed.voxels, &seen);
    sm_mapper_put_seen(mapper, &seen);
    SM_EACH (place, seen.places.cells) {
        const uint32_t number = sm_cell_set_find(&intake->sensed.voxels.places, *place);
        if (number != SM_NONE)
            sm_id_set_add(&intake->untaken_seen, number);
    }
    sm_voxels_free(&seen);
}

static void move_robot(sm_intake *intake, sm_vec position)
{
    if (!intake->state.has_home)
        sm_intake_home(intake, position);
    if (!intake->state.has_takeoff) {
        intake->state.has_takeoff = true;
        intake->state.takeoff = position;
        assume_free(intake, position, intake->settings.takeoff_radius);
    }
    intake->state.has_robot = true;
    intake->state.robot = position;
    assume_free(intake, position, intake->settings.body_radius);
}

void sm_intake_scan(sm_intake *intake, const sm_scan *scan, const sm_pose *sensor)
{
    sm_scan_insert(&intake->sensed, scan, sensor);
    if (!intake->has_own_position)
        move_robot(intake, sensor->position);
}

void sm_intake_robot(sm_intake *intake, sm_vec position)
{
    intake->has_own_position = true;
    move_robot(intake, position);
}

void sm_intake_patch(sm_intake *intake, const sm_patch *patch, const sm_pose *pose, bool keep_body)
{
    sm_patch_apply(&intake->sensed, patch, pose);
    if (keep_body && intake->state.has_robot) {
        assume_free(intake, intake->state.takeoff, intake->settings.takeoff_radius);
        assume_free(intake, intake->state.robot, intake->settings.body_radius);
    }
}

static void add_waiting(sm_intake *intake, uint32_t number)
{
    if (number != SM_NONE && sm_id_set_add(&intake->waiting, number))
        intake->since.items[number] = intake->last_sequence;
}

void sm_intake_commit(sm_intake *intake, uint64_t sequence)
{
    static const sm_cell faces[] = {{-1, 0, 0}, {1, 0, 0},  {0, -1, 0},
                                    {0, 1, 0},  {0, 0, -1}, {0, 0, 1}};
    const sm_cell_set *places = &intake->sensed.voxels.places;
    intake->last_sequence = sequence;
    SM_EXTEND(intake->since, places->cells.count);
    SM_EACH (number, intake->sensed.changed.ids) {
        add_waiting(intake, *number);
        sm_id_set_add(&intake->untaken, *number);
        for (size_t face = 0; face < SM_COUNT(faces) && intake->settings.fill_gaps > 0; face++)
            add_waiting(intake, sm_cell_set_find(places, sm_cell_add(places->cells.items[*number],
                                                                     faces[face])));
    }
    sm_id_set_clear(&intake->sensed.changed);
}

/* False if the block's new free space has to wait. */
static bool hand_over_block(const sm_intake *intake, sm_mapper *mapper, uint32_t number,
                            size_t *budget)
{
    const sm_voxels *voxels = &intake->sensed.voxels;
    const sm_cell place = voxels->places.cells.items[number];
    sm_voxel_block block = voxels->blocks.items[number];
    sm_gaps_fill(voxels, place, sm_intake_gap_voxels(&intake->settings, voxels->resolution),
                 &block);

    sm_voxel_block old;
    sm_occupancy_without_zones(sm_mapper_draft(mapper), place, &old);
    sm_block_bits gained;
    for (int row = 0; row < SM_BLOCK_ROWS; row++)
        gained.rows[row] = block.free.rows[row] & (uint16_t)~old.free.rows[row];
    const size_t gain = (size_t)sm_block_bits_count(&gained);
    const bool must_wait = gain > 0 && *budget == 0;
    for (int row = 0; must_wait && row < SM_BLOCK_ROWS; row++)
        block.free.rows[row] ^= gained.rows[row];
    *budget -= gain < *budget ? gain : *budget;
    sm_mapper_put_block(mapper, place, &block);
    return !must_wait;
}

void sm_intake_hand_over(sm_intake *intake, sm_mapper *mapper, size_t budget)
{
    const sm_voxels *voxels = &intake->sensed.voxels;
    const sm_vec robot = sm_scale(intake->state.robot, 1 / voxels->resolution);
    sm_heap nearest = {0};
    SM_EACH (number, intake->waiting.ids) {
        const sm_box box = sm_block_box(voxels->places.cells.items[*number]);
        sm_heap_push(&nearest, (float)sm_box_distance_squared(box, robot), *number);
    }
    sm_id_set_clear(&intake->waiting);
    uint64_t first_unfinished = intake->last_sequence + 1;
    while (nearest.count) {
        const uint32_t number = sm_heap_pop(&nearest);
        if (hand_over_block(intake, mapper, number, &budget))
            continue;
        sm_id_set_add(&intake->waiting, number);
        if (intake->since.items[number] < first_unfinished)
            first_unfinished = intake->since.items[number];
    }
    SM_FREE(nearest);
    intake->state.sequence = first_unfinished ? first_unfinished - 1 : 0;
    intake->state.waiting_blocks = intake->waiting.ids.count;
    intake->state.refused_blocks = intake->sensed.blocks_refused;
}

void sm_intake_resume(sm_intake *intake, const sm_vec *home, const sm_vec *takeoff)
{
    intake->sensed.doubted_blocks = sm_intake_block_count(intake);
    sm_id_set_clear(&intake->untaken);
    if (home)
        sm_intake_home(intake, *home);
    if (takeoff)
        intake->state.takeoff = *takeoff;
    intake->state.has_takeoff = takeoff != NULL;
}

size_t sm_intake_block_count(const sm_intake *intake)
{
    return intake->sensed.voxels.blocks.count;
}

void sm_intake_limit(sm_intake *intake, size_t max_blocks)
{
    intake->sensed.max_blocks = max_blocks;
    intake->state.is_full = sm_intake_block_count(intake) >= max_blocks;
}

void sm_intake_take_changes(sm_intake *intake, const sm_map *map, bool whole, sm_voxels *voxels,
                            sm_voxels *seen)
{
    const sm_voxels *sensed = &intake->sensed.voxels;
    for (uint32_t number = 0; whole && number < sensed->blocks.count; number++) {
        sm_id_set_add(&intake->untaken, number);
        sm_id_set_add(&intake->untaken_seen, number);
    }
    SM_RESERVE(voxels->blocks, intake->untaken.ids.count);
    SM_EACH (number, intake->untaken.ids)
        *sm_voxels_edit(voxels, sensed->places.cells.items[*number]) =
            sensed->blocks.items[*number];
    SM_EACH (number, intake->untaken_seen.ids) {
        const sm_cell place = sensed->places.cells.items[*number];
        const sm_block_bits *bits = sm_grid_get(&map->seen, place);
        if (bits)
            sm_voxels_edit(seen, place)->occupied = *bits;
    }
    sm_id_set_clear(&intake->untaken);
    sm_id_set_clear(&intake->untaken_seen);
}
