/* The verbs that simulate a lidar. */
#include "client/cli/flight.h"
#include "client/cli/sheet.h"
#include "client/cli/verbs.h"
#include "common/base/text.h"
#include "common/formats/octomap.h"

static bool read_route(const char *path, const sm_voxels *world, sm_route *route, sm_error *error)
{
    static const sm_column columns[] = {{"t", SM_COLUMN_OPTIONAL_NUMBER},
                                        {"x", SM_COLUMN_NUMBER},
                                        {"y", SM_COLUMN_NUMBER},
                                        {"z", SM_COLUMN_NUMBER}};
    sm_sheet sheet;
    bool good = sm_sheet_read(&sheet, path, columns, SM_COUNT(columns), error);
    for (size_t row = 0; good && row < sheet.row_count; row++) {
        const sm_sheet_cell *cells = sm_sheet_row(&sheet, row);
        const sm_vec at = {cells[1].number, cells[2].number, cells[3].number};
        const sm_vec in_voxels = sm_scale(at, 1 / world->resolution);
        if (sm_extent(in_voxels) > SM_OCTOMAP_REACH ||
            sm_voxels_get(world, sm_cell_at(in_voxels)) == SM_OCCUPIED)
            good = SM_FAIL(
                error, "%s: line %zu: (%g, %g, %g) lies in a wall, or beyond what a .bt can hold",
                path, cells[0].line, at.x, at.y, at.z);
        sm_route_add(route, cells[0].number, at);
    }
    sm_sheet_free(&sheet);
    return good;
}

static bool make_world(const sm_arguments *arguments, sm_cave *place, sm_error *error)
{
    if (arguments->world)
        return sm_octomap_read_file(arguments->world, &place->voxels, error);
    sm_cave_generate(place, (uint64_t)arguments->seed, SM_CAVE_RESOLUTION);
    return true;
}

static sm_lidar lidar_of(const sm_arguments *arguments)
{
    return (sm_lidar){(int)arguments->beams, (int)arguments->columns, arguments->fov * M_PI / 180,
                      sm_given_or(arguments->max_range, SM_DEFAULT_LIDAR.range), arguments->noise};
}

static bool prepare(const sm_arguments *arguments, sm_cave *place, sm_route *route, sm_error *error)
{
    if (arguments->world && !arguments->route)
        return SM_FAIL(error, "--world needs a --route to fly through it");
    if (!make_world(arguments, place, error))
        return false;
    if (arguments->route)
        return read_route(arguments->route, &place->voxels, route, error);
    *route = sm_route_of_tour(place);
    return true;
}

sm_exit sm_verb_fly(sm_session *session)
{
    const sm_arguments *arguments = session->arguments;
    const sm_lidar lidar = lidar_of(arguments);
    sm_cave place = {0};
    sm_route route = {0};
    sm_exit status = prepare(arguments, &place, &route, session->error) ? sm_session_open(session)
                                                                        : SM_EXIT_BAD_INPUT;
    if (!status) {
        sm_flight flight = sm_flight_begin(session, "Flying", route.count);
        status =
            sm_flight_report(&flight, sm_flight_simulate(&flight, &lidar, &place.voxels, &route));
    }
    SM_FREE(route);
    sm_cave_free(&place);
    return status;
}

static bool read_pose_line(char *line, const sm_voxels *world, sm_pose *pose, sm_error *error)
{
    double n[7] = {0};
    const bool is_numbers = sm_text_to_numbers(sm_text_trim(line), n, SM_COUNT(n));
    *pose = (sm_pose){{n[0], n[1], n[2]}, {n[3], n[4], n[5], n[6]}};
    return (is_numbers && sm_quaternion_normalise(&pose->rotation) &&
            sm_is_on_grid(sm_scale(pose->position, 1 / world->resolution))) ||
           SM_FAIL(error, "`%s` is not a pose in this world: write x,y,z,qx,qy,qz,qw", line);
}

static void write_floats(const sm_floats *floats)
{
    if (floats->count)
        fwrite(floats->items, sizeof(float), floats->count, stdout);
}

/* For each line of standard input: a line with the numbers of hits and misses, then their floats.
 */
sm_exit sm_verb_sense(sm_session *session)
{
    const sm_lidar lidar = lidar_of(session->arguments);
    sm_random random = {(uint64_t)session->arguments->seed};
    sm_cave place = {0};
    sm_sweep sweep = {0};
    bool good = make_world(session->arguments, &place, session->error);
    for (char line[512]; good && fgets(line, sizeof line, stdin);) {
        sm_pose pose;
        good = read_pose_line(line, &place.voxels, &pose, session->error);
        if (!good)
            break;
        sm_lidar_sweep(&lidar, &place.voxels, &pose, &random, &sweep);
        printf("%zu %zu\n", sweep.hits.count / 3, sweep.misses.count / 3);
        write_floats(&sweep.hits);
        write_floats(&sweep.misses);
        fflush(stdout);
    }
    sm_sweep_free(&sweep);
    sm_cave_free(&place);
    return good ? SM_EXIT_DONE : SM_EXIT_BAD_INPUT;
}
