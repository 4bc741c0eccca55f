/* What corrections cost. Prints one JSON line; times are this thread's, in seconds.
 *
 *     bench_corrections flight WORLD.bt ROUTE LIDAR    ROUTE holds three doubles a scan
 *     bench_corrections wear WORLD.bt ROUTE LIDAR
 *     bench_corrections sweep WORLD.bt ROUTE LIDAR
 *     bench_corrections tail */
#include <time.h>

#include "client/sim/carve.h"
#include "client/sim/multirotor.h"
#include "common/formats/octomap.h"
#include "tests/bench/passage.h"
#include "tests/corrections/chart.h"

enum {
    KEY_EVERY = 5,  /* scans */
    SAVE_EVERY = 4, /* likewise, as in a daemon with a state folder */
    SAMPLES = 20000,
    STILL_SCANS = 16,
    WEARING_CORRECTIONS = 100,
    TAIL = 50,         /* metres, and scans */
    TAIL_REPEATS = 40, /* an even number, so that it ends where it began */
};

#define VOXEL 0.2

typedef struct {
    sm_voxels rock;
    sm_scene scene;
    sm_bytes route;
    sm_scanner scanner;
    sm_random wobble;
    sm_sweep sweep;
    pose_log truth;
} flight;

static double thread_time(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

static chart empty_chart(double voxel)
{
    return chart_create(&(sm_voxels){.resolution = voxel}, NULL);
}

/* Takes the next scan, or is false at the end of the route. */
static bool fly_on(flight *trip)
{
    const sm_vec *route = (const sm_vec *)trip->route.items;
    const size_t i = trip->truth.count;
    if (i + 1 >= trip->route.count / sizeof *route)
        return false;
    const sm_vec velocity = sm_scale(sm_sub(route[i + 1], route[i]), 1 / SM_SCAN_PERIOD);
    const sm_multirotor craft = {route[i], velocity, .yaw = atan2(velocity.y, velocity.x)};
    const sm_pose body = sm_multirotor_pose(&craft, &trip->wobble);
    const double stamp = (double)i * SM_SCAN_PERIOD;
    const sm_pose sensor =
        sm_scanner_scan(&trip->scanner, &trip->scene, stamp, &body, &trip->sweep);
    SM_PUSH(trip->truth, (sm_true_pose){stamp, sensor});
    return true;
}

/* Returns the bytes of the pages. */
static size_t store(chart *map, bool whole)
{
    sm_voxels voxels = {0};
    sm_voxels seen = {0};
    sm_pages pages = {0};
    size_t bytes = 0;
    sm_intake_take_changes(map->intake, chart_map(map), whole, &voxels, &seen, &pages);
    for (int layer = 0; layer < SM_PAGE_LAYERS; layer++)
        SM_EACH (page, pages.layers[layer].pages)
            bytes += page->count;
    sm_voxels_free(&voxels);
    sm_voxels_free(&seen);
    sm_pages_free(&pages);
    return bytes;
}

typedef struct {
    chart map;
    double inserting, storing;
} timed_chart;

static void insert(timed_chart *timed, const sm_sweep *sweep, sm_pose sensor, double stamp)
{
    sm_scan scan = scan_of(sweep, stamp);
    const double began = thread_time();
    chart_insert(&timed->map, &scan, sensor);
    const double inserted = thread_time();
    if (timed->map.inputs % SAVE_EVERY == 0)
        store(&timed->map, false);
    timed->storing += thread_time() - inserted;
    timed->inserting += inserted - began;
    SM_FREE(scan.points);
}

static double time_correction(chart *map, sm_correction correction)
{
    const double began = thread_time();
    chart_correct(map, &correction);
    const double took = thread_time() - began;
    SM_FREE(correction.poses);
    return took;
}

/* The twin is what a user would make without corrections: the scans again, with the true poses, no
 * stamps, and one update at the end. */
static void run_flight(flight *trip)
{
    timed_chart drifter = {.map = empty_chart(trip->rock.resolution)};
    timed_chart twin = {.map = empty_chart(trip->rock.resolution)};
    timed_chart stamped = {.map = empty_chart(trip->rock.resolution)};
    sm_odometry odometry = SM_DRIFTING_ODOMETRY;
    while (fly_on(trip)) {
        const sm_true_pose now = SM_LAST(trip->truth);
        chart_scan(&drifter.map, &trip->sweep, sm_odometry_follow(&odometry, &now.pose), now.stamp);
        for (size_t turn = 0; turn < 2; turn++)
            if ((turn + trip->truth.count) % 2)
                insert(&twin, &trip->sweep, now.pose, NO_STAMP);
            else
                insert(&stamped, &trip->sweep, now.pose, now.stamp);
    }
    chart_update(&drifter.map);
    const double began = thread_time();
    chart_update(&twin.map);
    const double updating = thread_time() - began;
    const double correcting = time_correction(&drifter.map, keys_of(&trip->truth, 0, KEY_EVERY));
    const double repeating = time_correction(&drifter.map, keys_of(&trip->truth, 0, KEY_EVERY));
    point_list room = chart_room(&twin.map, CHART_R_MIN + 2 * trip->rock.resolution, SAMPLES);
    printf("{\"inserting\": %g, \"storing\": %g, \"updating\": %g, \"inserting_stamped\": %g, "
           "\"storing_stamped\": %g, \"correcting\": %g, \"repeating\": %g, \"bytes\": %zu, "
           "\"room_kept\": %g, \"room_in_rock\": %g}\n",
           twin.inserting, twin.storing, updating, stamped.inserting, stamped.storing, correcting,
           repeating, store(&drifter.map, true), chart_share_with_room(&drifter.map, &room),
           chart_room_in_rock(&drifter.map, &trip->scene, SAMPLES));
    SM_FREE(room);
    chart_destroy(&drifter.map);
    chart_destroy(&twin.map);
    chart_destroy(&stamped.map);
}

static void run_wear(flight *trip)
{
    chart map = empty_chart(trip->rock.resolution);
    while (fly_on(trip))
        chart_scan(&map, &trip->sweep, SM_LAST(trip->truth).pose, SM_LAST(trip->truth).stamp);
    chart_update(&map);
    point_list room = chart_room(&map, CHART_R_MIN, SAMPLES);
    sm_random random = {1};
    for (int i = 1; i < WEARING_CORRECTIONS; i++) {
        const sm_pose bend = {
            {sm_random_bell(&random), sm_random_bell(&random), sm_random_bell(&random)},
            sm_rotation_about_z(0.05 * sm_random_bell(&random))};
        time_correction(&map, bent_keys_of(&trip->truth, 0, KEY_EVERY, &bend));
    }
    time_correction(&map, keys_of(&trip->truth, 0, KEY_EVERY));
    printf("{\"room_kept\": %g, \"room_in_rock\": %g}\n", chart_share_with_room(&map, &room),
           chart_room_in_rock(&map, &trip->scene, SAMPLES));
    SM_FREE(room);
    chart_destroy(&map);
}

/* A sweep from each place of the route, against still scans from along its way: one alone would
 * not meet the same far walls. */
static void run_sweeps(flight *trip)
{
    double near[2] = {0};
    const sm_vec *route = (const sm_vec *)trip->route.items;
    const size_t count = trip->route.count / sizeof *route;
    for (size_t i = 0; i < count; i++) {
        const sm_pose from = {route[i], {.w = 1}};
        const sm_pose step = {{3 * SM_SCAN_PERIOD, 0, 0},
                              sm_rotation_about_z(1.5 * SM_SCAN_PERIOD)};
        const sm_pose to = sm_pose_compose(&from, &step);
        chart still = empty_chart(trip->rock.resolution);
        for (int k = 0; k <= STILL_SCANS; k++) {
            const sm_pose at = sm_pose_between(&from, &to, (double)k / STILL_SCANS);
            sm_scanner_scan(&trip->scanner, &trip->scene, 0, &at, &trip->sweep);
            chart_scan(&still, &trip->sweep, at, NO_STAMP);
        }
        chart_update(&still);
        sm_scanner_sweep(&trip->scanner, &trip->scene, 0, &from, &to, &trip->sweep);
        for (int has_times = 0; has_times < 2; has_times++) {
            chart swept = empty_chart(trip->rock.resolution);
            sm_scan scan = has_times ? timed_scan_of(&trip->sweep, 0) : scan_of(&trip->sweep, 0);
            scan.later = step;
            scan.later_by = SM_SCAN_PERIOD;
            chart_insert(&swept, &scan, from);
            chart_update(&swept);
            near[has_times] += chart_share_of_walls_near(&swept, &still) / (double)count;
            SM_FREE(scan.points);
            chart_destroy(&swept);
        }
        chart_destroy(&still);
    }
    printf("{\"with_times\": %g, \"without\": %g}\n", near[1], near[0]);
}

/* Each kilometre of the passage is the same, so one is dug, and each scan of it serves ten times.
 * The two flights then differ only in how much lies behind their ends. */
static void run_tail(void)
{
    sm_voxels rock = {.resolution = VOXEL};
    for (int half_metres = -80; half_metres < 2 * (KILOMETRE + 40); half_metres++) {
        const double radius = 3 + wave(half_metres / 2.0, 23);
        sm_carve_hollow(&rock, centre_line(half_metres / 2.0), radius, 0.8 * radius);
    }
    sm_carve_walls(&rock);
    static sm_sweep sweeps[KILOMETRE];
    for (int metre = 0; metre < KILOMETRE; metre++)
        sm_lidar_sweep(&(sm_lidar){32, 256, M_PI / 2, 30, 0.02}, &rock,
                       &(sm_pose){centre_line(metre), {.w = 1}}, &(sm_random){1}, &sweeps[metre]);
    chart maps[2] = {empty_chart(VOXEL), empty_chart(VOXEL)};
    pose_log logs[2] = {0};
    double took[2] = {0};
    for (int which = 0; which < 2; which++) {
        for (int metre = 0; metre < (which ? 10 : 1) * KILOMETRE; metre++) {
            const sm_true_pose now = {metre / 2.0, {centre_line(metre), {.w = 1}}};
            chart_scan(&maps[which], &sweeps[metre % KILOMETRE], now.pose, now.stamp);
            SM_PUSH(logs[which], now);
        }
        chart_update(&maps[which]);
    }
    for (int turn = 0; turn < 2 * TAIL_REPEATS; turn++) {
        const pose_log *log = &logs[turn % 2];
        const sm_pose bend = {{0.5, 1, 0.3}, sm_rotation_about_z(0.02)};
        took[turn % 2] +=
            time_correction(&maps[turn % 2], bent_keys_of(log, log->count - TAIL, 1,
                                                          turn / 2 % 2 ? &SM_IDENTITY : &bend));
    }
    printf("{\"short\": %g, \"long\": %g}\n", took[0] / TAIL_REPEATS, took[1] / TAIL_REPEATS);
    for (int which = 0; which < 2; which++) {
        chart_destroy(&maps[which]);
        SM_FREE(logs[which]);
    }
    for (int metre = 0; metre < KILOMETRE; metre++)
        sm_sweep_free(&sweeps[metre]);
    sm_voxels_free(&rock);
}

int main(int argc, char **argv)
{
    if (argc == 2 && strcmp(argv[1], "tail") == 0) {
        run_tail();
        return 0;
    }
    flight trip = {.scene.rock = &trip.rock, .wobble = {1}};
    sm_error error = {"see bench_corrections.c for the arguments"};
    if (argc != 5 || !sm_lidar_model_named(argv[4]) ||
        !sm_octomap_read_file(argv[2], &trip.rock, &error) ||
        !sm_file_read(argv[3], 1 << 30, &trip.route, &error)) {
        fprintf(stderr, "%s\n", error.text);
        return 2;
    }
    trip.scanner = sm_scanner_create(sm_lidar_model_named(argv[4]), 0, 1);
    if (strcmp(argv[1], "wear") == 0)
        run_wear(&trip);
    else if (strcmp(argv[1], "sweep") == 0)
        run_sweeps(&trip);
    else
        run_flight(&trip);
    sm_voxels_free(&trip.rock);
    sm_sweep_free(&trip.sweep);
    SM_FREE(trip.route);
    SM_FREE(trip.truth);
    return 0;
}
