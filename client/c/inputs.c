#include "client/c/inputs.h"

#include <string.h>

void spheremap_set_waiting(spheremap_client *client, bool wait)
{
    client->waits = wait;
}

pb_input_request *sm_input_begin(sm_exchange *exchange, Spheremap__V1__InputRequest__KindCase kind)
{
    pb_input_request *input = SM_ASK(exchange, input, INPUT, input_request);
    input->kind_case = kind;
    input->wait = exchange->client->waits;
    return input;
}

spheremap_result sm_without_receipt(spheremap_result result, const spheremap_receipt **receipt)
{
    if (receipt)
        *receipt = NULL;
    return result;
}

spheremap_result sm_input_send(sm_exchange *exchange, const spheremap_receipt **receipt)
{
    const spheremap_result result = sm_exchange_run(exchange, PB(REPLY__BODY_INPUT));
    if (result != SPHEREMAP_DONE || !receipt) {
        sm_arena_free(&exchange->arena);
        return sm_without_receipt(result, receipt);
    }
    const pb_input_reply *reply = exchange->reply->input;
    const spheremap_receipt read = {
        .sequence = reply->sequence,
        .queued_inputs = reply->queued_inputs,
        .points_dropped = reply->points_dropped,
        .points_too_near = reply->points_too_near,
        .pose_jump = reply->pose_jump,
        .insert_ms = reply->insert_ms,
        .update_ms = reply->update_ms,
        .update_count = reply->n_update_ms,
        .key_poses_outside = reply->key_poses_outside,
    };
    *receipt = SM_FINISH(exchange, read);
    return SPHEREMAP_DONE;
}

static ProtobufCBinaryData borrow(const void *data, size_t size)
{
    return (ProtobufCBinaryData){size, (uint8_t *)data};
}

static void gather(uint8_t *packed, const void *items, size_t count, size_t each, size_t stride)
{
    for (size_t i = 0; i < count; i++)
        memcpy(packed + i * each, (const char *)items + i * (stride ? stride : each), each);
}

/* Items of `floats` numbers each. NULL gives none. */
static ProtobufCBinaryData pack(sm_arena *arena, const float *items, size_t count, size_t floats,
                                size_t stride)
{
    const size_t each = floats * sizeof(float);
    if (!items || stride == 0 || stride == each)
        return borrow(items, items ? count * each : 0);
    uint8_t *packed = sm_arena_alloc(arena, count, each);
    gather(packed, items, count, each, stride);
    return borrow(packed, count * each);
}

static ProtobufCBinaryData pack_times(sm_arena *arena, const spheremap_scan *scan)
{
    if (!scan->miss_times)
        return pack(arena, scan->times, scan->point_count, 1, scan->value_stride);
    const size_t each = sizeof(float);
    uint8_t *packed = sm_arena_alloc(arena, scan->point_count + scan->miss_count, each);
    gather(packed, scan->times, scan->point_count, each, scan->value_stride);
    gather(packed + scan->point_count * each, scan->miss_times, scan->miss_count, each,
           scan->value_stride);
    return borrow(packed, (scan->point_count + scan->miss_count) * each);
}

static void set_stamp(sm_exchange *exchange, double stamp)
{
    exchange->request->input->stamp = stamp;
    if (!isnan(stamp))
        exchange->request->input->stamp_given_case = PB(INPUT_REQUEST__STAMP_GIVEN_STAMP);
}

static spheremap_result check_scan(spheremap_client *client, const spheremap_scan *scan)
{
    if (scan->point_count > SM_MAX_POINTS || scan->miss_count > SM_MAX_POINTS - scan->point_count)
        return SM_CLIENT_FAIL(client, SPHEREMAP_TOO_LARGE,
                              "the cloud has %zu points and %zu misses; the limit is %d in all",
                              scan->point_count, scan->miss_count, SM_MAX_POINTS);
    if ((scan->point_count && !scan->points) || (scan->miss_count && !scan->misses))
        return SM_CLIENT_FAIL(client, SPHEREMAP_INVALID,
                              "the scan counts points, but they are NULL");
    if (scan->stride && scan->stride < 3 * sizeof(float))
        return SM_CLIENT_FAIL(client, SPHEREMAP_INVALID,
                              "the stride is %zu; it is in bytes, and a point takes 12",
                              scan->stride);
    if (scan->value_stride && scan->value_stride < sizeof(float))
        return SM_CLIENT_FAIL(client, SPHEREMAP_INVALID,
                              "the value_stride is %zu; it is in bytes, and a value takes 4",
                              scan->value_stride);
    if (scan->miss_times && scan->point_count && !scan->times)
        return SM_CLIENT_FAIL(client, SPHEREMAP_INVALID,
                              "the misses have times, but the points have none");
    return SPHEREMAP_DONE;
}

spheremap_result spheremap_insert_scan(spheremap_client *client, const spheremap_scan *scan,
                                       const spheremap_receipt **receipt)
{
    spheremap_scan given = SPHEREMAP_SCAN_INIT;
    spheremap_result result = sm_read_options(client, scan, &given);
    if (result == SPHEREMAP_DONE)
        result = check_scan(client, &given);
    if (result != SPHEREMAP_DONE)
        return sm_without_receipt(result, receipt);
    sm_exchange exchange = sm_exchange_begin(client);
    pb_scan_input *input = SM_INPUT(&exchange, scan, SCAN) = PB_NEW(&exchange.arena, scan_input);
    input->sensor = sm_write_pose(&exchange.arena, &given.sensor);
    input->points = pack(&exchange.arena, given.points, given.point_count, 3, given.stride);
    input->misses = pack(&exchange.arena, given.misses, given.miss_count, 3, given.stride);
    input->intensities =
        pack(&exchange.arena, given.intensities, given.point_count, 1, given.value_stride);
    input->times = pack_times(&exchange.arena, &given);
    input->lidar = sm_arena_text(&exchange.arena, given.lidar ? given.lidar : "");
    input->later = given.later ? sm_write_pose(&exchange.arena, given.later) : NULL;
    input->later_by = given.later_by;
    set_stamp(&exchange, given.stamp);
    input->min_range = given.min_range;
    input->max_range = given.max_range;
    if (!isnan(given.min_range))
        input->min_range_given_case = PB(SCAN_INPUT__MIN_RANGE_GIVEN_MIN_RANGE);
    if (!isnan(given.max_range))
        input->max_range_given_case = PB(SCAN_INPUT__MAX_RANGE_GIVEN_MAX_RANGE);
    return sm_input_send(&exchange, receipt);
}

spheremap_result spheremap_correct_poses(spheremap_client *client,
                                         const spheremap_correction *correction,
                                         const spheremap_receipt **receipt)
{
    _Static_assert(sizeof(spheremap_pose) == 7 * sizeof(double), "poses are lent as they are");
    spheremap_correction given = SPHEREMAP_CORRECTION_INIT;
    spheremap_result result = sm_read_options(client, correction, &given);
    if (result == SPHEREMAP_DONE && given.count > SM_MAX_BATCH_POINTS)
        result =
            SM_CLIENT_FAIL(client, SPHEREMAP_TOO_LARGE, "there are %zu key poses; the limit is %d",
                           given.count, SM_MAX_BATCH_POINTS);
    if (result == SPHEREMAP_DONE && given.count && (!given.stamps || !given.poses))
        result =
            SM_CLIENT_FAIL(client, SPHEREMAP_INVALID, "the key poses or their stamps are NULL");
    if (result != SPHEREMAP_DONE)
        return sm_without_receipt(result, receipt);
    sm_exchange exchange = sm_exchange_begin(client);
    Spheremap__V1__CorrectionInput *input = SM_INPUT(&exchange, correction, CORRECTION) =
        PB_NEW(&exchange.arena, correction_input);
    input->stamps = (double *)given.stamps;
    input->n_stamps = given.count;
    input->poses = (double *)given.poses;
    input->n_poses = 7 * given.count;
    input->lidar = sm_arena_text(&exchange.arena, given.lidar ? given.lidar : "");
    input->offset = given.offset ? sm_write_pose(&exchange.arena, given.offset) : NULL;
    return sm_input_send(&exchange, receipt);
}

spheremap_result spheremap_insert_octomap(spheremap_client *client,
                                          const spheremap_octomap *octomap,
                                          const spheremap_receipt **receipt)
{
    spheremap_octomap given = SPHEREMAP_OCTOMAP_INIT;
    if (sm_read_options(client, octomap, &given) != SPHEREMAP_DONE)
        return sm_without_receipt(SPHEREMAP_INVALID, receipt);
    if (given.data_size && !given.data)
        return sm_without_receipt(
            SM_CLIENT_FAIL(client, SPHEREMAP_INVALID, "the OctoMap's data is NULL"), receipt);
    sm_exchange exchange = sm_exchange_begin(client);
    pb_octomap_input *input = SM_INPUT(&exchange, octomap, OCTOMAP) =
        PB_NEW(&exchange.arena, octomap_input);
    input->data = borrow(given.data, given.data_size);
    input->layout = (Spheremap__V1__OctomapInput__Layout)given.layout;
    input->resolution = given.resolution;
    input->whole = given.whole;
    input->pose = given.pose ? sm_write_pose(&exchange.arena, given.pose) : NULL;
    return sm_input_send(&exchange, receipt);
}

spheremap_result spheremap_insert_box(spheremap_client *client, const spheremap_box *box,
                                      const spheremap_receipt **receipt)
{
    spheremap_box given = SPHEREMAP_BOX_INIT;
    if (sm_read_options(client, box, &given) != SPHEREMAP_DONE)
        return sm_without_receipt(SPHEREMAP_INVALID, receipt);
    const double count = (double)given.size_x * given.size_y * given.size_z;
    if (count > SM_MAX_REQUEST_SIZE)
        return sm_without_receipt(SM_CLIENT_FAIL(client, SPHEREMAP_TOO_LARGE,
                                                 "the box has %.0f voxels; the limit is %d", count,
                                                 SM_MAX_REQUEST_SIZE),
                                  receipt);
    sm_exchange exchange = sm_exchange_begin(client);
    pb_box_input *input = SM_INPUT(&exchange, box, BOX) = PB_NEW(&exchange.arena, box_input);
    input->corner = sm_write_point(&exchange.arena, given.corner);
    input->resolution = given.resolution;
    input->size_x = given.size_x;
    input->size_y = given.size_y;
    input->size_z = given.size_z;
    input->voxels = borrow(given.voxels, given.voxels ? (size_t)count : 0);
    input->merge = given.merge;
    return sm_input_send(&exchange, receipt);
}

spheremap_result spheremap_set_robot_pose_at(spheremap_client *client, spheremap_pose pose,
                                             double stamp, const spheremap_receipt **receipt)
{
    sm_exchange exchange = sm_exchange_begin(client);
    SM_INPUT(&exchange, robot, ROBOT) = sm_write_pose(&exchange.arena, &pose);
    set_stamp(&exchange, stamp);
    return sm_input_send(&exchange, receipt);
}

spheremap_result spheremap_set_robot_pose(spheremap_client *client, spheremap_pose pose,
                                          const spheremap_receipt **receipt)
{
    return spheremap_set_robot_pose_at(client, pose, NAN, receipt);
}

spheremap_result spheremap_clear(spheremap_client *client, spheremap_point low,
                                 spheremap_point high, bool as_free,
                                 const spheremap_receipt **receipt)
{
    sm_exchange exchange = sm_exchange_begin(client);
    pb_clear_input *input = SM_INPUT(&exchange, clear, CLEAR) =
        PB_NEW(&exchange.arena, clear_input);
    input->low = sm_write_point(&exchange.arena, low);
    input->high = sm_write_point(&exchange.arena, high);
    input->as_free = as_free;
    return sm_input_send(&exchange, receipt);
}

spheremap_result spheremap_place_frame(spheremap_client *client, spheremap_pose in_map,
                                       const spheremap_receipt **receipt)
{
    sm_exchange exchange = sm_exchange_begin(client);
    Spheremap__V1__FrameInput *input = SM_INPUT(&exchange, frame, FRAME) =
        PB_NEW(&exchange.arena, frame_input);
    input->pose = sm_write_pose(&exchange.arena, &in_map);
    return sm_input_send(&exchange, receipt);
}

spheremap_result spheremap_reset(spheremap_client *client, const spheremap_receipt **receipt)
{
    sm_exchange exchange = sm_exchange_begin(client);
    SM_INPUT(&exchange, reset, RESET) = PB_NEW(&exchange.arena, reset_input);
    return sm_input_send(&exchange, receipt);
}

spheremap_result spheremap_set_home(spheremap_client *client, spheremap_point home,
                                    const spheremap_receipt **receipt)
{
    sm_exchange exchange = sm_exchange_begin(client);
    SM_INPUT(&exchange, home, HOME) = sm_write_point(&exchange.arena, home);
    return sm_input_send(&exchange, receipt);
}

spheremap_result spheremap_set_defaults(spheremap_client *client, double r_min, double d_max,
                                        double xi, const spheremap_receipt **receipt)
{
    sm_exchange exchange = sm_exchange_begin(client);
    SM_INPUT(&exchange, defaults, DEFAULTS) = sm_pb_costs(&exchange.arena, r_min, d_max, xi);
    return sm_input_send(&exchange, receipt);
}
