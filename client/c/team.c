/* Calls about LTVMaps, markers and peers. */
#include "client/c/inputs.h"
#include "client/c/links.h"
#include "client/c/ltvs.h"

const char *spheremap_marker_kind_name(spheremap_marker_kind kind)
{
    static const char *const names[] = {"note", "artefact", "claim"};
    return names[(size_t)kind < SM_COUNT(names) ? kind : SPHEREMAP_MARKER_NOTE];
}

spheremap_result spheremap_get_ltvs(spheremap_client *client, const char *robot,
                                    const spheremap_ltvs **ltvs)
{
    *ltvs = NULL;
    sm_exchange exchange = sm_exchange_begin(client);
    pb_ltv_request *request = SM_ASK(&exchange, ltv, LTV, ltv_request);
    request->robot = sm_arena_text(&exchange.arena, robot ? robot : "");
    request->all = !robot;
    const spheremap_result result = sm_exchange_run(&exchange, PB(REPLY__BODY_LTV));
    if (result != SPHEREMAP_DONE)
        return result;
    const pb_ltv_reply *reply = exchange.reply->ltv;
    const spheremap_ltvs read = sm_read_ltvs(&exchange.arena, reply->maps, reply->n_maps);
    *ltvs = SM_FINISH(&exchange, read);
    return SPHEREMAP_DONE;
}

spheremap_result spheremap_set_marker(spheremap_client *client, const spheremap_marker *marker)
{
    if (!marker || !marker->label)
        return SM_CLIENT_FAIL(client, SPHEREMAP_INVALID, "the marker or its label is NULL");
    sm_exchange exchange = sm_exchange_begin(client);
    pb_marker_request *request = SM_ASK(&exchange, marker, MARKER, marker_request);
    request->change_case = PB(MARKER_REQUEST__CHANGE_SET);
    request->set = PB_NEW(&exchange.arena, marker);
    request->set->label = sm_arena_text(&exchange.arena, marker->label);
    request->set->kind = (Spheremap__V1__Marker__Kind)marker->kind;
    request->set->position = sm_write_point(&exchange.arena, marker->position);
    request->set->radius = marker->radius;
    return sm_exchange_run_and_end(&exchange, PB(REPLY__BODY_MARKER));
}

spheremap_result spheremap_remove_marker(spheremap_client *client, const char *label)
{
    sm_exchange exchange = sm_exchange_begin(client);
    pb_marker_request *request = SM_ASK(&exchange, marker, MARKER, marker_request);
    request->change_case = PB(MARKER_REQUEST__CHANGE_REMOVE);
    request->remove = sm_arena_text(&exchange.arena, label ? label : "");
    return sm_exchange_run_and_end(&exchange, PB(REPLY__BODY_MARKER));
}

spheremap_result spheremap_place_in_team(spheremap_client *client, spheremap_pose in_team,
                                         const spheremap_receipt **receipt)
{
    sm_exchange exchange = sm_exchange_begin(client);
    SM_INPUT(&exchange, team_frame, TEAM_FRAME) = sm_write_pose(&exchange.arena, &in_team);
    return sm_input_send(&exchange, receipt);
}

static spheremap_peer read_peer(sm_arena *arena, const pb_peer *peer)
{
    (void)arena;
    return (spheremap_peer){peer->robot, peer->last_heard,     peer->direct,   peer->completeness,
                            peer->bytes, peer->bytes_received, peer->segments, peer->name_clash};
}

spheremap_result spheremap_get_peers(spheremap_client *client, const spheremap_peers **peers)
{
    *peers = NULL;
    sm_exchange exchange = sm_exchange_begin(client);
    SM_ASK(&exchange, peers, PEERS, peers_request);
    const spheremap_result result = sm_exchange_run(&exchange, PB(REPLY__BODY_PEERS));
    if (result != SPHEREMAP_DONE)
        return result;
    sm_arena *arena = &exchange.arena;
    const pb_peers_reply *reply = exchange.reply->peers;
    const spheremap_peers read = {
        .robot = reply->robot,
        .name_clash = reply->name_clash,
        .peers = SM_READ_EACH(arena, read_peer, reply->peers, reply->n_peers),
        .peer_count = reply->n_peers,
        .links = SM_READ_EACH(arena, sm_read_link, reply->links, reply->n_links),
        .link_count = reply->n_links,
    };
    *peers = SM_FINISH(&exchange, read);
    return SPHEREMAP_DONE;
}
