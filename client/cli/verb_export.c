#include "client/cli/output.h"
#include "client/cli/verbs.h"
#include "common/file.h"

static json_t *graph_as_json(const spheremap_graph *graph)
{
    json_t *spheres = json_array();
    json_t *edges = json_array();
    json_t *portals = json_array();
    for (size_t i = 0; i < graph->sphere_count; i++)
        json_array_append_new(
            spheres, json_pack("{so sf sI}", "centre", sm_json_point(graph->centres[i]), "radius",
                               graph->radii[i], "segment", (json_int_t)graph->segments[i]));
    for (size_t i = 0; i < graph->edge_count; i++)
        json_array_append_new(
            edges, json_pack("{s[II] sf sf}", "spheres", (json_int_t)graph->edges[2 * i],
                             (json_int_t)graph->edges[2 * i + 1], "cost", graph->edge_costs[i],
                             "clearance", graph->edge_clearances[i]));
    for (const uint32_t *at = graph->portals; at != graph->portals + 3 * graph->portal_count;
         at += 3)
        json_array_append_new(portals, json_pack("{sI s[II]}", "sphere", (json_int_t)at[0],
                                                 "segments", (json_int_t)at[1], (json_int_t)at[2]));
    return json_pack("{sI so so so}", "map_version", (json_int_t)graph->map_version, "spheres",
                     spheres, "edges", edges, "portals", portals);
}

static sm_exit export_graph(sm_session *session, const char *path)
{
    const spheremap_graph *graph = NULL;
    const sm_exit status = sm_session_check(session, spheremap_get_graph(session->client, &graph));
    if (status)
        return status;
    json_t *document = graph_as_json(graph);
    char *text = json_dumps(document, SM_JSON_FORMAT);
    const bool written = text ? sm_file_write(path, text, strlen(text), session->error)
                              : SM_FAIL(session->error, "the graph does not fit in memory");
    free(text);
    json_decref(document);
    spheremap_free(graph);
    return written ? SM_EXIT_DONE : SM_EXIT_BAD_INPUT;
}

sm_exit sm_verb_export(sm_session *session)
{
    const sm_texts *operands = &session->arguments->operands;
    if (operands->count != 2 || strcmp(operands->items[0], "graph") != 0)
        return SM_BAD_INPUT(session, "write `spheremap export graph OUT.json`");
    const char *path = operands->items[1];
    sm_exit status = sm_session_check_output(session, path);
    if (!status)
        status = sm_session_open(session);
    if (!status)
        status = export_graph(session, path);
    if (!status)
        sm_print_written(path, session->arguments->json);
    return status;
}
