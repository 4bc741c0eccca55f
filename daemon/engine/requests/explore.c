/* What to fly now. */
#include "daemon/engine/parts.h"
#include "daemon/engine/requests/explore_report.h"
#include "daemon/engine/requests/flight.h"
#include "daemon/engine/requests/kind.h"
#include "daemon/engine/requests/report.h"
#include "daemon/engine/requests/team_advice.h"

/* For a lidar that no setting describes. Too wide a guess costs a few looks in vain, and too narrow
 * a one would leave shafts unseen. */
#define ASSUMED_LIDAR "os0-32"

static bool read_boundary(sm_call *call, const pb_boundary *given, sm_boundary *boundary)
{
    if (!given)
        return true;
    *boundary = (sm_boundary){.is_set = true,
                              .frame = {sm_call_from_grid(call, (sm_vec){0, 0, 0}),
                                        sm_rotation_inverse(call->frame.rotation)}};
    if (!sm_call_read_point(call, given->low, "the boundary's low corner", &boundary->low) ||
        !sm_call_read_point(call, given->high, "the boundary's high corner", &boundary->high))
        return false;
    const sm_vec size = sm_sub(boundary->high, boundary->low);
    return (size.x > 0 && size.y > 0 && size.z > 0) ||
           sm_call_refuse(call, SM_INVALID,
                          "the boundary is %g x %g x %g m; its high corner must be above its low "
                          "one on every axis",
                          size.x, size.y, size.z);
}

static bool read_camera(sm_call *call, const pb_camera_view *given, sm_lidar_model *camera)
{
    *camera = (sm_lidar_model){.lowest = -given->vertical_fov / 2,
                               .highest = given->vertical_fov / 2,
                               .right = -given->horizontal_fov / 2,
                               .left = given->horizontal_fov / 2,
                               .max_range = given->range,
                               .mount = SM_IDENTITY};
    return sm_call_check_camera(
               call, &(sm_camera){given->horizontal_fov, given->vertical_fov, given->range}) &&
           (!given->mount ||
            sm_call_read_pose(call, given->mount, "the camera's mount", &camera->mount));
}

static bool read_robot(sm_call *call, const pb_explore_request *request, sm_flight_request *flight)
{
    sm_vec start;
    if (!sm_call_read_flight(call, request->flight, flight) ||
        !(request->start ? sm_call_read_point(call, request->start, "the start", &start)
                         : sm_call_find_robot(call, &start)))
        return false;
    if (flight->keeps_yaw || flight->has_end_yaw)
        return sm_call_refuse(call, SM_INVALID,
                              "exploring chooses its own yaws: leave out keep_yaw and end_yaw");
    flight->start.position = sm_call_to_grid(call, start);
    if (flight->any_start_yaw)
        flight->start.yaw = call->view.intake.yaw;
    flight->interrupt = NULL;
    if (!call->view.intake.has_home)
        return sm_call_refuse(call, SM_INVALID,
                              "there is no home to return to yet: send a scan, a pose or a home");
    return sm_is_on_grid(sm_in_voxels(sm_call_map(call), flight->start.position)) ||
           sm_call_refuse(call, SM_INVALID, "the start is further off than any map reaches");
}

/* Room for what a situation points at. */
typedef struct {
    sm_lidar_model lidar, camera;
} eyes;

static bool read_situation(sm_call *call, sm_flight_request *flight, eyes *room, sm_situation *now)
{
    const pb_explore_request *request = call->request->explore;
    const sm_intake_settings *sensors = &call->settings->intake;
    if (!read_robot(call, request, flight))
        return false;
    room->lidar = sensors->lidar_count ? sensors->lidars[0] : *sm_lidar_model_named(ASSUMED_LIDAR);
    room->lidar.max_range = sm_min(room->lidar.max_range, call->settings->max_range);
    *now = (sm_situation){
        .robot = flight->start,
        .home = call->view.intake.home,
        .limits = flight->limits,
        .time_left = request->time_left_given_case ? request->time_left : INFINITY,
        .scans = call->view.intake.scans,
        .lidar = &room->lidar,
        .camera = request->camera ? &room->camera : NULL,
        .is_map_stale = sm_report_staleness(call),
        .keeps_level = request->keep_level,
    };
    if (isnan(now->time_left))
        return sm_call_refuse(call, SM_INVALID, "time_left is not a number");
    now->time_left = sm_max(now->time_left, 0);
    return sm_call_read_costs(call, request->costs, &now->costs) &&
           read_boundary(call, request->boundary, &now->boundary) &&
           (!request->camera || read_camera(call, request->camera, &room->camera));
}

/* With no room for one more marker, the robot explores all the same. */
static void publish(sm_call *call, const sm_notice *notice)
{
    sm_sharing *sharing = call->engine->sharing;
    const sm_ltv_marker *marker = &notice->marker;
    sm_error error;
    sm_sharing_enter(sharing, call->now);
    if (notice->is_posted)
        sm_sharing_mark(sharing, marker->label, marker->kind,
                        sm_add(marker->position, call->view.frames->origin), marker->radius,
                        &error);
    else
        sm_sharing_unmark(sharing, marker->label);
    sm_sharing_leave(sharing, call->now);
}

static void decide(sm_call *call, sm_situation now, const sm_flight_request *flight,
                   sm_expedition *expedition)
{
    const sm_map *map = sm_call_map(call);
    const double began = sm_call_clock(call);
    sm_teammates teammates;
    sm_prospects prospects;
    sm_team_maps *maps = sm_call_teammates(call, &teammates);
    sm_prospects_find(&prospects, &teammates, map, call->settings->name, now.robot.position);
    const sm_adviser adviser = sm_prospects_adviser(&prospects);
    now.team = &adviser;
    expedition->decision = sm_explorer_decide(expedition->explorer, map, call->planner, &now);
    sm_explorer_leftovers(expedition->explorer, map, &expedition->leftovers);
    if (teammates.count)
        sm_notices_follow(&expedition->notices, &expedition->decision, &prospects.openings);
    sm_prospects_free(&prospects);
    sm_team_maps_release(maps);
    for (size_t i = 0; teammates.count && i < SM_COUNT(expedition->notices.all); i++)
        if (expedition->notices.all[i].has_changed)
            publish(call, &expedition->notices.all[i]);
    expedition->has_decided = true;
    expedition->costs = now.costs;
    expedition->flight = *flight;
    expedition->flight.costs = &expedition->costs;
    expedition->home = now.home;
    expedition->time_left = now.time_left;
    expedition->decided_at = call->now;
    expedition->seconds_taken = sm_call_clock(call) - began;
}

static void handle_explore(sm_call *call)
{
    const bool only_peeks = call->request->explore->peek;
    sm_flight_request flight;
    eyes room;
    sm_situation now;
    if (!sm_call_find_frame(call) || (!only_peeks && !read_situation(call, &flight, &room, &now)))
        return;
    if (!only_peeks)
        sm_mapping_note_exploring(call->engine->mapping, call->now);
    sm_expedition *expedition = sm_exploration_enter(call->engine->exploration, call->view.mission);
    if (!only_peeks)
        decide(call, now, &flight, expedition);
    sm_report_expedition(call, expedition);
    sm_exploration_leave(call->engine->exploration);
}

const sm_request_kind sm_explore_request = {
    .handle = handle_explore, .is_slow = sm_always_slow, .guides_robot = true};
