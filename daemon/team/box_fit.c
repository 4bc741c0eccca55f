#include "daemon/team/box_fit.h"

enum {
    /* Angles are first tried this many units apart, and then ever closer round the best. */
    FIRST_STRIDE = 8,
    STEEPEST = SM_HALF_TURN / 4,
};

typedef struct {
    int yaw, pitch;
    sm_vec centre;
    double volume;
} trial;

static trial try_angles(const sm_fit_balls *balls, int yaw, int pitch)
{
    trial box = {(yaw + SM_HALF_TURN) % SM_HALF_TURN, pitch, {0, 0, 0}, 1};
    /* Half a turn of yaw gives the same box with the opposite pitch. */
    if (box.yaw != yaw)
        box.pitch = -pitch;
    if (box.pitch < -STEEPEST || box.pitch >= STEEPEST)
        return (trial){.volume = INFINITY};
    sm_vec axes[3];
    sm_ltv_axes(sm_angle_of(box.yaw), sm_angle_of(box.pitch), axes);
    for (int axis = 0; axis < 3; axis++) {
        double low = INFINITY;
        double high = -INFINITY;
        SM_EACH (ball, *balls) {
            const double along = sm_dot(ball->centre, axes[axis]);
            low = sm_min(low, along - ball->radius);
            high = sm_max(high, along + ball->radius);
        }
        box.centre = sm_add(box.centre, sm_scale(axes[axis], (low + high) / 2));
        box.volume *= high - low;
    }
    return box;
}

/* A tie goes to the earlier one, so that a lone ball gets a level box. */
static void keep_better(trial *best, trial other)
{
    if (other.volume < best->volume * (1 - 1e-6))
        *best = other;
}

static trial best_angles(const sm_fit_balls *balls, int finest, bool may_pitch)
{
    trial best = try_angles(balls, 0, 0);
    for (int yaw = 0; yaw < SM_HALF_TURN; yaw += FIRST_STRIDE)
        for (int pitch = may_pitch ? -STEEPEST : 0; pitch < (may_pitch ? STEEPEST : 1);
             pitch += FIRST_STRIDE)
            keep_better(&best, try_angles(balls, yaw, pitch));
    for (int stride = FIRST_STRIDE / 2; stride >= finest; stride /= 2) {
        const trial middle = best;
        for (int yaw = -1; yaw <= 1; yaw++)
            for (int pitch = -may_pitch; pitch <= may_pitch; pitch++)
                keep_better(&best, try_angles(balls, middle.yaw + yaw * stride,
                                              middle.pitch + pitch * stride));
    }
    return best;
}

/* How far the balls extend from the record's centre along each of its axes, either way. */
static void measure_half_sides(const sm_fit_balls *balls, const sm_record *segment,
                               double half_sides[3])
{
    const sm_vec centre = sm_place_in_metres(segment->at);
    sm_vec axes[3];
    sm_ltv_axes(sm_angle_of(segment->yaw), sm_angle_of(segment->pitch), axes);
    for (int axis = 0; axis < 3; axis++) {
        half_sides[axis] = 0;
        SM_EACH (ball, *balls)
            half_sides[axis] =
                sm_max(half_sides[axis],
                       fabs(sm_dot(sm_sub(ball->centre, centre), axes[axis])) + ball->radius);
    }
}

bool sm_box_fit(const sm_fit_balls *balls, int coarseness, bool may_pitch, sm_record *segment)
{
    const int step = 1 << coarseness;
    const trial best = best_angles(balls, step, may_pitch);
    if (!sm_place_round(best.centre, coarseness + 1, &segment->at))
        return false;
    segment->yaw = (uint8_t)best.yaw;
    segment->pitch = (int8_t)best.pitch;
    double half_sides[3];
    measure_half_sides(balls, segment, half_sides);
    for (int axis = 0; axis < 3; axis++)
        segment->sides[axis] =
            (uint8_t)sm_min(step * ceil(2 * half_sides[axis] / (step * SM_SIDE_UNIT)), SM_MAX_SIDE);
    return true;
}

double sm_box_overhang(const sm_fit_balls *balls, const sm_record *segment)
{
    double half_sides[3];
    double overhang = 0;
    measure_half_sides(balls, segment, half_sides);
    for (int axis = 0; axis < 3; axis++)
        overhang = sm_max(overhang, half_sides[axis] - segment->sides[axis] * SM_SIDE_UNIT / 2);
    return overhang;
}
