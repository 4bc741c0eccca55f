#include "daemon/explore/eye.h"

enum {
    BEARINGS = 36
};

static double sine_of(int step)
{
    return 2 * (step + 0.5) / SM_EYE_STEPS - 1;
}

static double bearing_of(double number)
{
    return 2 * M_PI * number / BEARINGS;
}

static bool is_in_field(const sm_lidar_model *sensor, double sine, double bearing)
{
    const double run = sqrt(1 - sine * sine);
    const sm_vec line = {run * cos(bearing), run * sin(bearing), sine};
    const sm_vec seen = sm_rotate(sm_rotation_inverse(sensor->mount.rotation), line);
    return sm_lidar_sees(sensor, sm_scale(seen, (sensor->min_range + sensor->max_range) / 2));
}

/* The middle of the widest run of bearings that show this elevation. */
static double best_bearing(const sm_lidar_model *sensor, double sine, bool *is_all_round)
{
    bool shows[BEARINGS];
    for (int i = 0; i < BEARINGS; i++)
        shows[i] = is_in_field(sensor, sine, bearing_of(i));
    double best = NAN;
    int widest = 0;
    for (int i = 0, run = 0; i < 2 * BEARINGS && widest < BEARINGS; i++) {
        run = shows[i % BEARINGS] ? run + 1 : 0;
        if (run > widest) {
            widest = run;
            best = bearing_of(i - (run - 1) / 2.0);
        }
    }
    *is_all_round = widest == BEARINGS;
    return best;
}

static void narrow(double *low, double *high, double margin)
{
    margin = fmin(margin, (*high - *low) / 4);
    *low += margin;
    *high -= margin;
}

void sm_eye_init(sm_eye *eye, const sm_lidar_model *sensor, double margin)
{
    *eye = (sm_eye){*sensor, .lowest.sine = 1};
    narrow(&eye->sensor.lowest, &eye->sensor.highest, margin);
    if (sensor->left - sensor->right < 2 * M_PI - 1e-6)
        narrow(&eye->sensor.right, &eye->sensor.left, margin);
    for (int step = 0; step < SM_EYE_STEPS; step++) {
        const double sine = sine_of(step);
        bool is_all_round = false;
        eye->bearings[step] = (float)best_bearing(&eye->sensor, sine, &is_all_round);
        if (isnan(eye->bearings[step]))
            continue;
        eye->needs_yaw |= !is_all_round;
        eye->lowest.sine = sm_min(eye->lowest.sine, sine);
        eye->highest.sine = sine;
    }
    eye->lowest.cosine = sqrt(1 - sm_square(eye->lowest.sine));
    eye->highest.cosine = sqrt(1 - sm_square(eye->highest.sine));
}

bool sm_eye_sees(const sm_eye *eye, double yaw, sm_vec offset)
{
    const sm_vec on_body = sm_rotate(sm_rotation_about_z(-yaw), offset);
    return sm_lidar_sees(&eye->sensor, sm_pose_undo(&eye->sensor.mount, on_body));
}

double sm_eye_yaw_for(const sm_eye *eye, sm_vec offset)
{
    offset.z -= eye->sensor.mount.position.z;
    const double range = sm_norm(offset);
    if (range <= eye->sensor.min_range || range > eye->sensor.max_range)
        return NAN;
    const int step = sm_min_int((int)((offset.z / range + 1) / 2 * SM_EYE_STEPS), SM_EYE_STEPS - 1);
    return atan2(offset.y, offset.x) - eye->bearings[step];
}

double sm_eye_margin(const sm_eye *eye, sm_vec offset)
{
    const double run = sqrt(sm_square(offset.x) + sm_square(offset.y));
    const double rise = offset.z - eye->sensor.mount.position.z;
    const double below_top = run * eye->highest.sine - rise * eye->highest.cosine;
    const double above_bottom = rise * eye->lowest.cosine - run * eye->lowest.sine;
    return sm_min(below_top, above_bottom);
}
