#include "common/formats/scan_folder.h"

#include <assert.h>
#include <dirent.h>
#include <errno.h>
#include <limits.h>

#include "common/formats/cloud_file.h"

#define SAY_WHICH                                                                                  \
    "say which frame the points are in, with --scan-frame sensor or --scan-frame world"

/* Seconds. Times that spread further are not those of one sweep. */
#define LONGEST_SWEEP 1.0

/* Metres. */
#define MOUNT_PLAY 0.01 /* by which a sensor may shift on its mount */
#define FAR_OUTSIDE 2.0 /* of the box round a sensor's own points */

typedef struct {
    char text[PATH_MAX];
} full_path;

static full_path path_of(const sm_scan_folder *folder, const char *name)
{
    full_path path;
    snprintf(path.text, sizeof path.text, "%s/%s", folder->path, name);
    return path;
}

/* Files of a later rank are taken only if there are none of an earlier one. So a .txt or a mesh
 * beside true scans is passed over. Nor are hidden ones taken: macOS leaves a ._ file beside each
 * that it copies. */
static int rank_of(const char *name)
{
    static const char *const endings[][6] = {{".pcd", ".ply", ".xyz", ".pts", ".asc"},
                                             {".las", ".bin", ".vtk"},
                                             {".txt", ".csv"},
                                             {".obj", ".stl", ".laz", ".e57"}};
    for (int rank = 0; *name != '.' && rank < (int)SM_COUNT(endings); rank++)
        for (const char *const *ending = endings[rank]; *ending; ending++)
            if (sm_file_has_ending(name, *ending))
                return rank;
    return INT_MAX;
}

static void keep_first_scans(sm_scan_folder *folder, size_t count)
{
    while (folder->scans.count > count)
        free(folder->scans.items[--folder->scans.count].name);
}

static bool list_scans(sm_scan_folder *folder, sm_error *error)
{
    DIR *listing = opendir(folder->path);
    if (!listing)
        return SM_FAIL(error, "%s: %s", folder->path, strerror(errno));
    int best = INT_MAX - 1;
    for (const struct dirent *entry; (entry = readdir(listing));) {
        const int rank = rank_of(entry->d_name);
        if (rank > best || sm_file_is_same(path_of(folder, entry->d_name).text, folder->pose_path))
            continue;
        if (rank < best)
            keep_first_scans(folder, 0);
        best = rank;
        SM_PUSH(folder->scans, (sm_scan_name){sm_copy_text(entry->d_name), SIZE_MAX});
    }
    closedir(listing);
    return folder->scans.count ||
           SM_FAIL(error, "%s: it holds no .pcd, .ply, .las, .bin, .vtk or .xyz file",
                   folder->path);
}

static bool match_poses(sm_scan_folder *folder, sm_error *error)
{
    if (!sm_scans_match(folder->scans.items, folder->scans.count, &folder->poses, error))
        return SM_FAIL_IN(error, "%s and %s", folder->path, folder->pose_path);
    SM_EACH (scan, folder->scans)
        folder->unposed += scan->pose == SIZE_MAX;
    keep_first_scans(folder, folder->scans.count - folder->unposed);
    return true;
}

static bool read_cloud(sm_scan_folder *folder, size_t index, sm_error *error)
{
    const full_path path = path_of(folder, folder->scans.items[index].name);
    sm_cloud *cloud = &folder->cloud;
    if (!sm_cloud_read_file(path.text, cloud, error))
        return false;
    if (cloud->points.count > folder->most_points)
        return SM_FAIL(error, "%s: it has %zu points; a scan may have %zu", path.text,
                       cloud->points.count, folder->most_points);
    const bool is_placed =
        folder->frame == SM_POINTS_OF_WORLD || sm_extent(cloud->viewpoint.position) > 0;
    const double rounding = is_placed ? sm_extent(sm_cloud_rounding(cloud)) : 0;
    return rounding <= SM_COARSEST_ROUNDING ||
           SM_FAIL(error,
                   "%s: so far from the origin, floats or too few digits have rounded its "
                   "coordinates to %g m; export it with doubles, or in the sensor's frame",
                   path.text, rounding);
}

static bool is_near(const sm_pose *a, const sm_pose *b, double metres)
{
    const sm_vec probes[] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
    for (size_t i = 0; i < SM_COUNT(probes); i++)
        if (sm_distance(sm_pose_apply(a, probes[i]), sm_pose_apply(b, probes[i])) > metres)
            return false;
    return true;
}

static double distance_to_box(sm_vec at, sm_vec low, sm_vec high)
{
    return sm_norm((sm_vec){sm_max(0, sm_max(low.x - at.x, at.x - high.x)),
                            sm_max(0, sm_max(low.y - at.y, at.y - high.y)),
                            sm_max(0, sm_max(low.z - at.z, at.z - high.z))});
}

/* What the scans have shown of their frame. */
typedef struct {
    sm_pose mount;        /* the first viewpoint that is not the origin */
    bool surround_poses;  /* each scan lies round its pose's position, as if in the world's frame */
    const char *far_scan; /* one that lies far from its sensor */
} frame_signs;

/* Some tools write the pose as the viewpoint, or move the points by it. To move them by the pose
 * again would put walls where there is air, and free what is rock. */
static bool check_posed_once(const sm_scan_folder *folder, size_t index, frame_signs *signs,
                             sm_error *error)
{
    const sm_scan_name *scan = &folder->scans.items[index];
    const sm_pose *pose = &folder->poses.route.items[scan->pose].pose;
    const sm_pose *viewpoint = &folder->cloud.viewpoint;
    const bool has_viewpoint = !is_near(viewpoint, &SM_IDENTITY, MOUNT_PLAY);
    const bool has_pose = !is_near(pose, &SM_IDENTITY, MOUNT_PLAY);
    if (is_near(&signs->mount, &SM_IDENTITY, MOUNT_PLAY))
        signs->mount = *viewpoint;
    if (has_viewpoint && has_pose &&
        (sm_distance(viewpoint->position, pose->position) < sm_norm(pose->position) / 2 ||
         is_near(viewpoint, pose, 10 * MOUNT_PLAY)))
        return SM_FAIL(error, "%s: its pose is given twice, by its VIEWPOINT and in %s; " SAY_WHICH,
                       path_of(folder, scan->name).text, folder->pose_path);
    if (has_viewpoint && has_pose && !is_near(viewpoint, &signs->mount, MOUNT_PLAY))
        return SM_FAIL(error,
                       "%s: its VIEWPOINT is not an earlier scan's, so it seems to be a second "
                       "pose; " SAY_WHICH,
                       path_of(folder, scan->name).text);
    sm_vec low;
    sm_vec high;
    if (!sm_cloud_bounds(&folder->cloud, &low, &high))
        return true;
    const bool is_far = distance_to_box(viewpoint->position, low, high) > FAR_OUTSIDE;
    signs->surround_poses &= distance_to_box(pose->position, low, high) == 0;
    if (is_far && !signs->far_scan)
        signs->far_scan = scan->name;
    return !is_far || distance_to_box((sm_vec){0, 0, 0}, low, high) > 0 ||
           SM_FAIL(error, "%s: its points lie round the origin, far from its VIEWPOINT; " SAY_WHICH,
                   path_of(folder, scan->name).text);
}

bool sm_scan_folder_open(sm_scan_folder *folder, sm_error *error)
{
    assert(folder->path && folder->pose_path && !folder->scans.count);
    if (!list_scans(folder, error) ||
        !sm_pose_file_read(folder->pose_path, &folder->poses, error) || !match_poses(folder, error))
        return false;
    frame_signs signs = {SM_IDENTITY, .surround_poses = true};
    for (size_t i = 0; i < folder->scans.count; i++)
        if (!read_cloud(folder, i, error) ||
            (folder->frame == SM_POINTS_OF_BODY && !check_posed_once(folder, i, &signs, error)))
            return false;
    return !signs.far_scan || !signs.surround_poses ||
           SM_FAIL(error,
                   "%s: its points lie round its pose and far from their origin, as if the pose "
                   "had moved them already; " SAY_WHICH,
                   path_of(folder, signs.far_scan).text);
}

/* Drivers count from the scan's stamp, or on the stamp's clock. Other times cannot be placed. */
static void take_times(sm_scan_folder *folder)
{
    const sm_cloud *cloud = &folder->cloud;
    const double zeroes[] = {folder->sensor.time, 0};
    folder->times.count = 0;
    for (size_t i = 0; i < SM_COUNT(zeroes) && !folder->times.count; i++)
        SM_EACH (time, cloud->times) {
            if (!(fabs(*time - zeroes[i]) <= LONGEST_SWEEP)) {
                folder->times.count = 0;
                break;
            }
            SM_PUSH(folder->times, (float)(*time - zeroes[i]));
        }
}

bool sm_scan_folder_read(sm_scan_folder *folder, size_t index, sm_error *error)
{
    assert(index < folder->scans.count);
    if (!read_cloud(folder, index, error))
        return false;
    const sm_timed_pose *given = &folder->poses.route.items[folder->scans.items[index].pose];
    const sm_pose *mount =
        folder->frame == SM_POINTS_OF_BODY ? &folder->cloud.viewpoint : &SM_IDENTITY;
    folder->sensor = (sm_timed_pose){folder->poses.has_unclear_times ? NAN : given->time,
                                     sm_pose_compose(&given->pose, mount)};
    sm_cloud_as_scan(&folder->cloud, folder->frame == SM_POINTS_OF_WORLD ? &given->pose : mount,
                     &folder->points);
    /* Points in the world's frame have had the sensor's motion taken out. */
    if (folder->frame != SM_POINTS_OF_WORLD)
        take_times(folder);
    return true;
}

void sm_scan_folder_close(sm_scan_folder *folder)
{
    keep_first_scans(folder, 0);
    SM_FREE(folder->scans);
    sm_pose_file_free(&folder->poses);
    SM_FREE(folder->points);
    SM_FREE(folder->times);
    sm_cloud_free(&folder->cloud);
}
