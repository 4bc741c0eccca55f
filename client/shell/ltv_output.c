#include "client/shell/ltv_output.h"

#include <assert.h>

#include "client/shell/message_json.h"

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

json_t *sm_json_ltv(const spheremap_ltvs *ltvs, size_t index)
{
    assert(index < ltvs->count && sm_result_reply(ltvs));
    const spheremap_ltv *ltv = ltvs->maps[index];
    json_t *fields = sm_json_message(sm_result_reply(ltvs)->ltv->maps[index]);
    json_t *links = json_array();
    for (size_t i = 0; i < ltv->link_count; i++)
        json_array_append_new(links, json_pack("[II]", (json_int_t)ltv->links[2 * i],
                                               (json_int_t)ltv->links[2 * i + 1]));
    json_object_set_new(fields, "links", links);
    json_object_set_new(fields, "markers", sm_json_markers(ltv));
    return sm_json_without(fields, "own position_age");
}
