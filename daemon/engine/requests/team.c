/* LTVMaps, markers and peers. */
#include "common/ltv/ltv_message.h"
#include "daemon/engine/parts.h"
#include "daemon/engine/requests/kind.h"

#define LONGEST_WAIT_FOR_DISK 2.0 /* seconds */

/* From the request's frame to the team's. */
static sm_pose frame_in_team(const sm_call *call)
{
    const sm_pose grid = sm_grid_in_team(call->settings, call->view.frames);
    return sm_pose_compose(&grid, &call->frame);
}

static void handle_ltv(sm_call *call)
{
    const pb_ltv_request *request = call->request->ltv;
    sm_sharing *sharing = call->engine->sharing;
    if (!sm_call_find_frame(call))
        return;
    const sm_pose frame = frame_in_team(call);
    pb_ltv_reply *reply = SM_REPLY(call, ltv, LTV, ltv_reply);
    reply->maps = SM_ARENA_ARRAY(&call->arena, pb_ltv *, SM_MAX_ROBOTS);
    const sm_team *team = sm_sharing_enter(sharing, call->now);
    for (size_t number = 0; number < sm_team_size(team); number++) {
        const sm_member member = sm_team_member(team, number, sm_call_clock(call));
        const bool is_named = strcmp(request->robot, sm_replica_name(member.map).text) == 0;
        if (!request->all && !(*request->robot ? is_named : number == 0))
            continue;
        pb_ltv *map = reply->maps[reply->n_maps++] = sm_pb_ltv(&call->arena, member.map, &frame);
        map->own = number == 0;
        map->bytes = sm_sharing_map_size(sharing, number);
        map->position_age = sm_call_clock(call) - member.located_at;
    }
    sm_sharing_leave(sharing, call->now);
}

const sm_request_kind sm_ltv_request = {.handle = handle_ltv, .is_slow = sm_always_slow};

static bool change_marker(sm_call *call, sm_vec position, sm_error *error)
{
    const pb_marker_request *request = call->request->marker;
    sm_sharing *sharing = call->engine->sharing;
    if (request->change_case == PB(MARKER_REQUEST__CHANGE_REMOVE))
        return sm_sharing_unmark(sharing, request->remove) ||
               SM_FAIL(error, "this robot has no marker `%.64s`", request->remove);
    const sm_vec in_map = sm_add(sm_pose_apply(&call->frame, position), call->view.frames->origin);
    return sm_sharing_mark(sharing, request->set->label, (sm_marker_kind)request->set->kind, in_map,
                           request->set->radius, error);
}

/* A disk that fails is no reason to keep the news from the team, but the client must hear. */
static void report_marker(sm_call *call)
{
    const sm_wait *wait = &call->wait;
    if (!call->host->storage || wait->seconds_for_disk == 0 || wait->disk.outcome == SM_SAVE_DONE)
        SM_REPLY(call, marker, MARKER, marker_reply);
    else
        sm_call_refuse(call, PB(ERROR__CODE__STORAGE),
                       "the change is made and goes to the team, but a restart may undo it: %s",
                       wait->disk.failure ? wait->disk.failure : "the disk has not answered");
}

static void handle_marker(sm_call *call)
{
    const pb_marker_request *request = call->request->marker;
    sm_vec position = {0, 0, 0};
    if (!request->change_case) {
        sm_call_refuse(call, PB(ERROR__CODE__MALFORMED), "the request neither sets nor removes");
        return;
    }
    if (!sm_call_find_frame(call) ||
        (request->change_case == PB(MARKER_REQUEST__CHANGE_SET) &&
         !sm_call_read_point(call, request->set->position, "the marker's position", &position)))
        return;
    sm_error error;
    sm_sharing_enter(call->engine->sharing, call->now);
    const bool is_done = change_marker(call, position, &error);
    sm_sharing_leave(call->engine->sharing, call->now);
    /* A find that is acknowledged outlasts a crash. Claims change too often to wait for. */
    const bool is_claim = request->change_case == PB(MARKER_REQUEST__CHANGE_SET) &&
                          request->set->kind == PB(MARKER__KIND__CLAIM);
    const sm_wait wait = {.seconds_for_disk = is_claim ? 0 : LONGEST_WAIT_FOR_DISK,
                          .has_taken_effect = true};
    if (is_done)
        sm_call_wait(call, wait, report_marker);
    else
        sm_call_refuse(call, SM_INVALID, "%s", error.text);
}

const sm_request_kind sm_marker_request = {.handle = handle_marker,
                                           .changes_mission = true,
                                           .is_slow = sm_always_slow,
                                           .guides_robot = true};

static pb_peer *report_peer(sm_call *call, const sm_team *team, size_t number)
{
    const sm_member member = sm_team_member(team, number, sm_call_clock(call));
    pb_peer *peer = PB_NEW(&call->arena, peer);
    peer->robot = sm_call_text(call, sm_replica_name(member.map).text);
    peer->last_heard = sm_call_clock(call) - member.heard_at;
    peer->direct = member.is_direct;
    peer->completeness = sm_replica_completeness(member.map);
    peer->bytes = sm_sharing_map_size(call->engine->sharing, number);
    peer->bytes_received = member.bytes_received;
    peer->name_clash = member.name_clash;
    SM_EACH (slot, member.map->slots)
        peer->segments += slot->record.kind == SM_RECORD_SEGMENT;
    return peer;
}

static void handle_peers(sm_call *call)
{
    if (!sm_call_check_ready(call))
        return;
    pb_peers_reply *reply = SM_REPLY(call, peers, PEERS, peers_reply);
    reply->robot = sm_call_text(call, call->settings->name);
    reply->peers = SM_ARENA_ARRAY(&call->arena, pb_peer *, SM_MAX_ROBOTS);
    const sm_team *team = sm_sharing_enter(call->engine->sharing, call->now);
    reply->name_clash = sm_team_member(team, 0, sm_call_clock(call)).name_clash;
    for (size_t number = 1; number < sm_team_size(team); number++)
        reply->peers[reply->n_peers++] = report_peer(call, team, number);
    sm_sharing_leave(call->engine->sharing, call->now);
    reply->links = sm_sharing_report_links(call->engine->sharing, &call->arena, &reply->n_links);
}

const sm_request_kind sm_peers_request = {.handle = handle_peers, .is_slow = sm_always_slow};
