#include "client/cli/pose_flags.h"
#include "client/cli/verb.h"
#include "common/formats/pose_file.h"

typedef struct {
    const char *lidar;
    sm_pose_flags offset;
} correct_flags;

#define AT(field) offsetof(correct_flags, field)

static const sm_option own_options[] = {
    {"lidar", "NAME", SM_OPTION_TEXT, AT(lidar),
     .help = "whose poses they are (default: the first lidar's)"},
    {"offset", "X,Y,Z", SM_OPTION_POINTS, AT(offset.at),
     .help = "if the SLAM goes on in its odometry frame, where that lies in the corrected one"},
    {"rotation", "X,Y,Z,W", SM_OPTION_TEXT, AT(offset.rotation),
     .help = "of that offset (default: none)"},
    {0},
};

static bool read_key_poses(const char *path, sm_pose_file *file, sm_error *error)
{
    if (!sm_pose_file_read(path, file, error))
        return false;
    if (file->has_unclear_times)
        return SM_FAIL(error, "%s: " SM_UNCLEAR_TIMES, path);
    SM_EACH (key, file->route)
        if (isnan(key->time))
            return SM_FAIL(error,
                           "%s: its poses have no times, and a correction finds its scans by "
                           "those; write each as t x y z qx qy qz qw",
                           path);
    return true;
}

static sm_exit report(const sm_session *session, const spheremap_receipt *receipt, size_t count)
{
    const uint64_t outside = receipt->key_poses_outside;
    if (session->arguments->json)
        sm_print_json(json_pack("{sI sI sI}", "sequence", (json_int_t)receipt->sequence,
                                "key_poses", (json_int_t)count, "key_poses_outside",
                                (json_int_t)outside));
    else if (outside < count)
        printf("The map follows %zu of %zu key poses.\n", count - (size_t)outside, count);
    if (outside)
        sm_error_set(session->error,
                     "%ju key poses lie before the first scan or after the last, and were skipped",
                     (uintmax_t)outside);
    return outside < count ? SM_EXIT_DONE : SM_EXIT_NO;
}

static sm_exit send(sm_session *session, const sm_route *route, const spheremap_pose *offset)
{
    const correct_flags *flags = session->arguments->own;
    double *stamps = sm_alloc(route->count, sizeof *stamps);
    spheremap_pose *poses = sm_alloc(route->count, sizeof *poses);
    for (size_t i = 0; i < route->count; i++) {
        stamps[i] = route->items[i].time;
        poses[i] = sm_pose_from(&route->items[i].pose);
    }
    const spheremap_correction correction = {
        sizeof correction, stamps, poses, route->count, .lidar = flags->lidar, .offset = offset};
    const spheremap_receipt *receipt = NULL;
    sm_exit status =
        sm_session_check(session, spheremap_correct_poses(session->client, &correction, &receipt));
    if (!status)
        status = report(session, receipt, route->count);
    spheremap_free(receipt);
    free(stamps);
    free(poses);
    return status;
}

static sm_exit run(sm_session *session)
{
    const correct_flags *flags = session->arguments->own;
    const sm_texts *words = &session->arguments->operands;
    if (words->count != 1)
        return SM_BAD_INPUT(session, "write `spheremap correct POSES`");
    const bool has_offset = flags->offset.at.count || flags->offset.rotation;
    if (has_offset && flags->offset.at.count != 1)
        return SM_BAD_INPUT(session, "give one --offset X,Y,Z");
    spheremap_pose offset;
    sm_pose_file file = {0};
    sm_exit status =
        has_offset ? sm_pose_flags_read(session, &flags->offset, &offset) : SM_EXIT_DONE;
    if (!status)
        status = read_key_poses(words->items[0], &file, session->error) ? sm_session_open(session)
                                                                        : SM_EXIT_BAD_INPUT;
    if (!status)
        status = send(session, &file.route, has_offset ? &offset : NULL);
    sm_pose_file_free(&file);
    return status;
}

const sm_verb sm_verb_correct = {
    .name = "correct",
    .usage = "POSES",
    .summary = "Bend the map to a file of the SLAM's corrected key poses",
    .takes_operands = true,
    .own_size = sizeof(correct_flags),
    .own = {{own_options, 0}},
    .shared = {SM_DAEMON_OPTIONS},
    .run = run,
};
