#include "client/shell/ltv_output.h"

json_t *sm_json_markers(const spheremap_ltv *ltv)
{
    json_t *markers = json_array();
    for (size_t i = 0; i < ltv->marker_count; i++) {
        const spheremap_marker *marker = ltv->markers[i];
        json_array_append_new(markers,
                              json_pack("{ss ss so sf}", "label", marker->label, "kind",
                                        spheremap_marker_kind_name(marker->kind), "position",
                                        sm_json_point(marker->position), "radius", marker->radius));
    }
    return markers;
}

json_t *sm_json_ltv(const spheremap_ltv *ltv)
{
    json_t *segments = json_array();
    json_t *links = json_array();
    json_t *frontiers = json_array();
    for (size_t i = 0; i < ltv->segment_count; i++) {
        const spheremap_ltv_segment *box = ltv->segments[i];
        json_array_append_new(segments, json_pack("{sI so so sf sf sf}", "id", (json_int_t)box->id,
                                                  "centre", sm_json_point(box->centre), "size",
                                                  sm_json_point(box->size), "yaw", box->yaw,
                                                  "pitch", box->pitch, "coverage", box->coverage));
    }
    for (size_t i = 0; i < ltv->link_count; i++)
        json_array_append_new(links, json_pack("[II]", (json_int_t)ltv->links[2 * i],
                                               (json_int_t)ltv->links[2 * i + 1]));
    for (size_t i = 0; i < ltv->frontier_count; i++)
        json_array_append_new(
            frontiers, json_pack("{so sI}", "position", sm_json_point(ltv->frontiers[i]->position),
                                 "segment", (json_int_t)ltv->frontiers[i]->segment));
    return json_pack("{ss sI sf so so so so so}", "robot", ltv->robot, "bytes",
                     (json_int_t)ltv->bytes, "completeness", ltv->completeness, "position",
                     ltv->position ? sm_json_point(*ltv->position) : json_null(), "segments",
                     segments, "links", links, "frontiers", frontiers, "markers",
                     sm_json_markers(ltv));
}

json_t *sm_json_link(const spheremap_link *link)
{
    return json_pack("{sf sI sI sI sI sI sI sI sI sI}", "rate", link->rate, "frames_sent",
                     (json_int_t)link->frames_sent, "bytes_sent", (json_int_t)link->bytes_sent,
                     "frames_received", (json_int_t)link->frames_received, "bytes_received",
                     (json_int_t)link->bytes_received, "malformed", (json_int_t)link->malformed,
                     "forged", (json_int_t)link->forged, "oversized", (json_int_t)link->oversized,
                     "newer_version", (json_int_t)link->newer_version, "over_limit",
                     (json_int_t)link->over_limit);
}
