#include "daemon/map/records/model.h"

#include <assert.h>

sm_costs sm_costs_in_voxels(const sm_costs *metres, double resolution)
{
    return (sm_costs){metres->r_min / resolution, metres->d_max / resolution,
                      metres->xi * sm_square(resolution)};
}

bool sm_model_init(sm_model *model, const sm_map_settings *settings, sm_error *error)
{
    assert(settings->resolution > 0);
    const double voxel = settings->resolution;
    const sm_costs costs = sm_costs_in_voxels(&settings->costs, voxel);
    const double largest_robot = SM_MAX_HORIZON / 2.0 - 1;
    if (costs.r_min > largest_robot)
        return SM_FAIL(error, "r_min is %g m; with voxels of %g m it can be at most %g m",
                       settings->costs.r_min, voxel, largest_robot * voxel);
    if (costs.d_max > SM_MAX_HORIZON)
        return SM_FAIL(error, "d_max is %g m; with voxels of %g m it can be at most %g m",
                       settings->costs.d_max, voxel, SM_MAX_HORIZON * voxel);

    /* Room beyond d_max lets spheres in the open be few, and their edges be proven free of risk. */
    const double wanted = sm_max(sm_max(1.5 * costs.d_max, 2 * (costs.r_min + 1)), 8);
    *model = (sm_model){
        .settings = *settings,
        .costs = costs,
        .segment_radius = settings->segment_radius / voxel,
        .merge_radius = sm_max(settings->merge_radius, settings->segment_radius) / voxel,
        .horizon = sm_min_int((int)ceil(wanted - 1e-6), SM_MAX_HORIZON),
    };
    return true;
}

bool sm_model_allows(const sm_model *model, const sm_costs *costs, sm_error *error)
{
    const double voxel = model->settings.resolution;
    const double horizon = model->horizon * voxel + 1e-9;
    if (!(costs->r_min >= model->settings.costs.r_min))
        return SM_FAIL(
            error,
            "r_min is %g m, but the map was built for robots of %g m and more; start the "
            "daemon with a smaller --r-min",
            costs->r_min, model->settings.costs.r_min);
    if (costs->r_min > horizon - 2 * voxel)
        return SM_FAIL(
            error,
            "r_min is %g m, but this map serves robots of at most %g m; start the daemon "
            "with a larger --r-min or --d-max",
            costs->r_min, horizon - 2 * voxel);
    if (!(costs->d_max >= 0 && costs->d_max <= horizon))
        return SM_FAIL(error,
                       "d_max is %g m; it must be from 0 to %g m, as far as this map measures "
                       "clearance; for more, start the daemon with a larger --d-max",
                       costs->d_max, horizon);
    return (costs->xi >= 0 && costs->xi <= SM_MAX_XI) ||
           SM_FAIL(error, "xi is %g; it must be from 0 to %g", costs->xi, SM_MAX_XI);
}
