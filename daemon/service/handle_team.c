/* LTVMaps, markers, peers and links. */
#include "common/base/clock.h"
#include "common/base/text.h"
#include "common/ltv/ltv_message.h"
#include "daemon/service/handlers.h"
#include "daemon/service/sharing.h"

#define LONGEST_WAIT_FOR_DISK 2.0 /* seconds */

/* From the request's frame to the team's. */
static sm_pose frame_in_team(const sm_call *call)
{
    const sm_pose grid = sm_sharing_frame(call->parts->sharing, call->view.frames.origin);
    return sm_pose_compose(&grid, &call->frame);
}

void sm_handle_ltv(sm_call *call)
{
    const pb_ltv_request *request = call->request->ltv;
    sm_sharing *sharing = call->parts->sharing;
    if (!sm_call_find_frame(call))
        return;
    const sm_pose frame = frame_in_team(call);
    pb_ltv_reply *reply = SM_REPLY(call, ltv, LTV, ltv_reply);
    reply->maps = SM_ARENA_ARRAY(&call->arena, pb_ltv *, SM_MAX_ROBOTS);
    const sm_team *team = sm_sharing_enter(sharing);
    for (size_t number = 0; number < sm_team_size(team); number++) {
        const sm_member member = sm_team_member(team, number, sm_now());
        const bool is_named = strcmp(request->robot, sm_replica_name(member.map).text) == 0;
        if (!request->all && !(*request->robot ? is_named : number == 0))
            continue;
        pb_ltv *map = reply->maps[reply->n_maps++] = sm_pb_ltv(&call->arena, member.map, &frame);
        map->own = number == 0;
        map->bytes = sm_sharing_map_size(sharing, number);
        map->position_age = sm_now() - member.located_at;
    }
    sm_sharing_leave(sharing);
}

static bool change_marker(sm_call *call, sm_own_map *own, sm_vec position, sm_error *error)
{
    const pb_marker_request *request = call->request->marker;
    const sm_pose frame = frame_in_team(call);
    if (request->change_case == PB(MARKER_REQUEST__CHANGE_REMOVE))
        return sm_own_map_unmark(own, request->remove) ||
               SM_FAIL(error, "this robot has no marker `%.64s`", request->remove);
    return sm_own_map_mark(own, request->set->label, (sm_marker_kind)request->set->kind,
                           sm_pose_apply(&frame, position), request->set->radius, error);
}

static void wait_for_disk(const sm_call *call)
{
    sm_error ignored;
    const double deadline = sm_now() + LONGEST_WAIT_FOR_DISK;
    const uint64_t ticket = sm_store_hurry(call->parts->store);
    while (sm_store_outcome(call->parts->store, ticket, &ignored) == SM_SAVE_PENDING &&
           sm_now() < deadline && !sm_call_is_overdue(call))
        sm_sleep(0.002);
}

void sm_handle_marker(sm_call *call)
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
    sm_team *team = sm_sharing_enter(call->parts->sharing);
    const bool is_done = change_marker(call, sm_team_own_map(team), position, &error);
    sm_sharing_leave(call->parts->sharing);
    /* A find that is acknowledged outlasts a crash. Claims change too often to wait for. A disk
     * that fails is a fault in the status, and no reason to keep the news from the team. */
    const bool is_claim = request->change_case == PB(MARKER_REQUEST__CHANGE_SET) &&
                          request->set->kind == PB(MARKER__KIND__CLAIM);
    if (is_done && !is_claim && call->parts->store)
        wait_for_disk(call);
    if (is_done)
        SM_REPLY(call, marker, MARKER, marker_reply);
    else
        sm_call_refuse(call, SM_INVALID, "%s", error.text);
}

pb_link **sm_report_links(sm_call *call, size_t *count)
{
    const sm_radios *radios = sm_sharing_radios(call->parts->sharing);
    sm_team_news news;
    sm_board_news(sm_sharing_board(call->parts->sharing), &news);
    *count = (size_t)sm_radios_count(radios);
    pb_link **links = SM_ARENA_ARRAY(&call->arena, pb_link *, *count);
    for (int i = 0; i < sm_radios_count(radios); i++) {
        const sm_link_counts *counts = &news.links[i];
        pb_link *link = links[i] = PB_NEW(&call->arena, link);
        link->name = sm_call_text(call, sm_radios_name(radios, i));
        sm_text_mend(link->name);
        link->rate = sm_radios_rate(radios, i);
        link->frames_sent = counts->frames_sent;
        link->bytes_sent = counts->bytes_sent;
        link->bytes_received = counts->bytes_received;
        sm_pb_link_verdicts(link, counts->frames);
    }
    return links;
}

static pb_peer *report_peer(sm_call *call, const sm_team *team, size_t number)
{
    const sm_member member = sm_team_member(team, number, sm_now());
    pb_peer *peer = PB_NEW(&call->arena, peer);
    peer->robot = sm_call_text(call, sm_replica_name(member.map).text);
    peer->last_heard = sm_now() - member.heard_at;
    peer->direct = member.is_direct;
    peer->completeness = sm_replica_completeness(member.map);
    peer->bytes = sm_sharing_map_size(call->parts->sharing, number);
    peer->bytes_received = member.bytes_received;
    peer->name_clash = member.name_clash;
    SM_EACH (slot, member.map->slots)
        peer->segments += slot->record.kind == SM_RECORD_SEGMENT;
    return peer;
}

void sm_handle_peers(sm_call *call)
{
    if (!sm_call_check_ready(call))
        return;
    pb_peers_reply *reply = SM_REPLY(call, peers, PEERS, peers_reply);
    reply->robot = sm_call_text(call, call->settings->name);
    reply->peers = SM_ARENA_ARRAY(&call->arena, pb_peer *, SM_MAX_ROBOTS);
    const sm_team *team = sm_sharing_enter(call->parts->sharing);
    reply->name_clash = sm_team_member(team, 0, sm_now()).name_clash;
    for (size_t number = 1; number < sm_team_size(team); number++)
        reply->peers[reply->n_peers++] = report_peer(call, team, number);
    sm_sharing_leave(call->parts->sharing);
    reply->links = sm_report_links(call, &reply->n_links);
}
