#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <limits.h>

#include "client/cli/feeder.h"
#include "client/cli/verb.h"
#include "common/formats/cloud.h"
#include "common/wire/protocol.h"

typedef struct {
    const char *poses;
    sm_feeder_flags feeder;
} feed_flags;

#define AT(field) offsetof(feed_flags, field)

static const sm_option own_options[] = {
    {"poses", "FILE", SM_OPTION_TEXT, AT(poses),
     .help = "a TUM or KITTI pose for each scan, in the files' order"},
    {"max-range", "M", SM_OPTION_NUMBER, AT(feeder.max_range),
     "how far rays reach (default: the daemon's)", .number = {NAN, 0.01, 1e4}},
    {0},
};

typedef struct {
    const char *folder;
    struct dirent **names;
    int listed, count; /* of all the names, and of the scans, which come first */
} scan_files;

/* Not hidden ones: macOS leaves a ._ file beside each that it copies. */
static int is_visible(const struct dirent *entry)
{
    return entry->d_name[0] != '.';
}

/* The first number in which two names differ decides, by its value: 9 comes before 10, and as
 * times, 1.25 before 1.5. */
static int in_order_taken(const struct dirent **first, const struct dirent **second)
{
    const char *a = (*first)->d_name;
    const char *b = (*second)->d_name;
    while (*a && *b) {
        if (isdigit((unsigned char)*a) && isdigit((unsigned char)*b)) {
            char *ends[2];
            const long double values[2] = {strtold(a, &ends[0]), strtold(b, &ends[1])};
            if (values[0] != values[1])
                return values[0] < values[1] ? -1 : 1;
            a = ends[0];
            b = ends[1];
        } else if (*a == *b) {
            a++;
            b++;
        } else {
            break;
        }
    }
    return *a != *b ? strcmp(a, b) : strcmp((*first)->d_name, (*second)->d_name);
}

static bool has_ending(const char *name, const char *const *endings)
{
    for (; *endings; endings++)
        if (sm_file_has_ending(name, *endings))
            return true;
    return false;
}

/* Moves the scans to the front. A .txt or .csv beside true clouds is taken for a note. */
static bool find_scans(scan_files *files, const char *poses, sm_error *error)
{
    static const char *const endings[][6] = {{".pcd", ".ply", ".xyz", ".pts", ".asc"},
                                             {".txt", ".csv"}};
    files->listed = scandir(files->folder, &files->names, is_visible, in_order_taken);
    if (files->listed < 0)
        return SM_FAIL(error, "%s: %s", files->folder, strerror(errno));
    for (size_t kind = 0; kind < SM_COUNT(endings) && !files->count; kind++)
        for (int i = 0; i < files->listed; i++) {
            struct dirent *entry = files->names[i];
            char path[PATH_MAX];
            snprintf(path, sizeof path, "%s/%s", files->folder, entry->d_name);
            if (!has_ending(entry->d_name, endings[kind]) || sm_file_is_same(path, poses))
                continue;
            files->names[i] = files->names[files->count];
            files->names[files->count++] = entry;
        }
    return files->count || SM_FAIL(error, "%s: it holds no .pcd, .ply or .xyz file", files->folder);
}

static bool read_scan(const scan_files *files, int index, sm_cloud *cloud, sm_error *error)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%s", files->folder, files->names[index]->d_name);
    return sm_cloud_read_file(path, cloud, error) &&
           (cloud->points.count <= SM_MAX_POINTS ||
            SM_FAIL(error, "%s: it has %zu points; a scan may have %d", path, cloud->points.count,
                    SM_MAX_POINTS));
}

/* Every file is read once before any is sent, so that a bad one leaves the map as it was. */
static bool check_all(const sm_arguments *arguments, scan_files *files, sm_route *route,
                      sm_cloud *cloud, sm_error *error)
{
    const feed_flags *flags = arguments->own;
    if (arguments->operands.count != 1 || !flags->poses)
        return SM_FAIL(error, "write `spheremap feed DIR --poses FILE`");
    files->folder = arguments->operands.items[0];
    if (!find_scans(files, flags->poses, error) || !sm_pose_file_read(flags->poses, route, error))
        return false;
    if (route->count != (size_t)files->count)
        return SM_FAIL(error, "%s holds %d scans, and %s %zu poses; each scan needs one",
                       files->folder, files->count, flags->poses, route->count);
    for (int i = 0; i < files->count; i++)
        if (!read_scan(files, i, cloud, error))
            return false;
    return true;
}

static sm_exit send_all(sm_feeder *feeder, const scan_files *files, const sm_route *route,
                        sm_cloud *cloud, sm_floats *points)
{
    sm_error *error = feeder->session->error;
    for (int i = 0; i < files->count; i++) {
        if (!read_scan(files, i, cloud, error))
            return SM_EXIT_BAD_INPUT;
        sm_cloud_as_scan(cloud, points);
        const sm_timed_pose sensor = {route->items[i].time,
                                      sm_pose_compose(&route->items[i].pose, &cloud->viewpoint)};
        const sm_exit status = sm_feeder_send(feeder, &sensor, points, NULL);
        if (status) {
            sm_error_prefix(error, "%s", files->names[i]->d_name);
            return status;
        }
    }
    return SM_EXIT_DONE;
}

static sm_exit run(sm_session *session)
{
    const feed_flags *flags = session->arguments->own;
    scan_files files = {0};
    sm_route route = {0};
    sm_cloud cloud = {0};
    sm_floats points = {0};
    sm_exit status = check_all(session->arguments, &files, &route, &cloud, session->error)
                         ? sm_session_open(session)
                         : SM_EXIT_BAD_INPUT;
    if (!status) {
        sm_feeder feeder = sm_feeder_begin(session, &flags->feeder, "Feeding scans", route.count);
        status = sm_feeder_report(&feeder, send_all(&feeder, &files, &route, &cloud, &points));
    }
    for (int i = 0; i < files.listed; i++)
        free(files.names[i]);
    free(files.names);
    SM_FREE(route);
    SM_FREE(points);
    sm_cloud_free(&cloud);
    return status;
}

const sm_verb sm_verb_feed = {
    .name = "feed",
    .usage = "DIR --poses FILE",
    .summary = "Map a folder of PCD, PLY or xyz scans",
    .takes_operands = true,
    .own_size = sizeof(feed_flags),
    .own = {{own_options, 0}, {sm_feeder_options, AT(feeder)}},
    .shared = {SM_MAP_OPTIONS},
    .run = run,
};
