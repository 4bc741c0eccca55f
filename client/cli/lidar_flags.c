#include "client/cli/lidar_flags.h"

#include "client/shell/arguments.h"
#include "common/formats/octomap.h"

#define AT(field) offsetof(sm_lidar_flags, field)

const sm_option sm_lidar_options[] = {
    {"world", "MAP.bt", SM_OPTION_TEXT, AT(world),
     .help = "what the lidar sees (default: a generated cave)"},
    {"seed", "N", SM_OPTION_WHOLE, AT(seed), "for the generated cave and the lidar's noise",
     .number = {1, 0, UINT32_MAX}},
    {"lidar", "MODEL", SM_OPTION_TEXT, AT(model),
     .help = "vlp16, os0-32, os1-32 or mid360, in place of --beams, --columns and --fov-degrees"},
    {"dust", "SHARE", SM_OPTION_NUMBER, AT(dust), "the share of rays that dust sends back",
     .number = {0, 0, 1}},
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

const sm_lidar_model *sm_lidar_model_of(const char *name, sm_error *error)
{
    const sm_lidar_model *model = sm_lidar_model_named(name);
    if (!model)
        sm_error_set(error, "--lidar is `%s`; it must be vlp16, os0-32, os1-32 or mid360", name);
    return model;
}

bool sm_lidar_of(const sm_lidar_flags *flags, sm_chosen_lidar *lidar, sm_error *error)
{
    const sm_lidar ideal = {(int)flags->beams, (int)flags->columns, flags->fov * M_PI / 180,
                            sm_given_or(flags->max_range, SM_DEFAULT_LIDAR.range), flags->noise};
    const sm_lidar_model like_ideal = {.lowest = -ideal.vertical_fov / 2,
                                       .highest = ideal.vertical_fov / 2,
                                       .right = -M_PI,
                                       .left = M_PI,
                                       .max_range = ideal.range,
                                       .beams = ideal.beams,
                                       .rays = ideal.beams * ideal.columns,
                                       .mount = SM_IDENTITY};
    const sm_lidar_model *model =
        flags->model ? sm_lidar_model_of(flags->model, error) : &like_ideal;
    if (!model)
        return false;
    *lidar = (sm_chosen_lidar){!flags->model && flags->dust == 0, ideal,
                               sm_scanner_create(model, flags->dust, (uint64_t)flags->seed)};
    lidar->real.noise = flags->noise;
    lidar->real.model.max_range = sm_given_or(flags->max_range, model->max_range);
    return true;
}

void sm_chosen_lidar_scan(sm_chosen_lidar *lidar, const sm_voxels *world, const sm_pose *pose,
                          sm_sweep *sweep)
{
    if (lidar->is_ideal)
        sm_lidar_sweep(&lidar->ideal, world, pose, &lidar->real.random, sweep);
    else
        sm_scanner_scan(&lidar->real, &(sm_scene){.rock = world}, 0, pose, sweep);
}

bool sm_world_of(const sm_lidar_flags *flags, sm_cave *place, sm_error *error)
{
    if (flags->world)
        return sm_octomap_read_file(flags->world, &place->voxels, error);
    sm_cave_generate(place, (uint64_t)flags->seed, SM_CAVE_RESOLUTION);
    return true;
}
