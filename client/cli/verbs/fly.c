#include "client/cli/feeder.h"
#include "client/cli/lidar_flags.h"
#include "client/cli/verb.h"
#include "common/formats/octomap.h"
#include "common/formats/table.h"

typedef struct {
    const char *route;
    sm_lidar_flags lidar;
    sm_feeder_flags feeder;
} fly_flags;

#define AT(field) offsetof(fly_flags, field)

static const sm_option own_options[] = {
    {"route", "FILE", SM_OPTION_TEXT, AT(route),
     .help = "a CSV file with the columns t, x, y, z; a scan is taken at each row"},
    {0},
};

static bool read_route(const char *path, const sm_voxels *world, sm_route *route, sm_error *error)
{
    static const sm_column columns[] = {{"t", SM_COLUMN_TIME},
                                        {"x", SM_COLUMN_NUMBER},
                                        {"y", SM_COLUMN_NUMBER},
                                        {"z", SM_COLUMN_NUMBER}};
    sm_text_table table;
    sm_text_table_open_file(&table, path, &SM_TABLE_OF(columns), error);
    while (sm_text_table_next(&table)) {
        const sm_vec at = {table.numbers[1], table.numbers[2], table.numbers[3]};
        const sm_vec in_voxels = sm_scale(at, 1 / world->resolution);
        if (sm_extent(in_voxels) > SM_OCTOMAP_REACH ||
            sm_voxels_get(world, sm_cell_at(in_voxels)) == SM_OCCUPIED) {
            sm_error_set(error, "(%g, %g, %g) lies in a wall, or beyond what a .bt can hold", at.x,
                         at.y, at.z);
            sm_text_table_refuse(&table);
        }
        sm_route_add(route, table.numbers[0], at);
    }
    return sm_text_table_close(&table) &&
           (table.header.seconds[0] > 0 || sm_route_settle_times(route) ||
            SM_FAIL(error, "%s: " SM_UNCLEAR_TIMES, path));
}

static bool prepare(const fly_flags *flags, sm_cave *place, sm_route *route, sm_error *error)
{
    if (flags->lidar.world && !flags->route)
        return SM_FAIL(error, "--world needs a --route to fly through it");
    if (!sm_world_of(&flags->lidar, place, error))
        return false;
    if (flags->route)
        return read_route(flags->route, &place->voxels, route, error);
    *route = sm_route_of_tour(place);
    return true;
}

static sm_exit run(sm_session *session)
{
    const fly_flags *flags = session->arguments->own;
    sm_chosen_lidar lidar;
    if (!sm_lidar_of(&flags->lidar, &lidar, session->error))
        return SM_EXIT_BAD_INPUT;
    sm_feeder_flags scans = flags->feeder;
    scans.max_range = flags->lidar.max_range;
    sm_cave place = {0};
    sm_route route = {0};
    sm_exit status = prepare(flags, &place, &route, session->error) ? sm_session_open(session)
                                                                    : SM_EXIT_BAD_INPUT;
    if (!status) {
        sm_feeder feeder = sm_feeder_begin(session, &scans, "Flying", route.count);
        status =
            sm_feeder_report(&feeder, sm_feeder_simulate(&feeder, &lidar, &place.voxels, &route));
    }
    SM_FREE(route);
    sm_cave_free(&place);
    return status;
}

const sm_verb sm_verb_fly = {
    .name = "fly",
    .usage = "[--world MAP.bt --route FILE.csv]",
    .summary = "Map a world with a simulated lidar",
    .own_size = sizeof(fly_flags),
    .own = {{own_options, 0}, {sm_lidar_options, AT(lidar)}, {sm_feeder_options, AT(feeder)}},
    .shared = {SM_MAP_OPTIONS},
    .run = run,
};
