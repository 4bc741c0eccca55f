#include "client/cli/json_file.h"
#include "client/cli/verbs.h"
#include "client/sim/cave.h"
#include "common/octomap.h"
#include "common/ply_writer.h"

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

static bool write_graph_ply(const spheremap_graph *graph, const char *path, sm_error *error)
{
    sm_ply ply = {.scalar_names = {"radius", "segment", "portal"}};
    for (size_t i = 0; i < graph->sphere_count; i++)
        SM_PUSH(ply.vertices, (sm_ply_vertex){sm_vec_from(graph->centres[i]),
                                              sm_colour_of(graph->segments[i]),
                                              {graph->radii[i], graph->segments[i], 0}});
    for (size_t i = 0; i < graph->portal_count; i++)
        ply.vertices.items[graph->portals[3 * i]].scalars[2] = 1;
    for (size_t i = 0; i < 2 * graph->edge_count; i++)
        SM_PUSH(ply.edges, graph->edges[i]);
    return sm_ply_finish(&ply, path, error);
}

static sm_exit report(const sm_session *session, const char *path, bool written)
{
    if (written)
        sm_print_written(path, NULL, session->arguments->json);
    return written ? SM_EXIT_DONE : SM_EXIT_BAD_INPUT;
}

static sm_exit export_graph(sm_session *session, const char *path)
{
    const spheremap_graph *graph = NULL;
    const sm_exit status = sm_session_check(session, spheremap_get_graph(session->client, &graph));
    if (status)
        return status;
    const bool written = sm_file_has_ending(path, ".ply")
                             ? write_graph_ply(graph, path, session->error)
                             : sm_json_write_file(graph_as_json(graph), path, session->error);
    spheremap_free(graph);
    return report(session, path, written);
}

static sm_exit export_occupancy(sm_session *session, const char *path)
{
    const spheremap_occupancy *map = NULL;
    const sm_exit status =
        sm_session_check(session, spheremap_get_occupancy(session->client, &map));
    if (status)
        return status;
    const spheremap_point origin = map->origin;
    const bool written = sm_file_write(path, map->data, map->data_size, session->error);
    if (written)
        sm_print_written(path, json_pack("{so}", "origin", sm_json_point(origin)),
                         session->arguments->json);
    if (written && !session->arguments->json && sm_extent(sm_vec_from(origin)) > 0)
        printf("Its coordinates are local. Load it with --origin %.15g,%.15g,%.15g\n", origin.x,
               origin.y, origin.z);
    spheremap_free(map);
    return written ? SM_EXIT_DONE : SM_EXIT_BAD_INPUT;
}

static sm_exit export_cave(sm_session *session, const char *path)
{
    sm_cave cave;
    sm_cave_generate(&cave, (uint64_t)session->arguments->seed, SM_CAVE_RESOLUTION);
    const bool written = sm_octomap_write_file(&cave.voxels, path, session->error);
    if (written)
        sm_print_written(path,
                         json_pack("{so so}", "start", sm_json_point(sm_point_from(cave.start)),
                                   "goal", sm_json_point(sm_point_from(cave.goal))),
                         session->arguments->json);
    if (written && !session->arguments->json)
        printf("A chamber to start in is at %.1f,%.1f,%.1f\n", cave.start.x, cave.start.y,
               cave.start.z);
    sm_cave_free(&cave);
    return written ? SM_EXIT_DONE : SM_EXIT_BAD_INPUT;
}

sm_exit sm_verb_export(sm_session *session)
{
    const sm_texts *operands = &session->arguments->operands;
    const char *what = operands->count == 2 ? operands->items[0] : "";
    const bool is_graph = strcmp(what, "graph") == 0;
    if (strcmp(what, "cave") == 0)
        return export_cave(session, operands->items[1]);
    if (!is_graph && strcmp(what, "occupancy") != 0)
        return SM_BAD_INPUT(
            session,
            "write `spheremap export graph OUT.json`, `occupancy OUT.bt` or `cave OUT.bt`");
    const char *path = operands->items[1];
    sm_exit status = sm_session_check_output(session, path);
    if (!status)
        status = sm_session_open(session);
    return status ? status : (is_graph ? export_graph : export_occupancy)(session, path);
}
