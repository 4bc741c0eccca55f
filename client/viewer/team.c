/* The sources for LTVMaps, teammates and radios. */
#include "client/c/spheremap_team.h"
#include "client/shell/ltv_output.h"
#include "client/viewer/sources.h"
#include "common/base/cell_set.h"

/* A link belongs to the first of its two boxes. */
static void list_boxes(sm_part_list *list, const spheremap_ltv *ltv, size_t owner)
{
    sm_cell_set keys = {0};
    json_t *boxes = json_array();
    for (size_t i = 0; i < ltv->segment_count; i++) {
        const spheremap_ltv_segment *box = ltv->segments[i];
        sm_cell_set_add(&keys, sm_part_key(box->id, owner));
        json_array_append_new(boxes,
                              json_pack("{ss sI so so sf sf sf s[]}", "robot", ltv->robot, "id",
                                        (json_int_t)box->id, "centre", sm_json_point(box->centre),
                                        "size", sm_json_point(box->size), "yaw", box->yaw, "pitch",
                                        box->pitch, "coverage", box->coverage, "links"));
    }
    for (size_t i = 0; i < ltv->link_count; i++) {
        const uint32_t at = sm_cell_set_find(&keys, sm_part_key(ltv->links[2 * i], owner));
        json_array_append_new(json_object_get(json_array_get(boxes, at), "links"),
                              json_integer(ltv->links[2 * i + 1]));
    }
    for (size_t i = 0; i < keys.cells.count; i++)
        sm_part_list_add_json(list, keys.cells.items[i], json_incref(json_array_get(boxes, i)));
    json_decref(boxes);
    sm_cell_set_free(&keys);
}

static json_t *ltv_without_boxes(const spheremap_ltv *ltv)
{
    json_t *frontiers = json_array();
    for (size_t i = 0; i < ltv->frontier_count; i++)
        json_array_append_new(frontiers, sm_json_point(ltv->frontiers[i]->position));
    return json_pack("{ss sb so so}", "robot", ltv->robot, "own", ltv->own, "frontiers", frontiers,
                     "markers", sm_json_markers(ltv));
}

static void file_news(sm_mirror *mirror, uint32_t topic, const char *name, json_t *value)
{
    sm_part_list news = {0};
    sm_part_list_add_json(&news, sm_part_key(topic, 0), json_pack("{so}", name, value));
    sm_parts_update(mirror->parts, SM_PART_TEAM, news);
}

spheremap_result sm_mirror_ltvs(sm_mirror *mirror, spheremap_client *client)
{
    const spheremap_ltvs *ltvs = NULL;
    const spheremap_result result = spheremap_get_ltvs(client, NULL, &ltvs);
    if (!ltvs)
        return result;
    sm_part_list maps = {0};
    sm_part_list boxes = {0};
    json_t *positions = json_array();
    for (uint32_t i = 0; i < ltvs->count; i++) {
        const spheremap_ltv *ltv = ltvs->maps[i];
        sm_part_list_add_json(&maps, sm_part_key(i, 0), ltv_without_boxes(ltv));
        list_boxes(&boxes, ltv, i);
        if (ltv->position && !ltv->own)
            json_array_append_new(positions, json_pack("{ss so}", "robot", ltv->robot, "position",
                                                       sm_json_point(*ltv->position)));
    }
    sm_parts_replace(mirror->parts, SM_PART_LTV, maps);
    sm_parts_replace(mirror->parts, SM_PART_BOX, boxes);
    file_news(mirror, 0, "positions", positions);
    spheremap_free(ltvs);
    return SPHEREMAP_DONE;
}

static json_t *peer_for_page(const spheremap_peer *peer)
{
    return json_pack("{ss so sb sf sI sI sI sb}", "robot", peer->robot, "last_heard",
                     sm_json_number(round(peer->last_heard)), "direct", peer->direct,
                     "completeness", peer->completeness, "bytes", (json_int_t)peer->bytes,
                     "bytes_received", (json_int_t)peer->bytes_received, "segments",
                     (json_int_t)peer->segments, "name_clash", peer->name_clash);
}

static json_t *link_for_page(const spheremap_link *link)
{
    return json_pack("{ss so sI sI s{sI sI sI sI sI}}", "name", link->name, "rate",
                     sm_json_number(link->rate), "bytes_sent", (json_int_t)link->bytes_sent,
                     "bytes_received", (json_int_t)link->bytes_received, "dropped", "malformed",
                     (json_int_t)link->malformed, "forged", (json_int_t)link->forged, "oversized",
                     (json_int_t)link->oversized, "of a newer version",
                     (json_int_t)link->newer_version, "over a limit", (json_int_t)link->over_limit);
}

spheremap_result sm_mirror_peers(sm_mirror *mirror, spheremap_client *client)
{
    const spheremap_peers *team = NULL;
    const spheremap_result result = spheremap_get_peers(client, &team);
    if (!team)
        return result;
    json_t *peers = json_array();
    json_t *links = json_array();
    for (size_t i = 0; i < team->peer_count; i++)
        json_array_append_new(peers, peer_for_page(team->peers[i]));
    for (size_t i = 0; i < team->link_count; i++)
        json_array_append_new(links, link_for_page(team->links[i]));
    file_news(mirror, 1, "name", json_pack("s?", team->robot));
    file_news(mirror, 2, "name_clash", json_boolean(team->name_clash));
    file_news(mirror, 3, "peers", peers);
    file_news(mirror, 4, "links", links);
    spheremap_free(team);
    return SPHEREMAP_DONE;
}
