#include "client/cli/path_file.h"

#include "client/cli/csv_cell.h"
#include "client/cli/json_file.h"
#include "client/cli/path_output.h"
#include "client/shell/session.h"
#include "common/formats/ply_writer.h"

/* Metres. CloudCompare draws no edges, so a path must show as a row of points. */
#define PLY_SPACING 0.25

static bool is_proven(const spheremap_path *path, size_t leg)
{
    return (leg > 0 || !path->escaped) &&
           (!(*path->via || path->retraced) || leg < path->unproven_from);
}

static bool write_json(const char *file, const sm_named_path *paths, size_t count, sm_error *error)
{
    json_t *list = json_array();
    for (const sm_named_path *named = paths; named < paths + count; named++)
        json_array_append_new(list, sm_json_path(named->id, named->path, named->answer));
    return sm_json_write_file(json_pack("{so}", "paths", list), file, error);
}

static bool write_csv(const char *file, const sm_named_path *paths, size_t count, sm_error *error)
{
    sm_printout printout;
    sm_printout_begin(&printout);
    bool has_assumed = false;
    for (size_t i = 0; i < count; i++)
        has_assumed |= paths[i].path->assumed_length > 0;
    fprintf(printout.out, "id,status,waypoint,x,y,z,proven%s\n",
            has_assumed ? ",assumed_length" : "");
    for (const sm_named_path *named = paths; named < paths + count; named++) {
        const spheremap_path *path = named->path;
        for (size_t i = 0; i == 0 || i < path->point_count; i++) {
            sm_write_text_cell(printout.out, named->id);
            fprintf(printout.out, ",%s,", spheremap_path_status_name(path->status));
            if (path->point_count)
                fprintf(printout.out, "%zu,%.15g,%.15g,%.15g,%d", i, path->points[i].x,
                        path->points[i].y, path->points[i].z, is_proven(path, i));
            else
                fputs(",,,,", printout.out);
            if (has_assumed)
                fprintf(printout.out, ",%.15g", path->assumed_length);
            fputc('\n', printout.out);
        }
    }
    return sm_printout_finish(&printout, file, error);
}

static void add_line(sm_ply *ply, const spheremap_path *path, uint32_t number)
{
    const size_t first = ply->vertices.count;
    for (size_t leg = 0; leg < path->point_count; leg++) {
        const sm_vec from = sm_vec_from(path->points[leg]);
        const sm_vec to = sm_vec_from(path->points[leg + (leg + 1 < path->point_count)]);
        const int steps = (int)sm_max(1, ceil(sm_distance(from, to) / PLY_SPACING));
        const sm_colour colour =
            is_proven(path, leg) ? sm_colour_of(number) : (sm_colour){255, 0, 0};
        for (int step = 0; step < steps; step++)
            SM_PUSH(ply->vertices, (sm_ply_vertex){sm_lerp(from, to, (double)step / steps),
                                                   colour,
                                                   {number, step == 0, is_proven(path, leg)}});
    }
    for (size_t i = first + 1; i < ply->vertices.count; i++) {
        SM_PUSH(ply->edges, (uint32_t)i - 1);
        SM_PUSH(ply->edges, (uint32_t)i);
    }
}

bool sm_path_file_write(const char *file, const sm_named_path *paths, size_t count, sm_error *error)
{
    if (!sm_file_has_ending(file, ".ply"))
        return (sm_file_has_ending(file, ".csv") ? write_csv : write_json)(file, paths, count,
                                                                           error);
    sm_ply ply = {.scalar_names = {"path", "waypoint", "proven"}};
    for (size_t i = 0; i < count; i++)
        add_line(&ply, paths[i].path, (uint32_t)i + 1);
    return sm_ply_finish(&ply, file, error);
}
