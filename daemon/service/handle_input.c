/* Checks an input in full, and only then offers it to the mapper. */
#include "common/formats/octomap.h"
#include "daemon/net/log.h"
#include "daemon/service/handlers.h"
#include "daemon/service/sharing.h"

enum {
    /* 128 MB of voxels, which is what the queue holds. */
    MAX_INPUT_BLOCKS = SM_MAX_BLOCKS / 2
};

static double resolution_of(const sm_call *call)
{
    return sm_call_map(call)->model.settings.resolution;
}

static bool read_scan(sm_call *call, const pb_scan_input *scan, sm_input *input,
                      sm_dropped_points *dropped)
{
    const size_t each = sizeof(sm_cloud_point);
    const size_t count = scan->points.len / each + scan->misses.len / each;
    const double min_range =
        scan->min_range_given_case ? scan->min_range : call->settings->min_range;
    const double max_range =
        scan->max_range_given_case ? scan->max_range : call->settings->max_range;
    if (scan->points.len % each || scan->misses.len % each)
        return sm_call_refuse(
            call, SM_INVALID,
            "the cloud has %zu bytes of points and %zu of misses; each point is %zu",
            scan->points.len, scan->misses.len, each);
    if (count > SM_MAX_POINTS)
        return sm_call_refuse(call, SM_TOO_LARGE, "the cloud has %zu points; the limit is %d",
                              count, SM_MAX_POINTS);
    if (!(min_range >= 0 && min_range < max_range))
        return sm_call_refuse(
            call, SM_INVALID,
            "the range is from %g to %g m; it must begin at 0 or more, and end above that",
            min_range, max_range);
    if (!sm_call_read_pose(call, scan->sensor, "the sensor's pose", &input->pose))
        return false;
    input->kind = SM_INPUT_SCAN;
    input->reach = SM_MAX_RAY * resolution_of(call);
    input->scan.max_range = max_range;
    input->mask_radius = call->settings->mask_radius;
    if (input->mask_radius > 0)
        sm_sharing_locate_teammates(call->parts->sharing, &input->masks);
    sm_scan_add(&input->scan, scan->points.data, scan->points.len / each, true, min_range, dropped);
    sm_scan_add(&input->scan, scan->misses.data, scan->misses.len / each, false, min_range,
                dropped);
    input->points_dropped = dropped->invalid;
    return true;
}

/* Other mappers often keep their resolution in single precision. */
static bool check_resolution(sm_call *call, double given)
{
    return fabs(given / resolution_of(call) - 1) < 1e-6 ||
           sm_call_refuse(call, SM_INVALID,
                          "the input has voxels of %g m, and the map of %g m; start the daemon "
                          "with that --resolution",
                          given, resolution_of(call));
}

static bool read_octomap(sm_call *call, const pb_octomap_input *tree, sm_input *input)
{
    static const sm_octomap_layout layouts[] = {
        [PB(OCTOMAP_INPUT__LAYOUT__BINARY)] = SM_OCTOMAP_BINARY,
        [PB(OCTOMAP_INPUT__LAYOUT__FULL)] = SM_OCTOMAP_FULL,
        [PB(OCTOMAP_INPUT__LAYOUT__FULL_COLOR)] = SM_OCTOMAP_FULL_COLOR,
    };
    if ((size_t)tree->layout >= SM_COUNT(layouts))
        return sm_call_refuse(call, SM_INVALID, "%d is not an OctoMap layout", (int)tree->layout);
    if (tree->pose && !sm_call_read_pose(call, tree->pose, "the OctoMap's pose", &input->pose))
        return false;
    const uint8_t *data = tree->data.data;
    sm_voxels *voxels = &input->patch.voxels;
    sm_error error;
    if (!(!tree->layout || sm_octomap_has_header(data, tree->data.len)
              ? sm_octomap_read(data, tree->data.len, voxels, &error)
              : sm_octomap_read_bare(data, tree->data.len, layouts[tree->layout], tree->resolution,
                                     voxels, &error)))
        return sm_call_refuse(call, SM_INVALID, "the OctoMap: %s", error.text);
    input->kind = SM_INPUT_PATCH;
    input->reach = 2 * SM_OCTOMAP_REACH * resolution_of(call);
    input->patch.scope = tree->whole ? SM_EVERYWHERE : SM_EMPTY_BOX;
    return check_resolution(call, voxels->resolution);
}

/* At most: a box need not begin at a block's corner. */
static double blocks_in(sm_vec size)
{
    return (ceil(size.x / SM_BLOCK_SIDE) + 1) * (ceil(size.y / SM_BLOCK_SIDE) + 1) *
           (ceil(size.z / SM_BLOCK_SIDE) + 1);
}

/* Gives the input a grid whose voxels from `corner` on, `size` of them, are the box returned. */
static sm_box lay_out(sm_input *input, sm_vec corner, sm_vec size, double resolution)
{
    input->pose.position = corner;
    input->reach = (sm_norm(size) + 2 * SM_BLOCK_SIDE) * resolution;
    const sm_cell first = sm_patch_align(&input->pose, resolution);
    return (sm_box){first, sm_cell_add(first, sm_cell_at(sm_sub(size, (sm_vec){1, 1, 1})))};
}

static bool read_box(sm_call *call, const pb_box_input *box, sm_input *input)
{
    const sm_vec size = {box->size_x, box->size_y, box->size_z};
    sm_vec corner;
    if (!sm_call_read_point(call, box->corner, "the box's corner", &corner) ||
        !check_resolution(call, box->resolution))
        return false;
    if (box->voxels.len == 0 || size.x * size.y * size.z != (double)box->voxels.len)
        return sm_call_refuse(call, SM_INVALID,
                              "the box is %u x %u x %u voxels and has %zu bytes; it needs one for "
                              "each, and at least one",
                              box->size_x, box->size_y, box->size_z, box->voxels.len);
    if (blocks_in(size) > MAX_INPUT_BLOCKS)
        return sm_call_refuse(call, SM_TOO_LARGE, "the box spans more than %d blocks",
                              MAX_INPUT_BLOCKS);
    const sm_box filled = lay_out(input, corner, size, resolution_of(call));
    size_t bad = 0;
    input->kind = SM_INPUT_PATCH;
    input->patch.scope = box->merge ? SM_EMPTY_BOX : filled;
    return sm_patch_fill(&input->patch, filled, box->voxels.data, &bad) ||
           sm_call_refuse(
               call, SM_INVALID,
               "voxel %zu of the box is %u; it must be 0 (unknown), 1 (free) or 2 (occupied)", bad,
               box->voxels.data[bad]);
}

/* To the grid: `way` is 1 for upwards and -1 for downwards. A point on the grid stays there. */
static sm_vec snap(sm_vec metres, double resolution, double way)
{
    const sm_vec voxels = sm_scale(metres, way / resolution);
    return sm_scale((sm_vec){ceil(voxels.x - 1e-6), ceil(voxels.y - 1e-6), ceil(voxels.z - 1e-6)},
                    way);
}

static bool read_clear(sm_call *call, const pb_clear_input *clear, sm_input *input)
{
    const double voxel = resolution_of(call);
    sm_vec low;
    sm_vec high;
    if (!sm_call_read_point(call, clear->low, "the region's low corner", &low) ||
        !sm_call_read_point(call, clear->high, "the region's high corner", &high))
        return false;
    const sm_vec first = snap(low, voxel, clear->as_free ? 1 : -1);
    const sm_vec size = sm_sub(snap(high, voxel, clear->as_free ? -1 : 1), first);
    if (!(low.x < high.x && low.y < high.y && low.z < high.z && size.x >= 1 && size.y >= 1 &&
          size.z >= 1))
        return sm_call_refuse(call, SM_INVALID,
                              "the region holds no voxel: its sides are %g, %g and %g m",
                              high.x - low.x, high.y - low.y, high.z - low.z);
    if (sm_extent(size) > SM_MAX_VOXEL / 4.0 ||
        (clear->as_free && blocks_in(size) > MAX_INPUT_BLOCKS))
        return sm_call_refuse(call, SM_TOO_LARGE,
                              "the region, %g x %g x %g m, is larger than one input can be",
                              high.x - low.x, high.y - low.y, high.z - low.z);
    input->kind = SM_INPUT_CLEAR;
    const sm_box region = lay_out(input, sm_scale(first, voxel), size, voxel);
    input->patch.scope = clear->as_free ? SM_EMPTY_BOX : region;
    if (clear->as_free)
        sm_voxels_fill(&input->patch.voxels, region, SM_FREE);
    return true;
}

static bool read_camera(sm_call *call, const pb_camera_input *camera, sm_input *input)
{
    const double longest = SM_MAX_CAMERA_RANGE * resolution_of(call);
    input->kind = SM_INPUT_CAMERA;
    input->camera = (sm_camera){camera->horizontal_fov, camera->vertical_fov, camera->range};
    input->reach = longest;
    if (!(camera->horizontal_fov > 0 && camera->horizontal_fov < M_PI && camera->vertical_fov > 0 &&
          camera->vertical_fov < M_PI))
        return sm_call_refuse(
            call, SM_INVALID,
            "the camera's fields of view are %g and %g; each must be between 0 and pi radians",
            camera->horizontal_fov, camera->vertical_fov);
    if (!(camera->range > 0 && camera->range <= longest))
        return sm_call_refuse(call, SM_INVALID,
                              "the camera's range is %g m; it must be above 0 and at most %g m",
                              camera->range, longest);
    return sm_call_read_pose(call, camera->pose, "the camera's pose", &input->pose);
}

static bool read_input(sm_call *call, sm_input *input, sm_dropped_points *dropped)
{
    const pb_input_request *request = call->request->input;
    input->pose = SM_IDENTITY;
    input->max_pose_jump = call->settings->max_pose_jump;
    switch (request->kind_case) {
    case PB(INPUT_REQUEST__KIND_SCAN):
        return read_scan(call, request->scan, input, dropped);
    case PB(INPUT_REQUEST__KIND_OCTOMAP):
        return read_octomap(call, request->octomap, input);
    case PB(INPUT_REQUEST__KIND_BOX):
        return read_box(call, request->box, input);
    case PB(INPUT_REQUEST__KIND_CLEAR):
        return read_clear(call, request->clear, input);
    case PB(INPUT_REQUEST__KIND_ROBOT):
        input->kind = SM_INPUT_ROBOT;
        return sm_call_read_pose(call, request->robot, "the robot's pose", &input->pose);
    case PB(INPUT_REQUEST__KIND_FRAME):
        input->kind = SM_INPUT_FRAME;
        return sm_call_read_pose(call, request->frame->pose, "the frame's pose", &input->pose);
    case PB(INPUT_REQUEST__KIND_RESET):
        input->kind = SM_INPUT_RESET;
        return true;
    case PB(INPUT_REQUEST__KIND_CAMERA):
        return read_camera(call, request->camera, input);
    case PB(INPUT_REQUEST__KIND_ZONE):
        return sm_read_zone(call, request->zone, input);
    case PB(INPUT_REQUEST__KIND_REMOVE_ZONE):
        input->kind = SM_INPUT_REMOVE_ZONE;
        return sm_read_zone_name(call, request->remove_zone, &input->zone);
    case PB(INPUT_REQUEST__KIND_HOME):
        input->kind = SM_INPUT_HOME;
        return sm_call_read_point(call, request->home, "home", &input->pose.position);
    case PB(INPUT_REQUEST__KIND_DEFAULTS):
        input->kind = SM_INPUT_DEFAULTS;
        input->defaults = sm_costs_overlay((sm_costs){NAN, NAN, NAN}, request->defaults);
        return sm_call_read_costs(call, request->defaults, &(sm_costs){0});
    default:
        return sm_call_refuse(call, PB(ERROR__CODE__MALFORMED), "the input is of no kind");
    }
}

/* A usual scan is checked in a fraction of a millisecond, and must not queue behind slow queries.
 */
bool sm_input_is_slow(const sm_call *call)
{
    const pb_input_request *request = call->request->input;
    const bool may_swell = request->kind_case == PB(INPUT_REQUEST__KIND_OCTOMAP) ||
                           request->kind_case == PB(INPUT_REQUEST__KIND_CLEAR);
    return may_swell ||
           call->arena.used >
               (request->kind_case == PB(INPUT_REQUEST__KIND_BOX) ? 64 << 10 : 2 << 20);
}

void sm_handle_input(sm_call *call)
{
    static const pb_error_code codes[] = {[SM_REFUSED_FULL] = PB(ERROR__CODE__BUSY),
                                          [SM_REFUSED_FRAME] = PB(ERROR__CODE__UNKNOWN_FRAME),
                                          [SM_REFUSED_INVALID] = SM_INVALID};
    if (!sm_call_check_ready(call))
        return;
    sm_input *input = SM_NEW(sm_input);
    sm_dropped_points dropped = {0};
    if (!read_input(call, input, &dropped)) {
        sm_input_destroy(input);
        return;
    }
    const bool must_wait = input->kind >= SM_INPUT_ZONE;
    call->save.is_wanted = must_wait && call->parts->store;
    sm_inbox *inbox = sm_mapping_inbox(call->mapping);
    sm_receipt receipt;
    sm_error error;
    const sm_admission admission =
        sm_inbox_offer(inbox, input, call->request->frame_id, &receipt, &error);
    if (admission != SM_ACCEPTED) {
        sm_call_refuse(call, codes[admission], "%s", error.text);
        return;
    }
    pb_input_reply *reply = SM_REPLY(call, input, INPUT, input_reply);
    reply->sequence = receipt.sequence;
    reply->queued_inputs = (uint32_t)receipt.queued;
    reply->points_dropped = (uint32_t)dropped.invalid;
    reply->points_too_near = (uint32_t)dropped.too_near;
    reply->pose_jump = receipt.pose_jump;
    if (receipt.pose_jump > 0)
        sm_log_warning("the pose jumped by %.1f m at input %ju", receipt.pose_jump,
                       (uintmax_t)receipt.sequence);
    if (must_wait || call->request->input->wait)
        call->hold_for = receipt.sequence;
}
