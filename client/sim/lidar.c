#include "client/sim/lidar.h"

#define NEAREST_SPECK 0.5
#define FURTHEST_SPECK 4.0

/* Dust is mostly weak, but a black cable can be weaker. */
static const struct {
    double low, high;
} brightness[] = {
    [SM_MEETS_ROCK] = {8, 60},
    [SM_MEETS_ROD] = {2, 30},
    [SM_MEETS_DOOR] = {20, 90},
    [SM_MEETS_DUST] = {0, 6},
};

static void clear(sm_sweep *sweep)
{
    sweep->hits.count = sweep->misses.count = 0;
    sweep->intensities.count = sweep->times.count = sweep->met.count = 0;
}

static void add_point(sm_floats *cloud, sm_vec point)
{
    SM_PUSH(*cloud, (float)point.x);
    SM_PUSH(*cloud, (float)point.y);
    SM_PUSH(*cloud, (float)point.z);
}

static void record(sm_sweep *sweep, sm_vec direction, sm_echo echo, double time, double noise,
                   sm_random *random)
{
    if (echo.what == SM_MEETS_NOTHING) {
        add_point(&sweep->misses, sm_scale(direction, echo.range));
        return;
    }
    const double range = sm_max(0, echo.range + noise * sm_random_bell(random));
    /* From a copy, so that a seed gives the same ranges whatever else a scan holds. */
    sm_random shade = {~random->state};
    const double intensity =
        sm_random_between(&shade, brightness[echo.what].low, brightness[echo.what].high);
    add_point(&sweep->hits, sm_scale(direction, range));
    SM_PUSH(sweep->intensities, (float)intensity);
    SM_PUSH(sweep->times, (float)time);
    SM_PUSH(sweep->met, echo.what);
}

void sm_sweep_free(sm_sweep *sweep)
{
    SM_FREE(sweep->hits);
    SM_FREE(sweep->misses);
    SM_FREE(sweep->intensities);
    SM_FREE(sweep->times);
    SM_FREE(sweep->met);
}

sm_scanner sm_scanner_create(const sm_lidar_model *model, double dust, uint64_t seed)
{
    return (sm_scanner){*model, .noise = 0.02, .dust = dust, .random = {seed}};
}

/* Where in the field of view a beam lies, from 0 at the bottom to 1 at the top. */
static double height_of_beam(int beam, int beams)
{
    return beams > 1 ? (double)beam / (beams - 1) : 0.5;
}

/* The poses lie a scan apart, so near enough for a straight blend of their quaternions. */
static sm_pose pose_between(const sm_pose *from, const sm_pose *to, double share)
{
    const sm_quaternion a = from->rotation;
    const sm_quaternion b = to->rotation;
    const double s = 1 - share;
    const double t = copysign(share, a.x * b.x + a.y * b.y + a.z * b.z + a.w * b.w);
    const sm_quaternion q = {s * a.x + t * b.x, s * a.y + t * b.y, s * a.z + t * b.z,
                             s * a.w + t * b.w};
    const double norm = sm_quaternion_norm(q);
    return (sm_pose){sm_lerp(from->position, to->position, share),
                     {q.x / norm, q.y / norm, q.z / norm, q.w / norm}};
}

static sm_echo through_dust(sm_scanner *scanner, sm_echo echo)
{
    if (scanner->dust <= 0 || sm_random_between(&scanner->random, 0, 1) >= scanner->dust)
        return echo;
    const double range = sm_random_between(&scanner->random, NEAREST_SPECK, FURTHEST_SPECK);
    return range < echo.range ? (sm_echo){SM_MEETS_DUST, range} : echo;
}

/* Along the x axis, and raised to this height in the field of view. */
static sm_vec line_at(const sm_lidar_model *model, double height)
{
    const double elevation = model->lowest + height * (model->highest - model->lowest);
    return (sm_vec){cos(elevation), 0, sin(elevation)};
}

/* A spinning lidar fires its beams a column at a time, from a bearing that differs in each turn. A
 * pattern that does not repeat is a single ray at a time, anywhere in the field of view. */
static void scan_for(sm_scanner *scanner, const sm_scene *scene, double time, double period,
                     const sm_pose *from, const sm_pose *to, sm_sweep *sweep)
{
    const sm_lidar_model *model = &scanner->model;
    sm_random *random = &scanner->random;
    const int at_once = sm_max_int(model->beams, 1);
    const int columns = model->rays / at_once;
    const double phase = sm_random_between(random, 0, 1);
    sm_vec *lines = sm_alloc((size_t)at_once, sizeof *lines);
    for (int beam = 0; beam < model->beams; beam++)
        lines[beam] = line_at(model, height_of_beam(beam, at_once));
    clear(sweep);
    for (int column = 0; column < columns; column++) {
        const double share = (column + phase) / columns;
        const sm_pose body = pose_between(from, to, share);
        const sm_pose sensor = sm_pose_compose(&body, &model->mount);
        const double turned = model->beams ? share : sm_random_between(random, 0, 1);
        const double bearing = model->right + turned * (model->left - model->right);
        const sm_vec level = {cos(bearing), sin(bearing), 0};
        if (!model->beams)
            lines[0] = line_at(model, sm_random_between(random, 0, 1));
        for (const sm_vec *line = lines; line < lines + at_once; line++) {
            const sm_vec direction = {level.x * line->x, level.y * line->x, line->z};
            const sm_echo echo = through_dust(
                scanner, sm_scene_cast(scene, time + share * period, sensor.position,
                                       sm_rotate(sensor.rotation, direction), model->max_range));
            if (echo.range >= model->min_range)
                record(sweep, direction, echo, share * period, scanner->noise, random);
        }
    }
    free(lines);
}

sm_pose sm_scanner_scan(sm_scanner *scanner, const sm_scene *scene, double time,
                        const sm_pose *body, sm_sweep *sweep)
{
    scan_for(scanner, scene, time, 0, body, body, sweep);
    return sm_pose_compose(body, &scanner->model.mount);
}

void sm_scanner_sweep(sm_scanner *scanner, const sm_scene *scene, double time, const sm_pose *from,
                      const sm_pose *to, sm_sweep *sweep)
{
    scan_for(scanner, scene, time, SM_SCAN_PERIOD, from, to, sweep);
}

void sm_lidar_sweep(const sm_lidar *lidar, const sm_voxels *world, const sm_pose *pose,
                    sm_random *random, sm_sweep *sweep)
{
    const sm_scene scene = {.rock = world};
    const sm_quaternion next_column = sm_rotation_about_z(2 * M_PI / lidar->columns);
    clear(sweep);
    for (int beam = 0; beam < lidar->beams; beam++) {
        const double elevation = (height_of_beam(beam, lidar->beams) - 0.5) * lidar->vertical_fov;
        sm_vec direction = {cos(elevation), 0, sin(elevation)};
        for (int column = 0; column < lidar->columns; column++) {
            direction = sm_rotate(next_column, direction);
            const sm_echo echo = sm_scene_cast(&scene, 0, pose->position,
                                               sm_rotate(pose->rotation, direction), lidar->range);
            record(sweep, direction, echo, 0, lidar->noise, random);
        }
    }
}
