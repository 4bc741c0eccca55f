#include "client/cli/lidar_flags.h"
#include "client/cli/verb.h"
#include "common/base/text.h"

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
static sm_exit run(sm_session *session)
{
    const sm_lidar_flags *flags = session->arguments->own;
    sm_chosen_lidar lidar;
    sm_cave place = {0};
    sm_sweep sweep = {0};
    bool good =
        sm_lidar_of(flags, &lidar, session->error) && sm_world_of(flags, &place, session->error);
    for (char line[512]; good && fgets(line, sizeof line, stdin);) {
        sm_pose pose;
        good = read_pose_line(line, &place.voxels, &pose, session->error);
        if (!good)
            break;
        sm_chosen_lidar_scan(&lidar, &place.voxels, &pose, &sweep);
        printf("%zu %zu\n", sweep.hits.count / 3, sweep.misses.count / 3);
        write_floats(&sweep.hits);
        write_floats(&sweep.misses);
        fflush(stdout);
    }
    sm_sweep_free(&sweep);
    sm_cave_free(&place);
    return good ? SM_EXIT_DONE : SM_EXIT_BAD_INPUT;
}

const sm_verb sm_verb_sense = {
    .name = "sense",
    .usage = "[--world MAP.bt]",
    .summary = "Be a lidar for another program: poses in, points out",
    .own_size = sizeof(sm_lidar_flags),
    .own = {{sm_lidar_options, 0}},
    .run = run,
};
