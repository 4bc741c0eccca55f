#include "client/cli/lidar_flags.h"

#include "client/shell/arguments.h"
#include "common/formats/octomap.h"

#define AT(field) offsetof(sm_lidar_flags, field)

const sm_option sm_lidar_options[] = {
    {"world", "MAP.bt", SM_OPTION_TEXT, AT(world),
     .help = "what the lidar sees (default: a generated cave)"},
    {"seed", "N", SM_OPTION_WHOLE, AT(seed), "for the generated cave and the lidar's noise",
     .number = {1, 0, UINT32_MAX}},
    {"max-range", "M", SM_OPTION_NUMBER, AT(max_range),
     "how far rays reach (default: the daemon's; 30 for the lidar)", .number = {NAN, 0.01, 1e4}},
    {"beams", "N", SM_OPTION_WHOLE, AT(beams), "the lidar's beams", .number = {32, 1, 256}},
    {"columns", "N", SM_OPTION_WHOLE, AT(columns), "its rays a turn for each beam",
     .number = {1024, 1, 4096}},
    {"fov-degrees", "DEG", SM_OPTION_NUMBER, AT(fov), "its vertical field of view",
     .number = {90, 0, 180}},
    {"noise", "M", SM_OPTION_NUMBER, AT(noise), "the standard deviation of its ranges",
     .number = {0.02, 0, 10}},
    {0},
};

sm_lidar sm_lidar_of(const sm_lidar_flags *flags)
{
    return (sm_lidar){(int)flags->beams, (int)flags->columns, flags->fov * M_PI / 180,
                      sm_given_or(flags->max_range, SM_DEFAULT_LIDAR.range), flags->noise};
}

bool sm_world_of(const sm_lidar_flags *flags, sm_cave *place, sm_error *error)
{
    if (flags->world)
        return sm_octomap_read_file(flags->world, &place->voxels, error);
    sm_cave_generate(place, (uint64_t)flags->seed, SM_CAVE_RESOLUTION);
    return true;
}
