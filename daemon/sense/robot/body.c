#include "daemon/sense/robot/body.h"

#include "daemon/sense/bits.h"

/* The line is covered by balls this far apart, each a little wider than the robot. */
#define STEP 0.25

static sm_box swept_box(const sm_swept_ball *ball)
{
    const double radius = ball->radius + STEP;
    sm_box box = sm_box_union(sm_box_around(ball->from, radius), sm_box_around(ball->to, radius));
    box.low.z = sm_max_int(box.low.z, ball->lowest);
    return box;
}

sm_box sm_swept_blocks(const sm_swept_ball *ball)
{
    return sm_box_coarsen(swept_box(ball), SM_BLOCK_SHIFT);
}

/* Adds the voxels of `inside`, within one block, that a ball touches. */
static void add_ball(sm_block_bits *bits, sm_box inside, sm_vec centre, double radius_squared)
{
    for (int z = inside.low.z; z <= inside.high.z; z++)
        for (int y = inside.low.y; y <= inside.high.y; y++) {
            const double left = radius_squared - sm_square(sm_axis_gap(centre.y, y, y)) -
                                sm_square(sm_axis_gap(centre.z, z, z));
            if (left <= 0)
                continue;
            const int low = sm_max_int(sm_floor(centre.x - sqrt(left)), inside.low.x);
            const int high = sm_min_int(-sm_floor(-centre.x - sqrt(left)) - 1, inside.high.x);
            if (low <= high)
                bits->rows[sm_block_row(y, z)] |= sm_row_span(low, high);
        }
}

sm_block_bits sm_swept_voxels(const sm_swept_ball *ball, sm_cell place)
{
    const sm_box inside = sm_box_overlap(swept_box(ball), sm_block_box(place));
    const double length = sm_distance(ball->from, ball->to);
    const int steps = (int)ceil(length / STEP);
    const double radius_squared =
        sm_square(ball->radius) + (steps ? sm_square(length / steps / 2) : 0);
    sm_block_bits touched = {0};
    for (int step = 0; step <= steps; step++)
        add_ball(&touched, inside, sm_lerp(ball->from, ball->to, steps ? (double)step / steps : 0),
                 radius_squared);
    return touched;
}

void sm_body_sweep(sm_sensed *sensed, const sm_swept_ball *ball)
{
    const sm_box places = sm_swept_blocks(ball);
    SM_EACH_IN_BOX (place, places) {
        const sm_block_bits touched = sm_swept_voxels(ball, place);
        const uint32_t number = sm_bits_any(&touched) ? sm_sensed_number(sensed, place) : SM_NONE;
        if (number != SM_NONE)
            sm_sensed_fly(sensed, number, &touched);
    }
}
