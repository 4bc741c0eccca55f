#include "client/cli/feeder.h"
#include "client/cli/verb.h"
#include "common/formats/scan_folder.h"
#include "common/wire/protocol.h"

typedef struct {
    const char *poses, *scan_frame;
    bool is_deskewed;
    sm_feeder_flags feeder;
} feed_flags;

#define AT(field) offsetof(feed_flags, field)

static const sm_option own_options[] = {
    {"poses", "FILE", SM_OPTION_TEXT, AT(poses),
     .help = "a pose for each scan: TUM, KITTI, KITTI-360 or g2o"},
    {"scan-frame", "FRAME", SM_OPTION_TEXT, AT(scan_frame),
     .help = "`sensor` or `world`: the frame of the points, whatever their VIEWPOINT"},
    {"deskewed", NULL, SM_OPTION_SWITCH, AT(is_deskewed),
     .help = "the sensor's motion is already undone, so ignore the points' times"},
    {"max-range", "M", SM_OPTION_NUMBER, AT(feeder.max_range),
     "how far rays reach (default: the daemon's)", .number = {NAN, 0.01, 1e4}},
    {0},
};

static bool open_folder(const sm_arguments *arguments, sm_scan_folder *folder, sm_error *error)
{
    const feed_flags *flags = arguments->own;
    if (arguments->operands.count != 1 || !flags->poses)
        return SM_FAIL(error, "write `spheremap feed DIR --poses FILE`");
    folder->path = arguments->operands.items[0];
    folder->pose_path = flags->poses;
    if (flags->scan_frame && strcmp(flags->scan_frame, "sensor") == 0)
        folder->frame = SM_POINTS_OF_SENSOR;
    else if (flags->scan_frame && strcmp(flags->scan_frame, "world") == 0)
        folder->frame = SM_POINTS_OF_WORLD;
    else if (flags->scan_frame)
        return SM_FAIL(error, "--scan-frame is `sensor` or `world`, not `%s`", flags->scan_frame);
    if (!sm_scan_folder_open(folder, error))
        return false;
    if (folder->poses.has_unclear_times && flags->feeder.speed > 0 && isfinite(flags->feeder.speed))
        return SM_FAIL(error, "%s: " SM_UNCLEAR_TIMES, flags->poses);
    if (folder->poses.has_unclear_times)
        fputs("spheremap: the scans go without stamps. The file of poses: " SM_UNCLEAR_TIMES "\n",
              stderr);
    if (folder->unposed)
        fprintf(stderr, "spheremap: %zu scans have no pose, and are left out\n", folder->unposed);
    return true;
}

static sm_exit send_all(sm_feeder *feeder, sm_scan_folder *folder)
{
    const feed_flags *flags = feeder->session->arguments->own;
    sm_error *error = feeder->session->error;
    for (size_t i = 0; i < folder->scans.count; i++) {
        if (!sm_scan_folder_read(folder, i, error))
            return SM_EXIT_BAD_INPUT;
        const sm_fed_scan scan = {&folder->points, NULL, &folder->cloud.intensities,
                                  flags->is_deskewed ? NULL : &folder->times};
        const sm_exit status = sm_feeder_send(feeder, &folder->sensor, scan);
        if (status) {
            sm_error_prefix(error, "%s", folder->scans.items[i].name);
            return status;
        }
    }
    return SM_EXIT_DONE;
}

static sm_exit run(sm_session *session)
{
    const feed_flags *flags = session->arguments->own;
    sm_scan_folder folder = {.most_points = SM_MAX_POINTS};
    sm_exit status = open_folder(session->arguments, &folder, session->error)
                         ? sm_session_open(session)
                         : SM_EXIT_BAD_INPUT;
    if (!status) {
        sm_feeder feeder =
            sm_feeder_begin(session, &flags->feeder, "Feeding scans", folder.scans.count);
        status = sm_feeder_report(&feeder, send_all(&feeder, &folder));
    }
    sm_scan_folder_close(&folder);
    return status;
}

const sm_verb sm_verb_feed = {
    .name = "feed",
    .usage = "DIR --poses FILE",
    .summary = "Map a folder of lidar scans",
    .takes_operands = true,
    .own_size = sizeof(feed_flags),
    .own = {{own_options, 0}, {sm_feeder_options, AT(feeder)}},
    .shared = {SM_MAP_OPTIONS},
    .run = run,
};
