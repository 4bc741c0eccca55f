#include "daemon/plan/trajectory/straight.h"

/* Of each limit, so that rounding never passes it. */
#define SHARE (1 - 1e-6)
/* In seconds. Yaw is steered piece by piece, so a long cruise is divided. */
#define LONGEST_PIECE 2.0
#define SHORTEST_RAMP 1e-3

enum {
    MAX_PARTS = 16,
    HALVINGS = 40,
};

static void go_on(sm_motion *motion, sm_vec jerk, double duration, sm_pieces *out)
{
    if (duration < 1e-12)
        return;
    const int parts = (int)sm_min(MAX_PARTS, ceil(duration / LONGEST_PIECE));
    for (int i = 0; i < parts; i++) {
        SM_PUSH(*out, sm_piece_from(motion, jerk, duration / parts));
        *motion = sm_end_of(out);
    }
}

/* A change of speed, with no acceleration before or after it. */
typedef struct {
    double ramp, hold;
} surge;

static surge surge_to(double speed, double acceleration, double jerk)
{
    const double ramp = sm_min(acceleration / jerk, sqrt(speed / jerk));
    return (surge){ramp, sm_max(0, speed / (jerk * ramp) - ramp)};
}

static void add_surge(sm_motion *motion, surge times, sm_vec jerk, sm_pieces *out)
{
    go_on(motion, jerk, times.ramp, out);
    go_on(motion, (sm_vec){0}, times.hold, out);
    go_on(motion, sm_scale(jerk, -1), times.ramp, out);
    motion->acceleration = (sm_vec){0};
}

void sm_fly_straight(sm_vec from, sm_vec to, const sm_limits *limits, sm_pieces *out)
{
    const double length = sm_distance(from, to);
    if (length < 1e-12)
        return;
    const double acceleration = SHARE * limits->acceleration;
    const double jerk = SHARE * limits->jerk;
    /* The speed at which there is no cruise: two surges cover speed * (2 ramp + hold). */
    double peak = cbrt(sm_square(length) * jerk / 4);
    const double full_ramp = acceleration / jerk;
    if (peak > acceleration * full_ramp)
        peak =
            acceleration / 2 * (sqrt(sm_square(full_ramp) + 4 * length / acceleration) - full_ramp);
    const double speed = sm_min(peak, SHARE * limits->speed);
    const surge times = surge_to(speed, acceleration, jerk);
    const sm_vec push = sm_scale(sm_sub(to, from), jerk / length);
    sm_motion motion = {.position = from};
    add_surge(&motion, times, push, out);
    go_on(&motion, (sm_vec){0}, length / speed - 2 * times.ramp - times.hold, out);
    add_surge(&motion, times, sm_scale(push, -1), out);
}

typedef struct {
    sm_vec held; /* the acceleration */
    double hold, release;
} braking;

/* What brings the robot to rest, if the acceleration takes `ramp` seconds to turn. */
static braking braking_after(const sm_motion *start, const sm_limits *limits, double ramp)
{
    const double jerk = SHARE * limits->jerk;
    const sm_vec left = sm_add(start->velocity, sm_scale(start->acceleration, ramp / 2));
    const double speed = sm_norm(left);
    if (speed == 0)
        return (braking){.hold = 0};
    const double with_no_hold = 4 * speed / (ramp + sqrt(sm_square(ramp) + 8 * speed / jerk));
    const double hardest = sm_min(SHARE * limits->acceleration, with_no_hold);
    const double release = hardest / jerk;
    return (braking){sm_scale(left, -hardest / speed), speed / hardest - (ramp + release) / 2,
                     release};
}

void sm_brake(const sm_motion *start, const sm_limits *limits, sm_pieces *out)
{
    if (sm_is_at_rest(start))
        return;
    /* The longer ramp is always gentle enough. */
    double too_short = SHORTEST_RAMP;
    double ramp =
        SHORTEST_RAMP + (sm_norm(start->acceleration) + limits->acceleration) / limits->jerk;
    for (int i = 0; i < HALVINGS; i++) {
        const double middle = (too_short + ramp) / 2;
        const sm_vec held = braking_after(start, limits, middle).held;
        const bool is_gentle = sm_distance(held, start->acceleration) <= limits->jerk * middle;
        *(is_gentle ? &ramp : &too_short) = middle;
    }
    const braking rest = braking_after(start, limits, ramp);
    sm_motion motion = {start->position, start->velocity, start->acceleration, 0, 0};
    go_on(&motion, sm_scale(sm_sub(rest.held, start->acceleration), 1 / ramp), ramp, out);
    go_on(&motion, (sm_vec){0}, rest.hold, out);
    if (rest.release > 0)
        go_on(&motion, sm_scale(rest.held, -1 / rest.release), rest.release, out);
}

void sm_hover(sm_vec at, double duration, sm_pieces *out)
{
    SM_PUSH(*out, sm_piece_from(&(sm_motion){.position = at}, (sm_vec){0}, duration));
}
