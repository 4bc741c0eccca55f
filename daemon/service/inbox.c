#include "daemon/service/inbox.h"

#include "common/base/threads.h"

enum {
    /* What waits in the queue is not yet in the map, so a long queue would hide obstacles. */
    MAX_HEAVY_INPUTS = 16,
    MAX_INPUTS = 256,
    MAX_QUEUED_BYTES = 128 << 20,
};

/* Metres. Beyond this a double no longer holds a tenth of a millimetre. */
#define MAX_COORDINATE 1e11

struct sm_inbox {
    pthread_mutex_t mutex;
    pthread_cond_t news;
    sm_input *first, **end;
    size_t heavy, bytes;
    sm_inbox_counts counts;
    uint64_t awaited;
    bool closed;

    double resolution;
    sm_frames frames;
    bool has_position;
    sm_vec position;
    double located_at;
    SM_ARRAY(sm_zone) zones; /* as they will be once the queue is empty */
};

void sm_input_destroy(sm_input *input)
{
    SM_FREE(input->scan.points);
    SM_FREE(input->masks);
    sm_voxels_free(&input->patch.voxels);
    free(input);
}

sm_inbox *sm_inbox_create(void)
{
    sm_inbox *inbox = SM_NEW(sm_inbox);
    sm_cond_init(&inbox->news);
    pthread_mutex_init(&inbox->mutex, NULL);
    inbox->end = &inbox->first;
    return inbox;
}

void sm_inbox_destroy(sm_inbox *inbox)
{
    while (inbox->first) {
        sm_input *input = inbox->first;
        inbox->first = input->next;
        sm_input_destroy(input);
    }
    SM_FREE(inbox->zones);
    pthread_cond_destroy(&inbox->news);
    pthread_mutex_destroy(&inbox->mutex);
    free(inbox);
}

void sm_inbox_open(sm_inbox *inbox, const sm_mission *mission)
{
    pthread_mutex_lock(&inbox->mutex);
    inbox->frames = mission->frames;
    inbox->resolution = mission->resolution;
    for (size_t i = 0; i < mission->zone_count; i++)
        SM_PUSH(inbox->zones, mission->zones[i]);
    pthread_mutex_unlock(&inbox->mutex);
}

static bool is_heavy(const sm_input *input)
{
    return input->kind <= SM_INPUT_CLEAR && input->kind != SM_INPUT_ROBOT;
}

static size_t size_of(const sm_input *input)
{
    return input->scan.points.count * sizeof(sm_cloud_point) +
           input->patch.voxels.blocks.count * sizeof(sm_voxel_block);
}

static bool is_full_for(const sm_inbox *inbox, const sm_input *input)
{
    return inbox->counts.queued >= MAX_INPUTS ||
           (is_heavy(input) &&
            (inbox->heavy >= MAX_HEAVY_INPUTS || inbox->bytes >= MAX_QUEUED_BYTES));
}

/* Works on the input's own copy of the frames, so that a refusal leaves ours alone. */
static sm_admission place(const sm_inbox *inbox, sm_input *input, const char *frame_id,
                          sm_error *error)
{
    input->frames = input->kind == SM_INPUT_RESET ? (sm_frames){0} : inbox->frames;
    if (input->kind >= SM_INPUT_REMOVE_ZONE)
        return SM_ACCEPTED;
    const sm_vec given = input->pose.position;
    if (!(sm_extent(given) <= MAX_COORDINATE)) {
        sm_error_set(error, "(%g, %g, %g) is further than %g m from the frame's origin", given.x,
                     given.y, given.z, MAX_COORDINATE);
        return SM_REFUSED_INVALID;
    }
    if (input->kind == SM_INPUT_FRAME)
        return sm_frames_place(&input->frames, frame_id, &input->pose, error) ? SM_ACCEPTED
                                                                              : SM_REFUSED_INVALID;
    sm_pose frame;
    const bool is_band = input->kind == SM_INPUT_ZONE && input->zone.shape == SM_ZONE_BAND;
    if (!(is_band ? sm_frames_for_band(&input->frames, frame_id, given, inbox->resolution, &frame,
                                       error)
                  : sm_frames_for_input(&input->frames, frame_id, input->kind <= SM_INPUT_ROBOT,
                                        given, inbox->resolution, &frame, error)))
        return SM_REFUSED_FRAME;
    if (is_band && fabs(frame.rotation.x) + fabs(frame.rotation.y) > 1e-6) {
        sm_error_set(error,
                     "the frame `%s` is tilted against the map's; give the band in the map's frame",
                     frame_id);
        return SM_REFUSED_INVALID;
    }
    input->pose = sm_pose_compose(&frame, &input->pose);
    if (is_band)
        input->pose.position.x = input->pose.position.y = 0;

    /* Less the room that a robot's body and the horizon may add. */
    const double limit = (SM_MAX_VOXEL - 1024) * inbox->resolution;
    if (sm_extent(input->pose.position) + input->reach <= limit)
        return SM_ACCEPTED;
    sm_error_set(
        error,
        "the input at (%.10g, %.10g, %.10g) reaches more than %.0f km from where the map began",
        given.x, given.y, given.z, limit / 1000);
    return SM_REFUSED_INVALID;
}

static const sm_zone *find_zone(const sm_inbox *inbox, const char *name)
{
    SM_EACH (zone, inbox->zones)
        if (strcmp(zone->name, name) == 0 && zone->expiry > sm_now())
            return zone;
    return NULL;
}

static bool check_zone(const sm_inbox *inbox, const sm_input *input, sm_error *error)
{
    size_t standing = 0;
    if ((input->kind != SM_INPUT_ZONE && input->kind != SM_INPUT_REMOVE_ZONE) ||
        find_zone(inbox, input->zone.name))
        return true;
    SM_EACH (zone, inbox->zones)
        standing += zone->expiry > sm_now();
    if (input->kind == SM_INPUT_REMOVE_ZONE)
        return SM_FAIL(error, "there is no zone `%s`", input->zone.name);
    return standing < SM_MAX_ZONES ||
           SM_FAIL(error, "there are already %d zones, which is the limit", SM_MAX_ZONES);
}

static void follow_zones(sm_inbox *inbox, const sm_input *input)
{
    if (input->kind != SM_INPUT_ZONE && input->kind != SM_INPUT_REMOVE_ZONE &&
        input->kind != SM_INPUT_RESET)
        return;
    size_t kept = 0;
    SM_EACH (zone, inbox->zones)
        if (input->kind != SM_INPUT_RESET && zone->expiry > sm_now() &&
            strcmp(zone->name, input->zone.name) != 0)
            inbox->zones.items[kept++] = *zone;
    inbox->zones.count = kept;
    if (input->kind == SM_INPUT_ZONE)
        SM_PUSH(inbox->zones, input->zone);
}

static double follow_robot(sm_inbox *inbox, const sm_input *input)
{
    if (input->kind == SM_INPUT_RESET)
        inbox->has_position = false;
    if (input->kind != SM_INPUT_SCAN && input->kind != SM_INPUT_ROBOT)
        return 0;
    const double moved =
        inbox->has_position ? sm_distance(inbox->position, input->pose.position) : 0;
    inbox->has_position = true;
    inbox->position = input->pose.position;
    inbox->located_at = input->arrival;
    inbox->counts.pose_jumps += moved > input->max_pose_jump;
    return moved > input->max_pose_jump ? moved : 0;
}

static sm_receipt enqueue(sm_inbox *inbox, sm_input *input)
{
    inbox->frames = input->frames;
    follow_zones(inbox, input);
    inbox->heavy += is_heavy(input);
    inbox->bytes += size_of(input);
    inbox->counts.points_dropped += input->points_dropped;
    input->sequence = ++inbox->counts.last_sequence;
    input->arrival = sm_now();
    *inbox->end = input;
    inbox->end = &input->next;
    pthread_cond_signal(&inbox->news);
    return (sm_receipt){input->sequence, ++inbox->counts.queued, follow_robot(inbox, input)};
}

sm_admission sm_inbox_offer(sm_inbox *inbox, sm_input *input, const char *frame_id,
                            sm_receipt *receipt, sm_error *error)
{
    pthread_mutex_lock(&inbox->mutex);
    sm_admission admission =
        check_zone(inbox, input, error) ? place(inbox, input, frame_id, error) : SM_REFUSED_INVALID;
    if (admission == SM_ACCEPTED && inbox->closed) {
        admission = SM_REFUSED_FULL;
        sm_error_set(error, "the daemon is stopping");
    } else if (admission == SM_ACCEPTED && is_full_for(inbox, input)) {
        admission = SM_REFUSED_FULL;
        inbox->counts.turned_away++;
        sm_error_set(error,
                     "inputs come faster than they can be mapped: %zu are queued; send fewer or "
                     "smaller ones",
                     inbox->counts.queued);
    }
    if (admission == SM_ACCEPTED)
        *receipt = enqueue(inbox, input);
    pthread_mutex_unlock(&inbox->mutex);
    if (admission != SM_ACCEPTED)
        sm_input_destroy(input);
    return admission;
}

void sm_inbox_hurry(sm_inbox *inbox, uint64_t sequence)
{
    pthread_mutex_lock(&inbox->mutex);
    inbox->awaited = sequence > inbox->awaited ? sequence : inbox->awaited;
    pthread_cond_signal(&inbox->news);
    pthread_mutex_unlock(&inbox->mutex);
}

void sm_inbox_close(sm_inbox *inbox)
{
    pthread_mutex_lock(&inbox->mutex);
    inbox->closed = true;
    pthread_cond_signal(&inbox->news);
    pthread_mutex_unlock(&inbox->mutex);
}

bool sm_inbox_is_closed(sm_inbox *inbox)
{
    pthread_mutex_lock(&inbox->mutex);
    const bool closed = inbox->closed;
    pthread_mutex_unlock(&inbox->mutex);
    return closed;
}

sm_inbox_counts sm_inbox_count(sm_inbox *inbox)
{
    pthread_mutex_lock(&inbox->mutex);
    const sm_inbox_counts counts = inbox->counts;
    pthread_mutex_unlock(&inbox->mutex);
    return counts;
}

bool sm_inbox_robot(sm_inbox *inbox, sm_vec *position, double *time)
{
    pthread_mutex_lock(&inbox->mutex);
    const bool has_position = inbox->has_position;
    *position = sm_add(inbox->position, inbox->frames.origin);
    *time = inbox->located_at;
    pthread_mutex_unlock(&inbox->mutex);
    return has_position;
}

sm_input *sm_inbox_take(sm_inbox *inbox, double until, uint64_t applied, bool *hurried)
{
    pthread_mutex_lock(&inbox->mutex);
    while (!inbox->first && !inbox->closed && inbox->awaited <= applied && sm_now() < until)
        sm_cond_wait_until(&inbox->news, &inbox->mutex, until);
    sm_input *input = inbox->closed ? NULL : inbox->first;
    if (input) {
        inbox->first = input->next;
        inbox->end = inbox->first ? inbox->end : &inbox->first;
        inbox->heavy -= is_heavy(input);
        inbox->bytes -= size_of(input);
        inbox->counts.queued--;
    }
    *hurried = inbox->awaited > applied && (!input || inbox->awaited <= input->sequence);
    pthread_mutex_unlock(&inbox->mutex);
    return input;
}
