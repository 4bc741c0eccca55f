#include "daemon/engine/mission/inbox.h"

#include <assert.h>
#include <pthread.h>

enum {
    /* What waits in the queue is not yet in the map, so a long queue would hide obstacles. */
    MAX_BULKY_INPUTS = 16,
    MAX_INPUTS = 256,
    MAX_QUEUED_BYTES = 128 << 20,
};

struct sm_inbox {
    const sm_host *host;
    pthread_mutex_t mutex; /* guards the rest */
    sm_input *first, **end;
    size_t bulky, bytes;
    sm_inbox_counts counts;
    uint64_t awaited;
    bool is_closed;

    /* As they will be once the queue is empty. */
    double resolution;
    const sm_frames *frames;
    sm_stamp_span stamps;
    bool has_position;
    sm_vec position;
    double located_at;
};

sm_inbox *sm_inbox_create(const sm_host *host)
{
    sm_inbox *inbox = SM_NEW(sm_inbox);
    inbox->host = host;
    pthread_mutex_init(&inbox->mutex, NULL);
    inbox->end = &inbox->first;
    return inbox;
}

void sm_inbox_destroy(sm_inbox *inbox)
{
    for (sm_input *input; (input = sm_inbox_take(inbox, &(uint64_t){0}));)
        sm_input_release(input);
    assert(!inbox->bulky && !inbox->bytes && !inbox->counts.queued);
    sm_frames_release(inbox->frames);
    pthread_mutex_destroy(&inbox->mutex);
    free(inbox);
}

void sm_inbox_open(sm_inbox *inbox, const sm_frames *frames, double resolution,
                   sm_stamp_span stamps)
{
    pthread_mutex_lock(&inbox->mutex);
    assert(!inbox->frames);
    inbox->frames = sm_frames_retain(frames);
    inbox->resolution = resolution;
    inbox->stamps = stamps;
    pthread_mutex_unlock(&inbox->mutex);
}

static bool check_room(sm_inbox *inbox, sm_input *input)
{
    if (inbox->is_closed)
        return SM_INPUT_REFUSE(input, SM_BUSY, "the daemon is stopping");
    if (inbox->counts.queued < MAX_INPUTS &&
        (!input->kind->is_bulky ||
         (inbox->bulky < MAX_BULKY_INPUTS &&
          (!inbox->bytes || inbox->bytes + input->bytes <= MAX_QUEUED_BYTES))))
        return true;
    inbox->counts.turned_away++;
    return SM_INPUT_REFUSE(
        input, SM_BUSY,
        "inputs come faster than they can be mapped: %zu are queued; send fewer or smaller ones",
        inbox->counts.queued);
}

/* Returns how far the robot jumped, or 0 if that was within the limit. */
static double follow_robot(sm_inbox *inbox, const sm_input *input, double max_jump)
{
    inbox->has_position &= !input->kind->ends_mission;
    if (!input->kind->locates_robot)
        return 0;
    const double moved =
        inbox->has_position ? sm_distance(inbox->position, input->pose.position) : 0;
    inbox->has_position = true;
    inbox->position = input->pose.position;
    inbox->located_at = input->arrival;
    inbox->counts.last_pose = input->sequence;
    inbox->counts.pose_jumps += moved > max_jump;
    return moved > max_jump ? moved : 0;
}

static void enqueue(sm_inbox *inbox, sm_input *input, const sm_frames *frames)
{
    sm_frames_revise(&inbox->frames, frames);
    input->frames = sm_frames_retain(inbox->frames);
    input->sequence = ++inbox->counts.last_sequence;
    if (input->kind->is_always_awaited)
        inbox->counts.last_edit = input->sequence;
    if (input->kind->bends_map)
        inbox->counts.last_correction = input->sequence;
    inbox->bulky += input->kind->is_bulky;
    inbox->bytes += input->bytes;
    inbox->counts.queued++;
    inbox->counts.points_dropped += input->points_dropped;
    *inbox->end = sm_input_retain(input);
    inbox->end = &input->next;
}

bool sm_inbox_offer(sm_inbox *inbox, sm_input *input, sm_call *call, pb_input_reply *receipt)
{
    pthread_mutex_lock(&inbox->mutex);
    assert(inbox->frames && !input->sequence);
    sm_placing placing = {*inbox->frames, call->request->frame_id, inbox->resolution, inbox->stamps,
                          receipt};
    const bool is_accepted =
        (!input->kind->place || input->kind->place(input, &placing)) && check_room(inbox, input);
    if (is_accepted) {
        input->arrival = call->now;
        inbox->stamps = input->kind->ends_mission ? SM_NO_STAMPS : placing.stamps;
        input->frame_mark = sm_frames_mark(&placing.frames, placing.frame_id);
        enqueue(inbox, input, &placing.frames);
        receipt->sequence = input->sequence;
        receipt->queued_inputs = (uint32_t)inbox->counts.queued;
        receipt->pose_jump = follow_robot(inbox, input, call->settings->max_pose_jump);
    }
    pthread_mutex_unlock(&inbox->mutex);
    if (!is_accepted)
        return sm_call_refuse(call, input->refusal, "%s", input->why.text);
    SM_HOST_TELL(inbox->host, mapping_has_work);
    return true;
}

void sm_inbox_hurry(sm_inbox *inbox, uint64_t sequence)
{
    pthread_mutex_lock(&inbox->mutex);
    assert(sequence <= inbox->counts.last_sequence);
    const bool is_news = sequence > inbox->awaited;
    inbox->awaited = is_news ? sequence : inbox->awaited;
    pthread_mutex_unlock(&inbox->mutex);
    if (is_news)
        SM_HOST_TELL(inbox->host, mapping_has_work);
}

void sm_inbox_close(sm_inbox *inbox)
{
    pthread_mutex_lock(&inbox->mutex);
    inbox->is_closed = true;
    pthread_mutex_unlock(&inbox->mutex);
}

bool sm_inbox_is_closed(sm_inbox *inbox)
{
    pthread_mutex_lock(&inbox->mutex);
    const bool is_closed = inbox->is_closed;
    pthread_mutex_unlock(&inbox->mutex);
    return is_closed;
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
    if (has_position) {
        *position = sm_add(inbox->position, inbox->frames->origin);
        *time = inbox->located_at;
    }
    pthread_mutex_unlock(&inbox->mutex);
    return has_position;
}

sm_input *sm_inbox_take(sm_inbox *inbox, uint64_t *awaited)
{
    pthread_mutex_lock(&inbox->mutex);
    sm_input *input = inbox->first;
    if (input) {
        inbox->first = input->next;
        inbox->end = inbox->first ? inbox->end : &inbox->first;
        inbox->bulky -= input->kind->is_bulky;
        inbox->bytes -= input->bytes;
        inbox->counts.queued--;
    }
    *awaited = inbox->awaited;
    pthread_mutex_unlock(&inbox->mutex);
    return input;
}
