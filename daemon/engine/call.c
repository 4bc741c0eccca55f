#include "daemon/engine/call.h"

#include <assert.h>
#include <stdarg.h>
#include <stdio.h>

#include "common/base/text.h"

enum {
    FREE_OF_CHARGE = 256 << 10 /* bytes */
};

/* Seconds. */
#define LONGEST_QUICK_STEP 0.002

bool sm_call_refuse(sm_call *call, pb_error_code code, const char *format, ...)
{
    sm_error why;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(why.text, sizeof why.text, format, arguments);
    va_end(arguments);
    sm_text_mend(why.text);
    pb_error *error = SM_REPLY(call, error, ERROR, error);
    error->code = code;
    error->message = sm_arena_text(&call->arena, why.text);
    return false;
}

/* The loop's planner is not any one call's. */
static size_t bytes_held(const sm_call *call)
{
    return call->arena.used +
           (call->on_worker && call->planner ? sm_planner_bytes(call->planner) : 0);
}

static void charge(sm_call *call, size_t more)
{
    sm_budget *budget = call->host->budget;
    const size_t wanted = bytes_held(call) + more;
    if (!budget || call->changes_mission || call->refused || wanted <= call->charged)
        return;
    if (sm_budget_take(budget, wanted - call->charged,
                       sm_budget_ceiling(budget, call->arena.used + more)))
        call->charged = wanted;
    else
        call->refused = wanted;
}

static bool refuse_for_memory(sm_call *call)
{
    const sm_budget *budget = call->host->budget;
    const size_t wanted = call->refused;
    const size_t most = sm_budget_ceiling(budget, wanted);
    if (wanted > most)
        return sm_call_refuse(
            call, SM_TOO_LARGE,
            "the answer needs %zu MB or more, and one may take %zu MB; ask for less", wanted >> 20,
            most >> 20);
    return sm_call_refuse(call, SM_BUSY,
                          "the answer needs %.1f MB or more, and other requests and unread replies "
                          "hold %zu of the %zu MB for all; try again, or ask for less",
                          (double)wanted / (1 << 20), (budget->used - call->charged) >> 20,
                          budget->limit >> 20);
}

bool sm_call_reserve(sm_call *call, size_t more)
{
    charge(call, more);
    return !call->refused || refuse_for_memory(call);
}

/* A small call is answered however full the budget is: few of them run at once. */
static void charge_for_work(sm_call *call)
{
    if (bytes_held(call) > FREE_OF_CHARGE)
        charge(call, 0);
}

static bool is_past_deadline(const sm_call *call)
{
    const double deadline = call->request->deadline;
    return deadline > 0 && sm_call_clock(call) > call->arrival + deadline;
}

bool sm_call_should_stop(void *context)
{
    sm_call *call = context;
    if (pthread_equal(call->thread, pthread_self()))
        charge_for_work(call);
    if (!call->on_worker && sm_call_clock(call) > call->now + LONGEST_QUICK_STEP)
        call->needs_worker = true;
    return call->needs_worker || *call->is_stopping || call->is_dropped || call->refused ||
           is_past_deadline(call);
}

bool sm_call_give_up(sm_call *call)
{
    charge_for_work(call);
    if (call->is_dropped)
        sm_call_refuse(call, SM_BUSY, "the request was dropped, since its connection had ended");
    else if (*call->is_stopping)
        sm_call_refuse(call, SM_BUSY, "the daemon is stopping");
    else if (call->refused)
        refuse_for_memory(call);
    else if (is_past_deadline(call))
        sm_call_refuse(call, PB(ERROR__CODE__DEADLINE_PASSED),
                       "the request's deadline of %g s has passed", call->request->deadline);
    else
        return call->needs_worker;
    return true;
}

void sm_call_share(sm_call *call, sm_shared_work *work, void *task)
{
    assert(call->on_worker);
    if (call->host->share_work)
        call->host->share_work(call->host->context, work, task, call->planner);
    else
        work(task, call->planner);
}

sm_costs sm_costs_overlay(sm_costs costs, const pb_costs *given)
{
    if (given && given->r_min_given_case)
        costs.r_min = given->r_min;
    if (given && given->d_max_given_case)
        costs.d_max = given->d_max;
    if (given && given->xi_given_case)
        costs.xi = given->xi;
    return costs;
}

sm_costs sm_call_costs(const sm_call *call, const pb_costs *given)
{
    return sm_costs_overlay(call->view.defaults, given);
}

bool sm_call_read_costs(sm_call *call, const pb_costs *given, sm_costs *out)
{
    sm_error error;
    *out = sm_call_costs(call, given);
    return sm_model_allows(&sm_call_map(call)->model, out, &error) ||
           sm_call_refuse(call, SM_INVALID, "%s", error.text);
}

bool sm_call_check_range(sm_call *call, const char *name, double value, double most)
{
    return (value >= 0 && value <= most) ||
           sm_call_refuse(call, SM_INVALID, "%s is %g; it must be from 0 to %g", name, value, most);
}

bool sm_call_check_count(sm_call *call, const char *things, size_t count, size_t most)
{
    return (count > 0 && count <= most) ||
           sm_call_refuse(call, count ? SM_TOO_LARGE : SM_INVALID,
                          "the request has %zu %s; it must have from 1 to %zu", count, things,
                          most);
}

bool sm_call_check_camera(sm_call *call, const sm_camera *camera)
{
    const double longest = SM_MAX_CAMERA_RANGE * sm_call_resolution(call);
    if (!(camera->horizontal_fov > 0 && camera->horizontal_fov < M_PI && camera->vertical_fov > 0 &&
          camera->vertical_fov < M_PI))
        return sm_call_refuse(
            call, SM_INVALID,
            "the camera's fields of view are %g and %g; each must be between 0 and pi radians",
            camera->horizontal_fov, camera->vertical_fov);
    if (!(camera->range > 0 && camera->range <= longest))
        return sm_call_refuse(call, SM_INVALID,
                              "the camera's range is %g m; it must be above 0 and at most %g m",
                              camera->range, longest);
    return true;
}

bool sm_call_find_robot(sm_call *call, sm_vec *out)
{
    *out = sm_call_from_grid(call, call->view.intake.robot);
    return call->view.intake.has_robot ||
           sm_call_refuse(
               call, SM_INVALID,
               "the robot's position is not known yet: send its pose or a scan, or give a start");
}

bool sm_call_read_point(sm_call *call, const pb_point *point, const char *name, sm_vec *out)
{
    if (!point)
        return sm_call_refuse(call, SM_INVALID, "%s is missing", name);
    *out = (sm_vec){point->x, point->y, point->z};
    return sm_vec_is_finite(*out) ||
           sm_call_refuse(call, SM_INVALID, "%s is (%g, %g, %g); coordinates must be finite", name,
                          point->x, point->y, point->z);
}

bool sm_call_read_pose(sm_call *call, const pb_pose *pose, const char *name, sm_pose *out)
{
    *out = SM_IDENTITY;
    if (!sm_call_read_point(call, pose ? pose->position : NULL, name, &out->position) || !pose)
        return false;
    if (pose->rotation)
        out->rotation = (sm_quaternion){pose->rotation->x, pose->rotation->y, pose->rotation->z,
                                        pose->rotation->w};
    const sm_quaternion q = out->rotation;
    return sm_quaternion_normalise(&out->rotation) ||
           sm_call_refuse(
               call, SM_INVALID,
               "the quaternion of %s, (%g, %g, %g, %g), is not a rotation: its length is %g, not 1",
               name, q.x, q.y, q.z, q.w, sm_quaternion_norm(q));
}

bool sm_call_check_ready(sm_call *call)
{
    return sm_call_map(call) || sm_call_refuse(call, SM_BUSY, "the map is still loading");
}

bool sm_call_find_frame(sm_call *call)
{
    sm_error error;
    if (!sm_call_check_ready(call))
        return false;
    return sm_frames_for_query(call->view.frames, call->request->frame_id, &call->frame, &error) ||
           sm_call_refuse(call, PB(ERROR__CODE__UNKNOWN_FRAME), "%s", error.text);
}
