/* Calls about LTVMaps, markers and peers. */
#include "client/c/team.h"

#define KEEP(arena, ...) sm_arena_copy(arena, &(__VA_ARGS__), 1, sizeof(__VA_ARGS__))

const char *spheremap_marker_kind_name(spheremap_marker_kind kind)
{
    static const char *const names[] = {"note", "artefact", "claim"};
    return names[(size_t)kind < SM_COUNT(names) ? kind : SPHEREMAP_MARKER_NOTE];
}

static spheremap_ltv read_ltv(sm_arena *arena, const pb_ltv *map)
{
    const spheremap_ltv_segment **segments =
        SM_ARENA_ARRAY(arena, const spheremap_ltv_segment *, map->n_segments);
    const spheremap_ltv_frontier **frontiers =
        SM_ARENA_ARRAY(arena, const spheremap_ltv_frontier *, map->n_frontiers);
    const spheremap_marker **markers =
        SM_ARENA_ARRAY(arena, const spheremap_marker *, map->n_markers);
    for (size_t i = 0; i < map->n_segments; i++) {
        const pb_ltv_segment *one = map->segments[i];
        segments[i] = KEEP(arena, (spheremap_ltv_segment){one->id, sm_read_point(one->centre),
                                                          sm_read_point(one->size), one->yaw,
                                                          one->pitch, one->coverage});
    }
    for (size_t i = 0; i < map->n_frontiers; i++) {
        const pb_ltv_frontier *one = map->frontiers[i];
        frontiers[i] =
            KEEP(arena, (spheremap_ltv_frontier){sm_read_point(one->position), one->segment});
    }
    for (size_t i = 0; i < map->n_markers; i++) {
        const pb_marker *one = map->markers[i];
        markers[i] = KEEP(arena, (spheremap_marker){one->label, (spheremap_marker_kind)one->kind,
                                                    sm_read_point(one->position), one->radius});
    }
    return (spheremap_ltv){
        .robot = map->robot,
        .own = map->own,
        .bytes = map->bytes,
        .completeness = map->completeness,
        .position = sm_read_optional_point(arena, map->position),
        .position_age = map->position_age,
        .segments = segments,
        .segment_count = map->n_segments,
        .links = map->links,
        .link_count = map->n_links / 2,
        .frontiers = frontiers,
        .frontier_count = map->n_frontiers,
        .markers = markers,
        .marker_count = map->n_markers,
    };
}

const spheremap_ltvs *sm_finish_with_ltvs(sm_exchange *exchange, pb_ltv *const *maps, size_t count)
{
    const spheremap_ltv **each = SM_ARENA_ARRAY(&exchange->arena, const spheremap_ltv *, count);
    for (size_t i = 0; i < count; i++) {
        const spheremap_ltv read = read_ltv(&exchange->arena, maps[i]);
        each[i] = KEEP(&exchange->arena, read);
    }
    return sm_exchange_finish(exchange, &(spheremap_ltvs){each, count}, sizeof(spheremap_ltvs));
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
    if (result == SPHEREMAP_DONE)
        *ltvs =
            sm_finish_with_ltvs(&exchange, exchange.reply->ltv->maps, exchange.reply->ltv->n_maps);
    return result;
}

static spheremap_result send_change(sm_exchange *exchange)
{
    const spheremap_result result = sm_exchange_run(exchange, PB(REPLY__BODY_MARKER));
    sm_arena_free(&exchange->arena);
    return result;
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
    request->set->position = sm_exchange_point(&exchange, marker->position);
    request->set->radius = marker->radius;
    return send_change(&exchange);
}

spheremap_result spheremap_remove_marker(spheremap_client *client, const char *label)
{
    sm_exchange exchange = sm_exchange_begin(client);
    pb_marker_request *request = SM_ASK(&exchange, marker, MARKER, marker_request);
    request->change_case = PB(MARKER_REQUEST__CHANGE_REMOVE);
    request->remove = sm_arena_text(&exchange.arena, label ? label : "");
    return send_change(&exchange);
}

spheremap_link sm_read_link(const pb_link *link)
{
    return (spheremap_link){link->name,
                            link->rate,
                            link->frames_sent,
                            link->bytes_sent,
                            link->frames_received,
                            link->bytes_received,
                            link->malformed,
                            link->forged,
                            link->oversized,
                            link->newer_version,
                            link->over_limit};
}

const spheremap_link *const *sm_read_links(sm_arena *arena, pb_link *const *links, size_t count)
{
    const spheremap_link **each = SM_ARENA_ARRAY(arena, const spheremap_link *, count);
    for (size_t i = 0; i < count; i++) {
        const spheremap_link read = sm_read_link(links[i]);
        each[i] = KEEP(arena, read);
    }
    return each;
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
    const spheremap_peer **each = SM_ARENA_ARRAY(arena, const spheremap_peer *, reply->n_peers);
    for (size_t i = 0; i < reply->n_peers; i++) {
        const pb_peer *one = reply->peers[i];
        each[i] = KEEP(arena, (spheremap_peer){one->robot, one->last_heard, one->direct,
                                               one->completeness, one->bytes, one->bytes_received,
                                               one->segments, one->name_clash});
    }
    const spheremap_peers read = {reply->robot,
                                  reply->name_clash,
                                  each,
                                  reply->n_peers,
                                  sm_read_links(arena, reply->links, reply->n_links),
                                  reply->n_links};
    *peers = sm_exchange_finish(&exchange, &read, sizeof read);
    return SPHEREMAP_DONE;
}
