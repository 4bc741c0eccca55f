#include "common/formats/ply_writer.h"

sm_colour sm_colour_of(uint32_t number)
{
    const double golden_angle = 2.39996;
    uint8_t levels[3];
    for (int i = 0; i < 3; i++)
        levels[i] = (uint8_t)(150 + 100 * cos(number * golden_angle + i * 2 * M_PI / 3));
    return (sm_colour){levels[0], levels[1], levels[2]};
}

void sm_ply_add_box(sm_ply *ply, sm_ply_vertex centre, sm_vec size, double yaw, double pitch)
{
    /* Anticlockwise from outside. Corner i is high on x, y and z by its bits 0, 1 and 2. */
    static const uint8_t triangles[] = {0, 2, 3, 0, 3, 1, 4, 5, 7, 4, 7, 6, 0, 1, 5, 0, 5, 4,
                                        2, 6, 7, 2, 7, 3, 0, 4, 6, 0, 6, 2, 1, 3, 7, 1, 7, 5};
    const sm_pose pose = {centre.at, sm_rotation_from(yaw, pitch, 0)};
    for (size_t i = 0; i < SM_COUNT(triangles); i++)
        SM_PUSH(ply->corners, (uint32_t)ply->vertices.count + triangles[i]);
    for (int i = 0; i < 8; i++) {
        const sm_vec offset = {((i & 1) - 0.5) * size.x, ((i >> 1 & 1) - 0.5) * size.y,
                               ((i >> 2) - 0.5) * size.z};
        centre.at = sm_pose_apply(&pose, offset);
        SM_PUSH(ply->vertices, centre);
    }
}

/* CloudCompare takes up a property unasked if its name begins with scalar_. */
static void write_header(const sm_ply *ply, FILE *out)
{
    fprintf(out,
            "ply\nformat ascii 1.0\ncomment From SphereMap, in metres, z up\nelement vertex %zu\n"
            "property double x\nproperty double y\nproperty double z\n"
            "property uchar red\nproperty uchar green\nproperty uchar blue\n",
            ply->vertices.count);
    for (int i = 0; i < SM_PLY_MAX_SCALARS && ply->scalar_names[i]; i++)
        fprintf(out, "property float scalar_%s\n", ply->scalar_names[i]);
    if (ply->corners.count)
        fprintf(out, "element face %zu\nproperty list uchar int vertex_indices\n",
                ply->corners.count / 3);
    if (ply->edges.count)
        fprintf(out, "element edge %zu\nproperty int vertex1\nproperty int vertex2\n",
                ply->edges.count / 2);
    fputs("end_header\n", out);
}

static void write_body(const sm_ply *ply, FILE *out)
{
    SM_EACH (vertex, ply->vertices) {
        fprintf(out, "%.4f %.4f %.4f %d %d %d", vertex->at.x, vertex->at.y, vertex->at.z,
                vertex->colour.red, vertex->colour.green, vertex->colour.blue);
        for (int i = 0; i < SM_PLY_MAX_SCALARS && ply->scalar_names[i]; i++)
            fprintf(out, " %.8g", vertex->scalars[i]);
        fputc('\n', out);
    }
    const uint32_t *corners = ply->corners.items;
    for (size_t i = 0; i < ply->corners.count; i += 3)
        fprintf(out, "3 %u %u %u\n", corners[i], corners[i + 1], corners[i + 2]);
    for (size_t i = 0; i < ply->edges.count; i += 2)
        fprintf(out, "%u %u\n", ply->edges.items[i], ply->edges.items[i + 1]);
}

bool sm_ply_finish(sm_ply *ply, const char *path, sm_error *error)
{
    sm_printout printout;
    sm_printout_begin(&printout);
    write_header(ply, printout.out);
    write_body(ply, printout.out);
    SM_FREE(ply->vertices);
    SM_FREE(ply->edges);
    SM_FREE(ply->corners);
    return sm_printout_finish(&printout, path, error);
}
