/* From the sensed world to the mapper's draft. */
#include "common/base/heap.h"
#include "daemon/map/voxels/occupancy.h"
#include "daemon/sense/bits.h"
#include "daemon/sense/gaps.h"
#include "daemon/sense/intake_parts.h"

static void add_waiting(sm_intake *intake, uint32_t number)
{
    if (number == SM_NONE)
        return;
    sm_id_set_add(&intake->fresh, number);
    if (sm_id_set_add(&intake->waiting, number))
        intake->since.items[number] = intake->last_sequence;
}

void sm_intake_commit(sm_intake *intake, uint64_t sequence)
{
    const sm_cell_set *places = &intake->sensed.voxels.places;
    intake->last_sequence = sequence;
    SM_EXTEND(intake->since, places->cells.count);
    SM_EACH (number, intake->sensed.changed.ids) {
        add_waiting(intake, *number);
        sm_id_set_add(&intake->untaken, *number);
        sm_sensed_recount(&intake->sensed, *number);
        for (size_t face = 0; face < SM_COUNT(sm_faces) && intake->settings.fill_gaps > 0; face++)
            add_waiting(intake, sm_cell_set_find(places, sm_cell_add(places->cells.items[*number],
                                                                     sm_faces[face])));
    }
    sm_id_set_clear(&intake->sensed.changed);
}

/* The block as the planner is to see it. */
static sm_voxel_block with_assumptions(const sm_intake *intake, uint32_t number,
                                       sm_block_bits *assumed)
{
    const sm_sensed *sensed = &intake->sensed;
    const sm_cell place = sm_sensed_place(sensed, number);
    sm_voxel_block block = *sm_sensed_block(sensed, number);
    sm_gaps_fill(sensed, place, sm_intake_gap_voxels(&intake->settings, sensed->voxels.resolution),
                 &block);
    sm_takeoff_overlay(&intake->robot.takeoff, place, &block);
    sm_shadows_overlay(&intake->evidence.shadows, place, &block);
    *assumed = block.free;
    sm_bits_remove(assumed, &sm_sensed_block(sensed, number)->free);
    if (sm_sensed_assumed(sensed, number))
        sm_bits_add(assumed, sm_sensed_assumed(sensed, number));
    sm_bits_keep(assumed, &block.free);
    return block;
}

/* False if the block's new free space has to wait. */
static bool hand_over_block(const sm_intake *intake, sm_mapper *mapper, uint32_t number,
                            size_t *budget)
{
    const sm_cell place = sm_sensed_place(&intake->sensed, number);
    sm_block_bits assumed;
    sm_voxel_block block = with_assumptions(intake, number, &assumed);
    sm_voxel_block old;
    sm_occupancy_without_zones(sm_mapper_draft(mapper), place, &old);
    sm_block_bits gained = block.free;
    sm_bits_remove(&gained, &old.free);
    const size_t gain = (size_t)sm_block_bits_count(&gained);
    const bool must_wait = gain > 0 && *budget == 0;
    if (must_wait) {
        sm_bits_remove(&block.free, &gained);
        sm_bits_remove(&assumed, &gained);
    }
    *budget -= gain < *budget ? gain : *budget;
    sm_mapper_put_block(mapper, place, &block);
    sm_mapper_put_assumed(mapper, place, sm_bits_any(&assumed) ? &assumed : NULL);
    return !must_wait;
}

bool sm_intake_has_new_obstacle(const sm_intake *intake)
{
    return intake->sensed.has_new_obstacle || intake->is_bent;
}

void sm_intake_hand_over(sm_intake *intake, sm_mapper *mapper, size_t budget)
{
    const sm_sensed *sensed = &intake->sensed;
    const sm_vec robot = sm_scale(intake->robot.position, 1 / sensed->voxels.resolution);
    budget = intake->is_bent ? SIZE_MAX : budget;
    intake->is_bent = intake->sensed.has_new_obstacle = false;
    sm_heap nearest = {0};
    SM_EACH (number, intake->waiting.ids) {
        const sm_box box = sm_block_box(sm_sensed_place(sensed, *number));
        sm_heap_push(&nearest, (float)sm_box_distance_squared(box, robot), *number);
    }
    sm_id_set_clear(&intake->waiting);
    uint64_t first_unfinished = intake->last_sequence + 1;
    while (nearest.count) {
        const uint32_t number = sm_heap_pop(&nearest);
        if ((budget > 0 || sm_id_set_has(&intake->fresh, number)) &&
            hand_over_block(intake, mapper, number, &budget))
            continue;
        sm_id_set_add(&intake->waiting, number);
        if (intake->since.items[number] < first_unfinished)
            first_unfinished = intake->since.items[number];
    }
    SM_FREE(nearest);
    sm_id_set_clear(&intake->fresh);
    sm_robot_hand_over(&intake->robot, mapper);
    intake->state.sequence = first_unfinished ? first_unfinished - 1 : 0;
    intake->state.waiting_blocks = intake->waiting.ids.count;
}

void sm_intake_cool(sm_intake *intake, const sm_mapper *mapper, bool is_pressed)
{
    /* A scan comes back to the blocks of the last; a map file or a patch does not. */
    const bool is_scanning = intake->sensed.round < intake->scanning_until;
    const uint32_t patience = is_pressed ? PRESSED_PATIENCE : PATIENCE;
    sm_sensed_cool(&intake->sensed, &(sm_cooling){sm_mapper_draft(mapper), &intake->waiting,
                                                  is_scanning ? patience : 0});
}

void sm_intake_shelve(sm_intake *intake, sm_shelf *shelf, size_t visits)
{
    sm_sensed_shelve(&intake->sensed, shelf, visits);
    sm_history_shelve(&intake->history, shelf, visits);
}
