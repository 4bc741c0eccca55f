#include "daemon/engine/settings.h"

#include "daemon/sense/gaps.h"

enum {
    MAX_FREED_RADIUS = 200 /* voxels */
};

bool sm_settings_model(const sm_engine_settings *settings, double resolution, sm_model *model,
                       sm_error *error)
{
    sm_map_settings map = settings->map;
    map.resolution = resolution;
    if (!sm_model_init(model, &map, error))
        return false;
    const sm_intake_settings *intake = &settings->intake;
    const int gap = sm_intake_gap_voxels(intake, resolution);
    if (intake->fill_gaps > 0 && (gap < 1 || gap > SM_MAX_GAP))
        return SM_FAIL(error,
                       "--fill-gaps is %g m; with voxels of %g m it must be 0, or from %g to %g m",
                       intake->fill_gaps, resolution, resolution, SM_MAX_GAP * resolution);
    return sm_max(intake->body_radius, intake->takeoff_radius) <= MAX_FREED_RADIUS * resolution ||
           SM_FAIL(error,
                   "with voxels of %g m, --body-radius and --takeoff-radius can be at most %g m",
                   resolution, MAX_FREED_RADIUS * resolution);
}
