#include "client/cli/feeder.h"

#include "common/base/clock.h"

/* Metres between scans, and metres a second. */
#define TOUR_STRIDE 1.2
#define TOUR_SPEED 2.4

#define AT(field) offsetof(sm_feeder_flags, field)

const sm_option sm_feeder_options[] = {
    {"min-range", "M", SM_OPTION_NUMBER, AT(min_range), "drop nearer points",
     .number = {NAN, 0, 1e4}},
    {"speed", "X", SM_OPTION_NUMBER, AT(speed),
     "keep to the file's times, this many times as fast (default: no pauses)",
     .number = {NAN, 0.001, 1e6}},
    {0},
};

sm_feeder sm_feeder_begin(sm_session *session, const sm_feeder_flags *flags, const char *title,
                          size_t scans)
{
    return (sm_feeder){.session = session,
                       .flags = flags ? *flags : (sm_feeder_flags){NAN, NAN, NAN},
                       .bar = sm_progress_begin(title),
                       .planned = scans,
                       .began = sm_now()};
}

static void keep_pace(sm_feeder *feeder, double time)
{
    if (!feeder->inserts.count)
        feeder->first_time = time;
    const double due = feeder->began + (time - feeder->first_time) / feeder->flags.speed;
    if (isfinite(due))
        sm_sleep(due - sm_now());
}

static const float *items_of(const sm_floats *floats)
{
    return floats && floats->count ? floats->items : NULL;
}

sm_exit sm_feeder_send(sm_feeder *feeder, const sm_timed_pose *sensor, sm_fed_scan given)
{
    sm_session *session = feeder->session;
    spheremap_scan scan = SPHEREMAP_SCAN_INIT;
    scan.sensor = sm_pose_from(&sensor->pose);
    scan.stamp = sensor->time;
    scan.points = given.points->items;
    scan.point_count = given.points->count / 3;
    scan.misses = items_of(given.misses);
    scan.miss_count = scan.misses ? given.misses->count / 3 : 0;
    scan.intensities = items_of(given.intensities);
    scan.times = isnan(scan.stamp) ? NULL : items_of(given.times);
    scan.min_range = feeder->flags.min_range;
    scan.max_range = feeder->flags.max_range;
    keep_pace(feeder, sensor->time);
    const spheremap_receipt *receipt = NULL;
    const sm_exit status =
        sm_session_check(session, spheremap_insert_scan(session->client, &scan, &receipt));
    if (status)
        return status;
    SM_PUSH(feeder->inserts, receipt->insert_ms);
    for (size_t i = 0; i < receipt->update_count; i++)
        SM_PUSH(feeder->updates, receipt->update_ms[i]);
    feeder->points_dropped += receipt->points_dropped;
    feeder->pose_jumps += receipt->pose_jump > 0;
    spheremap_free(receipt);
    sm_progress_show(&feeder->bar, (double)feeder->inserts.count / (double)feeder->planned, "");
    return SM_EXIT_DONE;
}

sm_exit sm_feeder_simulate(sm_feeder *feeder, sm_chosen_lidar *lidar, const sm_voxels *world,
                           const sm_route *route)
{
    sm_sweep sweep = {0};
    sm_exit status = SM_EXIT_DONE;
    for (size_t i = 0; i < route->count && !status; i++) {
        sm_chosen_lidar_scan(lidar, world, &route->items[i].pose, &sweep);
        status = sm_feeder_send(
            feeder, &route->items[i],
            (sm_fed_scan){.points = &sweep.hits,
                          .misses = &sweep.misses,
                          .intensities = lidar->is_ideal ? NULL : &sweep.intensities});
    }
    sm_sweep_free(&sweep);
    return status;
}

static int ascending(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static double quantile(sm_durations *values, double share)
{
    SM_SORT(*values, ascending);
    return values->count ? values->items[(size_t)round(share * (double)(values->count - 1))] : NAN;
}

static double mean(const sm_durations *values)
{
    double sum = 0;
    SM_EACH (value, *values)
        sum += *value;
    return sum / (double)values->count;
}

sm_feeder_times sm_feeder_end(sm_feeder *feeder)
{
    const sm_feeder_times times = {quantile(&feeder->inserts, 0.5), mean(&feeder->inserts),
                                   mean(&feeder->updates), quantile(&feeder->updates, 0.99)};
    sm_progress_end(&feeder->bar);
    SM_FREE(feeder->inserts);
    SM_FREE(feeder->updates);
    return times;
}

sm_exit sm_feeder_report(sm_feeder *feeder, sm_exit status)
{
    const json_int_t scans = (json_int_t)feeder->inserts.count;
    const json_int_t updates = (json_int_t)feeder->updates.count;
    const sm_feeder_times times = sm_feeder_end(feeder);
    if (!status)
        sm_print_object(json_pack("{sI so so sI so so sI sI}", "scans", scans, "insert_ms_median",
                                  sm_json_number(times.insert_median), "insert_ms_mean",
                                  sm_json_number(times.insert_mean), "updates", updates,
                                  "update_ms_mean", sm_json_number(times.update_mean),
                                  "update_ms_p99", sm_json_number(times.update_p99),
                                  "points_dropped", (json_int_t)feeder->points_dropped,
                                  "pose_jumps", (json_int_t)feeder->pose_jumps),
                        feeder->session->arguments->json);
    return status;
}

void sm_route_add(sm_route *route, double time, sm_vec position)
{
    const sm_vec step =
        route->count ? sm_sub(position, SM_LAST(*route).pose.position) : (sm_vec){1, 0, 0};
    SM_PUSH(*route, (sm_timed_pose){time, {position, sm_rotation_about_z(atan2(step.y, step.x))}});
}

sm_route sm_route_of_tour(const sm_cave *cave)
{
    sm_route route = {0};
    SM_EACH (at, cave->tour)
        if (!route.count || sm_distance(*at, SM_LAST(route).pose.position) >= TOUR_STRIDE)
            sm_route_add(&route, (double)route.count * TOUR_STRIDE / TOUR_SPEED, *at);
    return route;
}
