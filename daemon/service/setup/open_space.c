#include "daemon/service/setup/open_space.h"

#include "common/formats/cloud_file.h"
#include "common/formats/map_file.h"
#include "common/formats/pose_file.h"
#include "daemon/interior/interior.h"
#include "daemon/net/log.h"

enum {
    LISTED_OPENINGS = 8
};

/* Poses, as a SLAM saves them; or else points. */
static bool read_track(const char *path, sm_cloud *track, sm_error *error)
{
    sm_pose_file poses;
    sm_error as_poses;
    const bool has_poses = sm_pose_file_read(path, &poses, &as_poses);
    for (size_t i = 0; has_poses && i < poses.route.count; i++)
        SM_PUSH(track->points, poses.route.items[i].pose.position);
    sm_pose_file_free(&poses);
    if (has_poses)
        return true;
    /* A file of poses with a fault in it must not pass for points, with its times as x. */
    const bool has_points = sm_cloud_read_file(path, track, error);
    if (track->unnamed_columns > 3) {
        *error = as_poses;
        return false;
    }
    return has_points && (track->points.count || SM_FAIL(error, "%s: it holds no position", path));
}

static void log_openings(const char *file, const sm_openings *openings)
{
    char list[LISTED_OPENINGS * 96] = "";
    for (size_t i = 0; i < openings->count && i < LISTED_OPENINGS; i++) {
        const sm_opening *opening = &openings->items[i];
        snprintf(list + strlen(list), sizeof list - strlen(list), "%s%.0f m2 at (%.1f, %.1f, %.1f)",
                 i ? ", " : "", ceil(opening->area), opening->at.x, opening->at.y, opening->at.z);
    }
    if (openings->count)
        sm_log_caution(
            "%s: the survey leaks in %zu place%s, beyond which space stays unknown%s: %s", file,
            openings->count, openings->count == 1 ? "" : "s",
            openings->count > LISTED_OPENINGS ? ". The largest" : "", list);
}

static bool free_interior(sm_mission_start *start, const sm_settings *settings, sm_error *error)
{
    sm_cloud track = {0};
    sm_interior found = {0};
    bool good = !settings->inside_track || read_track(settings->inside_track, &track, error);
    /* The track came with the file, and is in its frame. */
    for (size_t i = 0; settings->origin.count && i < track.points.count; i++)
        track.points.items[i] = sm_add(track.points.items[i], settings->origin.items[0]);
    const sm_interior_clues clues = {start->record.frames.origin, settings->engine.map.costs.r_min,
                                     settings->inside.items,      settings->inside.count,
                                     track.points.items,          track.points.count};
    good = good && (sm_interior_find(&start->voxels, &clues, &found, error) ||
                    SM_FAIL_IN(error, "%s", settings->map_file));
    log_openings(settings->map_file, &found.openings);
    start->assumed = found.assumed;
    SM_FREE(found.openings);
    sm_cloud_free(&track);
    return good;
}

bool sm_open_space_add(sm_mission_start *start, const sm_settings *settings, sm_error *error)
{
    if (settings->inside.count || settings->inside_track)
        return free_interior(start, settings, error);
    if (!settings->unknown_is_free)
        return true;
    if (!sm_map_free_unknown(&start->voxels, &start->assumed, error))
        return SM_FAIL_IN(error, "%s", settings->map_file);
    sm_log_caution("--unknown-is-free frees the rock behind the walls too, so a path may pass "
                   "through it; for a survey of a cave or a mine, use --inside X,Y,Z");
    return true;
}
