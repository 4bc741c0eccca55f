/* The verbs that send one input each. */
#include "client/cli/verbs.h"
#include "client/shell/output.h"
#include "common/base/file.h"
#include "common/base/text.h"
#include "common/formats/octomap.h"

static sm_exit read_pose(sm_session *session, spheremap_pose *pose)
{
    const sm_arguments *arguments = session->arguments;
    double q[4] = {0, 0, 0, 1};
    if (arguments->at.count != 1)
        return SM_BAD_INPUT(session, "give one --at X,Y,Z");
    if (arguments->rotation && !sm_text_to_numbers(arguments->rotation, q, 4))
        return SM_BAD_INPUT(session, "--rotation: `%s` is not four finite numbers, as in 0,0,0,1",
                            arguments->rotation);
    *pose = (spheremap_pose){sm_point_from(arguments->at.items[0]), q[0], q[1], q[2], q[3]};
    return SM_EXIT_DONE;
}

static sm_exit insert_octomap(sm_session *session, const sm_bytes *file)
{
    static const char *const layouts[] = {"file", "binary", "full", "color"};
    const sm_arguments *arguments = session->arguments;
    spheremap_octomap octomap = SPHEREMAP_OCTOMAP_INIT;
    spheremap_pose pose;
    if (arguments->merge || arguments->size.count)
        return SM_BAD_INPUT(session, "--merge and --size are for a box");
    while (arguments->layout && strcmp(arguments->layout, layouts[octomap.layout]) != 0)
        if (++octomap.layout == SM_COUNT(layouts))
            return SM_BAD_INPUT(session, "--layout: `%s` is not binary, full or color",
                                arguments->layout);
    octomap.data = file->items;
    octomap.data_size = file->count;
    octomap.resolution = arguments->resolution;
    octomap.whole = arguments->whole;
    octomap.pose = arguments->at.count || arguments->rotation ? &pose : NULL;
    sm_exit status = octomap.pose ? read_pose(session, &pose) : SM_EXIT_DONE;
    if (!status)
        status = sm_session_open(session);
    const spheremap_receipt *receipt = NULL;
    return status ? status
                  : sm_session_report(session,
                                      spheremap_insert_octomap(session->client, &octomap, &receipt),
                                      &receipt);
}

static sm_exit insert_box(sm_session *session, const sm_bytes *file)
{
    const sm_arguments *arguments = session->arguments;
    if (arguments->whole || arguments->layout || arguments->rotation)
        return SM_BAD_INPUT(session, "--whole, --layout and --rotation are for an OctoMap");
    if (arguments->at.count != 1 || arguments->size.count != 1 || isnan(arguments->resolution))
        return SM_BAD_INPUT(session, "a box needs --at, --size and --resolution");
    const sm_vec size = arguments->size.items[0];
    if (sm_min(size.x, sm_min(size.y, size.z)) < 1 ||
        size.x * size.y * size.z != (double)file->count ||
        sm_distance(size, sm_cell_corner(sm_cell_at(size))) > 0)
        return SM_BAD_INPUT(session,
                            "it has %zu bytes, which is not one for each of %g x %g x %g voxels",
                            file->count, size.x, size.y, size.z);
    spheremap_box box = SPHEREMAP_BOX_INIT;
    box.corner = sm_point_from(arguments->at.items[0]);
    box.resolution = arguments->resolution;
    box.size_x = (uint32_t)size.x;
    box.size_y = (uint32_t)size.y;
    box.size_z = (uint32_t)size.z;
    box.voxels = file->items;
    box.merge = arguments->merge;
    const spheremap_receipt *receipt = NULL;
    const sm_exit status = sm_session_open(session);
    return status ? status
                  : sm_session_report(
                        session, spheremap_insert_box(session->client, &box, &receipt), &receipt);
}

sm_exit sm_verb_insert(sm_session *session)
{
    const sm_texts *operands = &session->arguments->operands;
    const bool is_box = operands->count == 2 && strcmp(operands->items[0], "box") == 0;
    if (!is_box && (operands->count != 2 || strcmp(operands->items[0], "octomap") != 0))
        return SM_BAD_INPUT(session,
                            "write `spheremap insert octomap FILE` or `spheremap insert box FILE`");
    sm_bytes file = {0};
    if (!sm_file_read(operands->items[1], SM_OCTOMAP_MAX_FILE, &file, session->error))
        return SM_EXIT_BAD_INPUT;
    const sm_exit status = (is_box ? insert_box : insert_octomap)(session, &file);
    if (status == SM_EXIT_BAD_INPUT)
        sm_error_prefix(session->error, "%s", operands->items[1]);
    SM_FREE(file);
    return status;
}

static sm_exit open_with_pose(sm_session *session, spheremap_pose *pose)
{
    const sm_exit status = read_pose(session, pose);
    return status ? status : sm_session_open(session);
}

static sm_exit send_pose(sm_session *session, __typeof__(spheremap_place_frame) *send)
{
    spheremap_pose pose;
    const spheremap_receipt *receipt = NULL;
    const sm_exit status = open_with_pose(session, &pose);
    return status ? status
                  : sm_session_report(session, send(session->client, pose, &receipt), &receipt);
}

sm_exit sm_verb_pose(sm_session *session)
{
    return send_pose(session, spheremap_set_robot_pose);
}

sm_exit sm_verb_frame(sm_session *session)
{
    if (!session->arguments->frame_id)
        return SM_BAD_INPUT(session, "give the new frame's --frame-id");
    return send_pose(session, spheremap_place_frame);
}

sm_exit sm_verb_clear(sm_session *session)
{
    const sm_arguments *arguments = session->arguments;
    if (arguments->from.count != 1 || arguments->to.count != 1)
        return SM_BAD_INPUT(session,
                            "give the region's corners: one --from X,Y,Z and one --to X,Y,Z");
    const spheremap_point low = sm_point_from(arguments->from.items[0]);
    const spheremap_point high = sm_point_from(arguments->to.items[0]);
    const spheremap_receipt *receipt = NULL;
    const sm_exit status = sm_session_open(session);
    return status ? status
                  : sm_session_report(
                        session,
                        spheremap_clear(session->client, low, high, arguments->as_free, &receipt),
                        &receipt);
}

sm_exit sm_verb_reset(sm_session *session)
{
    const spheremap_receipt *receipt = NULL;
    const sm_exit status = sm_session_open(session);
    return status
               ? status
               : sm_session_report(session, spheremap_reset(session->client, &receipt), &receipt);
}

sm_exit sm_verb_home(sm_session *session)
{
    spheremap_pose pose;
    const spheremap_receipt *receipt = NULL;
    const sm_exit status = open_with_pose(session, &pose);
    return status ? status
                  : sm_session_report(session,
                                      spheremap_set_home(session->client, pose.position, &receipt),
                                      &receipt);
}

sm_exit sm_verb_camera(sm_session *session)
{
    const sm_arguments *given = session->arguments;
    spheremap_pose pose;
    const spheremap_receipt *receipt = NULL;
    const sm_exit status = open_with_pose(session, &pose);
    return status ? status
                  : sm_session_report(session,
                                      spheremap_insert_camera(
                                          session->client, pose, given->horizontal_fov * M_PI / 180,
                                          given->vertical_fov * M_PI / 180, given->range, &receipt),
                                      &receipt);
}

sm_exit sm_verb_defaults(sm_session *session)
{
    const sm_arguments *given = session->arguments;
    if (isnan(given->r_min) && isnan(given->d_max) && isnan(given->xi))
        return SM_BAD_INPUT(session,
                            "give --r-min, --d-max or --xi; `spheremap status` shows them");
    const spheremap_receipt *receipt = NULL;
    const sm_exit status = sm_session_open(session);
    return status ? status
                  : sm_session_report(session,
                                      spheremap_set_defaults(session->client, given->r_min,
                                                             given->d_max, given->xi, &receipt),
                                      &receipt);
}
