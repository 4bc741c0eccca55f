#include "client/ros2/markers.h"

#include "client/ros2/bus/names.h"
#include "common/wire/arena.h"

/* visualization_msgs/Marker's. */
enum {
    CUBE = 1,
    SPHERE = 2,
    LINE_LIST = 5,
    POINTS = 8,
    TEXT = 9,
    DELETE_ALL = 3,
};

enum {
    /* Each is a marker, since RViz has no list of spheres of unlike sizes. The newest are drawn. */
    MOST_SPHERES = 5000,
};

static const ros_Colour white = {1, 1, 1, 0.6F};
static const ros_Colour orange = {1, 0.6F, 0.1F, 1};

typedef struct {
    ros_Header header;
    SM_ARRAY(ros_Marker) markers;
    sm_arena arena;
} drawing;

/* Steps of the golden ratio keep neighbouring numbers far apart in hue. */
static ros_Colour colour_of(size_t number, float alpha)
{
    const double hue = 2 * M_PI * 0.618034 * (double)number;
    return (ros_Colour){(float)(0.6 + 0.35 * cos(hue)), (float)(0.6 + 0.35 * cos(hue - 2.1)),
                        (float)(0.6 + 0.35 * cos(hue + 2.1)), alpha};
}

static ros_Marker *add_shape(drawing *picture, const char *group, int type, spheremap_point at,
                             ros_Vector size, ros_Colour colour)
{
    const ros_Marker marker = {.header = picture->header,
                               .ns = sm_arena_text(&picture->arena, group),
                               .id = (int32_t)picture->markers.count,
                               .type = type,
                               .pose = sm_ros_level_pose(sm_vec_from(at), 0),
                               .scale = size,
                               .color = colour};
    SM_PUSH(picture->markers, marker);
    return &SM_LAST(picture->markers);
}

/* Gives the points to fill in. RViz reports an empty list as an error, so none is added. */
static ros_Vector *add_list(drawing *picture, const char *group, int type, size_t count,
                            double width, ros_Colour colour)
{
    ros_Vector *points = SM_ARENA_ARRAY(&picture->arena, ros_Vector, count);
    const ros_Vector size = {width, type == POINTS ? width : 0, 0};
    if (count)
        add_shape(picture, group, type, (spheremap_point){0, 0, 0}, size, colour)->points =
            (dds_sequence_ros_Vector)SM_LEND(points, count);
    return points;
}

static ros_Vector vector_of(spheremap_point point)
{
    return (ros_Vector){point.x, point.y, point.z};
}

static drawing begin(ros_Header header)
{
    drawing picture = {.header = header};
    add_shape(&picture, "", CUBE, (spheremap_point){0, 0, 0}, (ros_Vector){1, 1, 1}, white)
        ->action = DELETE_ALL;
    return picture;
}

static void finish(drawing *picture, dds_entity_t writer)
{
    dds_write(writer, &(ros_MarkerArray){SM_LEND(picture->markers.items, picture->markers.count)});
    SM_FREE(picture->markers);
    sm_arena_free(&picture->arena);
}

void sm_markers_publish_graph(dds_entity_t writer, ros_Header header, const spheremap_graph *graph)
{
    drawing picture = begin(header);
    ros_Vector *ends = add_list(&picture, "edges", LINE_LIST, 2 * graph->edge_count, 0.03, white);
    for (size_t i = 0; i < 2 * graph->edge_count; i++)
        ends[i] = vector_of(graph->centres[graph->edges[i]]);
    ros_Vector *portals = add_list(&picture, "portals", POINTS, graph->portal_count, 0.25, orange);
    for (size_t i = 0; i < graph->portal_count; i++)
        portals[i] = vector_of(graph->centres[graph->portals[3 * i]]);
    const size_t count = graph->sphere_count;
    for (size_t i = count > MOST_SPHERES ? count - MOST_SPHERES : 0; i < count; i++) {
        const double across = 2 * graph->radii[i];
        add_shape(&picture, "spheres", SPHERE, graph->centres[i],
                  (ros_Vector){across, across, across}, colour_of(graph->segments[i], 0.25F));
    }
    finish(&picture, writer);
}

static sm_name group_of(const spheremap_ltv *ltv, const char *part)
{
    sm_name name;
    snprintf(name.text, sizeof name.text, "%s/%s", ltv->robot, part);
    return name;
}

static int by_id(const void *id, const void *segment)
{
    const uint32_t wanted = *(const uint32_t *)id;
    const uint32_t own = (*(const spheremap_ltv_segment *const *)segment)->id;
    return (wanted > own) - (wanted < own);
}

static void add_label(drawing *picture, const spheremap_ltv *ltv, const char *text,
                      spheremap_point at)
{
    add_shape(picture, group_of(ltv, "labels").text, TEXT, at, (ros_Vector){0, 0, 1}, white)->text =
        (char *)text;
}

static void draw_ltv(drawing *picture, const spheremap_ltv *ltv, size_t number)
{
    for (size_t i = 0; i < ltv->segment_count; i++) {
        const spheremap_ltv_segment *box = ltv->segments[i];
        const sm_quaternion q = sm_rotation_from(box->yaw, box->pitch, 0);
        add_shape(picture, group_of(ltv, "segments").text, CUBE, box->centre, vector_of(box->size),
                  colour_of(number, 0.3F))
            ->pose.orientation = (ros_Quaternion){q.x, q.y, q.z, q.w};
    }
    ros_Vector *ends = add_list(picture, group_of(ltv, "links").text, LINE_LIST,
                                2 * ltv->link_count, 0.1, colour_of(number, 1));
    for (size_t i = 0; i < 2 * ltv->link_count; i++) {
        const spheremap_ltv_segment *const *box =
            bsearch(&ltv->links[i], ltv->segments, ltv->segment_count, sizeof(void *), by_id);
        if (box)
            ends[i] = vector_of((*box)->centre);
    }
    ros_Vector *frontiers = add_list(picture, group_of(ltv, "frontiers").text, POINTS,
                                     ltv->frontier_count, 0.6, orange);
    for (size_t i = 0; i < ltv->frontier_count; i++)
        frontiers[i] = vector_of(ltv->frontiers[i]->position);
    for (size_t i = 0; i < ltv->marker_count; i++)
        add_label(picture, ltv, ltv->markers[i]->label, ltv->markers[i]->position);
    if (ltv->position)
        add_label(picture, ltv, ltv->robot, *ltv->position);
}

void sm_markers_publish_ltvs(dds_entity_t writer, ros_Header header, const spheremap_ltvs *ltvs)
{
    drawing picture = begin(header);
    for (size_t i = 0; i < ltvs->count; i++)
        draw_ltv(&picture, ltvs->maps[i], i);
    finish(&picture, writer);
}
