#include "daemon/engine/requests/explore_report.h"

#include "daemon/engine/requests/flight.h"

enum {
    MOST_LEFTOVERS = 64
};

static pb_point *point_of(sm_call *call, sm_vec in_grid)
{
    return sm_call_point(call, sm_call_from_grid(call, in_grid));
}

static pb_view *report_view(sm_call *call, const sm_vantage *view)
{
    const sm_vec nose = sm_rotate(sm_rotation_inverse(call->frame.rotation),
                                  (sm_vec){cos(view->yaw), sin(view->yaw), 0});
    pb_view *message = PB_NEW(&call->arena, view);
    message->position = point_of(call, view->position);
    message->yaw = atan2(nose.y, nose.x);
    message->aim = point_of(call, sm_aim_position(sm_call_map(call), view->aim));
    return message;
}

static pb_leftover *report_leftover(sm_call *call, const sm_leftover *left)
{
    static const Spheremap__V1__Leftover__Cause causes[] = {
        [SM_LEFT_TO_DO] = PB(LEFTOVER__CAUSE__TO_DO),
        [SM_LEFT_NO_VIEW] = PB(LEFTOVER__CAUSE__NO_VIEW),
        [SM_LEFT_GIVEN_UP] = PB(LEFTOVER__CAUSE__GIVEN_UP),
        [SM_LEFT_OUT_OF_BOUNDS] = PB(LEFTOVER__CAUSE__OUT_OF_BOUNDS),
        [SM_LEFT_TO_TEAMMATE] = PB(LEFTOVER__CAUSE__TEAMMATE)};
    pb_leftover *message = PB_NEW(&call->arena, leftover);
    message->cause = causes[left->kind];
    message->position = point_of(call, left->position);
    message->area = left->area;
    message->is_wall = left->is_wall;
    return message;
}

static void say_why(const sm_expedition *expedition, sm_error *why)
{
    const sm_decision *decision = &expedition->decision;
    const bool is_done = decision->state == SM_DONE;
    switch (decision->reason) {
    case SM_FOR_SPACE:
    case SM_FOR_WALLS:
        sm_error_set(why, "flying %.0f m to a view of %s", decision->tour->length,
                     decision->reason == SM_FOR_SPACE ? "unknown space" : "walls for the camera");
        break;
    case SM_FOR_NOTHING:
        sm_error_set(why, "%s, since no view is left that it can take",
                     is_done ? "home" : "flying home");
        break;
    case SM_FOR_TIME:
        sm_error_set(why, "%s, since the %.0f s that are left allow for no other view",
                     is_done ? "home" : "flying home", expedition->time_left);
        break;
    case SM_FOR_NO_WAY:
        sm_error_set(why, "the map has no way home, %.0f m off, and %s",
                     sm_distance(expedition->home, expedition->flight.start.position),
                     decision->stop_count ? "it is looking for one"
                     : is_done            ? "no view is left that could show one"
                                          : "it will wait where its way is blocked");
        break;
    case SM_FOR_UNDECIDED:
        sm_error_set(why, "it has no view to take yet, and waits for more scans");
        break;
    case SM_FOR_STALE_MAP:
        sm_error_set(why, "it stops, since the map is older than max_map_age");
        break;
    }
}

static char *explain(sm_call *call, const sm_expedition *expedition, const double *areas)
{
    static const char *const causes[] = {[SM_LEFT_TO_DO] = "still to see",
                                         [SM_LEFT_NO_VIEW] = "with no view",
                                         [SM_LEFT_GIVEN_UP] = "given up",
                                         [SM_LEFT_OUT_OF_BOUNDS] = "out of bounds",
                                         [SM_LEFT_TO_TEAMMATE] = "left to teammates"};
    sm_error sentence;
    say_why(expedition, &sentence);
    const char *joint = "; ";
    for (int kind = 0; kind < SM_LEFT_KINDS; kind++) {
        const sm_error before = sentence;
        if (areas[kind] == 0)
            continue;
        sm_error_set(&sentence, "%s%s%.0f m^2 %s", before.text, joint, ceil(areas[kind]),
                     causes[kind]);
        joint = ", ";
    }
    return sm_call_text(call, sentence.text);
}

void sm_report_expedition(sm_call *call, const sm_expedition *expedition)
{
    static const Spheremap__V1__ExploreReply__State states[] = {
        [SM_EXPLORING] = PB(EXPLORE_REPLY__STATE__EXPLORING),
        [SM_RETURNING] = PB(EXPLORE_REPLY__STATE__RETURNING),
        [SM_DONE] = PB(EXPLORE_REPLY__STATE__DONE)};
    static const Spheremap__V1__ExploreReply__Reason reasons[] = {
        [SM_FOR_SPACE] = PB(EXPLORE_REPLY__REASON__SPACE),
        [SM_FOR_WALLS] = PB(EXPLORE_REPLY__REASON__WALLS),
        [SM_FOR_NOTHING] = PB(EXPLORE_REPLY__REASON__NOTHING_LEFT),
        [SM_FOR_TIME] = PB(EXPLORE_REPLY__REASON__TIME),
        [SM_FOR_NO_WAY] = PB(EXPLORE_REPLY__REASON__NO_WAY_HOME),
        [SM_FOR_UNDECIDED] = PB(EXPLORE_REPLY__REASON__UNDECIDED),
        [SM_FOR_STALE_MAP] = PB(EXPLORE_REPLY__REASON__STALE_MAP)};
    const sm_decision *decision = &expedition->decision;
    pb_explore_reply *reply = SM_REPLY(call, explore, EXPLORE, explore_reply);
    if (!expedition->has_decided)
        return;
    reply->state = states[decision->state];
    reply->reason = reasons[decision->reason];
    reply->trajectory = sm_report_flight(call, &decision->flight, &expedition->flight);
    reply->home = point_of(call, expedition->home);
    reply->time_home = decision->time_home;
    reply->decision_ms = 1000 * expedition->seconds_taken;
    reply->age = sm_max(0, call->now - expedition->decided_at);
    reply->tour = SM_ARENA_ARRAY(&call->arena, pb_view *, decision->stop_count);
    for (; reply->n_tour < decision->stop_count; reply->n_tour++)
        reply->tour[reply->n_tour] = report_view(call, &decision->tour[reply->n_tour].view);
    double areas[SM_LEFT_KINDS] = {0};
    reply->left = SM_ARENA_ARRAY(&call->arena, pb_leftover *, MOST_LEFTOVERS);
    SM_EACH (left, expedition->leftovers) {
        areas[left->kind] += left->area;
        reply->area_left += left->area;
        if (reply->n_left < MOST_LEFTOVERS)
            reply->left[reply->n_left++] = report_leftover(call, left);
    }
    reply->message = explain(call, expedition, areas);
}
