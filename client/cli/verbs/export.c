#include "client/cli/json_file.h"
#include "client/cli/verb.h"
#include "client/shell/ltv_output.h"
#include "client/sim/cave.h"
#include "common/formats/octomap.h"
#include "common/formats/ply_writer.h"

typedef struct {
    const char *robot;
    double seed;
} export_flags;

#define AT(field) offsetof(export_flags, field)

static const sm_option own_options[] = {
    {"robot", "NAME", SM_OPTION_TEXT, AT(robot), .help = "whose LTVMap (default: every robot's)"},
    {"seed", "N", SM_OPTION_WHOLE, AT(seed), "of the generated cave", .number = {1, 0, UINT32_MAX}},
    {0},
};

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
    for (size_t i = 0; ply.vertices.count && i < graph->portal_count; i++)
        ply.vertices.items[graph->portals[3 * i]].scalars[2] = 1;
    for (size_t i = 0; i < 2 * graph->edge_count; i++)
        SM_PUSH(ply.edges, graph->edges[i]);
    return sm_ply_finish(&ply, path, error);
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
    if (written)
        sm_print_written(path, NULL, session->arguments->json);
    spheremap_free(graph);
    return written ? SM_EXIT_DONE : SM_EXIT_BAD_INPUT;
}

typedef enum {
    PART_SEGMENT,
    PART_LINK,
    PART_FRONTIER,
    PART_MARKER,
    PART_ROBOT,
} ltv_part;

static int by_id(const void *id, const void *segment)
{
    const uint32_t a = *(const uint32_t *)id;
    const uint32_t b = (*(const spheremap_ltv_segment *const *)segment)->id;
    return (a > b) - (a < b);
}

static sm_vec centre_of(const spheremap_ltv *map, const uint32_t *id)
{
    const spheremap_ltv_segment *const *found =
        bsearch(id, map->segments, map->segment_count, sizeof(void *), by_id);
    return sm_vec_from((*found)->centre);
}

static void add_cube(sm_ply *ply, spheremap_point at, uint32_t robot, ltv_part part)
{
    static const sm_colour colours[] = {[PART_FRONTIER] = {255, 220, 0},
                                        [PART_MARKER] = {255, 0, 255},
                                        [PART_ROBOT] = {255, 255, 255}};
    sm_ply_add_box(ply, (sm_ply_vertex){sm_vec_from(at), colours[part], {robot, part}},
                   (sm_vec){0.6, 0.6, 0.6}, 0, 0);
}

/* Links are thin boxes, since CloudCompare draws no edges. */
static void add_ltv(sm_ply *ply, const spheremap_ltv *map, uint32_t robot)
{
    const sm_colour colour = sm_colour_of(robot);
    for (size_t i = 0; i < map->segment_count; i++) {
        const spheremap_ltv_segment *box = map->segments[i];
        sm_ply_add_box(
            ply,
            (sm_ply_vertex){sm_vec_from(box->centre), colour, {robot, PART_SEGMENT, box->coverage}},
            sm_vec_from(box->size), box->yaw, box->pitch);
    }
    for (size_t i = 0; i < map->link_count; i++) {
        const sm_vec from = centre_of(map, &map->links[2 * i]);
        const sm_vec to = centre_of(map, &map->links[2 * i + 1]);
        const sm_vec way = sm_sub(to, from);
        sm_ply_add_box(ply, (sm_ply_vertex){sm_lerp(from, to, 0.5), colour, {robot, PART_LINK}},
                       (sm_vec){sm_norm(way), 0.1, 0.1}, atan2(way.y, way.x),
                       atan2(-way.z, hypot(way.x, way.y)));
    }
    for (size_t i = 0; i < map->frontier_count; i++)
        add_cube(ply, map->frontiers[i]->position, robot, PART_FRONTIER);
    for (size_t i = 0; i < map->marker_count; i++)
        add_cube(ply, map->markers[i]->position, robot, PART_MARKER);
    if (map->position)
        add_cube(ply, *map->position, robot, PART_ROBOT);
}

static bool write_ltvs(const spheremap_ltvs *ltvs, const char *path, sm_error *error)
{
    if (sm_file_has_ending(path, ".ply")) {
        sm_ply ply = {.scalar_names = {"robot", "kind", "coverage"}};
        for (size_t i = 0; i < ltvs->count; i++)
            add_ltv(&ply, ltvs->maps[i], (uint32_t)i + 1);
        return sm_ply_finish(&ply, path, error);
    }
    json_t *maps = json_array();
    for (size_t i = 0; i < ltvs->count; i++)
        json_array_append_new(maps, sm_json_ltv(ltvs, i));
    return sm_json_write_file(json_pack("{so}", "maps", maps), path, error);
}

static sm_exit export_ltv(sm_session *session, const char *path)
{
    const export_flags *flags = session->arguments->own;
    const char *robot = flags->robot;
    const spheremap_ltvs *ltvs = NULL;
    sm_exit status = sm_session_check(session, spheremap_get_ltvs(session->client, robot, &ltvs));
    if (status)
        return status;
    if (robot && !ltvs->count) {
        sm_error_set(session->error, "the daemon has not heard of a robot `%s`", robot);
        status = SM_EXIT_NO;
    } else if (write_ltvs(ltvs, path, session->error)) {
        json_t *names = json_array();
        for (size_t i = 0; i < ltvs->count; i++)
            json_array_append_new(names, json_string(ltvs->maps[i]->robot));
        sm_print_written(path, json_pack("{so}", "robots", names), session->arguments->json);
    } else {
        status = SM_EXIT_BAD_INPUT;
    }
    spheremap_free(ltvs);
    return status;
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
    const export_flags *flags = session->arguments->own;
    sm_cave cave;
    sm_cave_generate(&cave, (uint64_t)flags->seed, SM_CAVE_RESOLUTION);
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

static sm_exit run(sm_session *session)
{
    const export_flags *flags = session->arguments->own;
    static const struct {
        const char *name;
        sm_exit (*run)(sm_session *session, const char *path);
        bool is_octomap;
    } kinds[] = {{"graph", export_graph, false},
                 {"ltv", export_ltv, false},
                 {"occupancy", export_occupancy, true},
                 {"cave", export_cave, true}};
    const sm_texts *operands = &session->arguments->operands;
    for (size_t i = 0; operands->count == 2 && i < SM_COUNT(kinds); i++) {
        const char *path = operands->items[1];
        if (strcmp(operands->items[0], kinds[i].name) != 0 || sm_file_has_ending(path, ".csv") ||
            (kinds[i].is_octomap && sm_file_has_ending(path, ".ply")))
            continue;
        if (flags->robot && kinds[i].run != export_ltv)
            return SM_BAD_INPUT(session, "--robot goes with `export ltv`");
        sm_exit status = sm_session_check_output(session, path, NULL);
        if (!status && kinds[i].run != export_cave)
            status = sm_session_open(session);
        return status ? status : kinds[i].run(session, path);
    }
    return SM_BAD_INPUT(session,
                        "write `spheremap export graph` or `ltv` with OUT.json or OUT.ply, or "
                        "`occupancy` or `cave` with OUT.bt; `plan --out FILE` writes paths");
}

const sm_verb sm_verb_export = {
    .name = "export",
    .usage = "((graph | ltv) OUT.json|OUT.ply | (occupancy | cave) OUT.bt)",
    .summary = "Write the map, or a generated cave, to a file",
    .takes_operands = true,
    .own_size = sizeof(export_flags),
    .own = {{own_options, 0}},
    .shared = {SM_MAP_OPTIONS},
    .run = run,
};
