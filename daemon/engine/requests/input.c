/* What all inputs share: each is checked in full, only then offered to the inbox, and perhaps
 * waited for. */
#include "daemon/engine/inputs/table.h"
#include "daemon/engine/parts.h"
#include "daemon/engine/requests/kind.h"

/* Seconds. An input has taken effect whatever the disk does, and its sender must hear so. */
#define LONGEST_WAIT_FOR_DISK 2.0

static bool is_input_slow(const sm_call *call)
{
    const sm_input_kind *kind = sm_input_kind_of(call->request->input);
    return kind && kind->is_slow && kind->is_slow(call);
}

static void complete_receipt(sm_call *call)
{
    const sm_input *input = call->held.object;
    if (input->refusal) {
        sm_call_refuse(call, input->refusal, "%s", input->why.text);
        return;
    }
    pb_input_reply *receipt = call->reply->input;
    receipt->insert_ms = input->insert_ms;
    receipt->update_ms = SM_ARENA_ARRAY(&call->arena, double, SM_TIMINGS_KEPT);
    receipt->n_update_ms = sm_stage_times_since(sm_mapping_times(call->engine->mapping),
                                                receipt->sequence, receipt->update_ms);
}

/* A restart that forgot a reset, a frame or a zone would give paths that the client has reason to
 * believe impossible, so those wait for the disk. They add no free space, and wait for none. */
static sm_wait wait_for(const sm_input *input)
{
    const bool is_edit = input->kind->is_always_awaited;
    return (sm_wait){.input = input->sequence,
                     .in_full = !is_edit,
                     .seconds_for_disk = is_edit ? LONGEST_WAIT_FOR_DISK : 0,
                     .has_taken_effect = true};
}

static void handle_input(sm_call *call)
{
    const sm_input_kind *kind = sm_input_kind_of(call->request->input);
    if (!sm_call_check_ready(call))
        return;
    if (!kind) {
        sm_call_refuse(call, PB(ERROR__CODE__MALFORMED), "the input is of no kind");
        return;
    }
    pb_input_reply *receipt = SM_REPLY(call, input, INPUT, input_reply);
    sm_input *input = call->held.object = sm_input_create(kind);
    call->held.release = sm_input_release;
    if ((kind->read && !kind->read(call, input)) ||
        !sm_inbox_offer(call->engine->inbox, input, call, receipt))
        return;
    if (receipt->pose_jump > 0)
        SM_HOST_WARN(call->host, "the pose jumped by %.1f m at input %ju", receipt->pose_jump,
                     (uintmax_t)receipt->sequence);
    if (kind->is_always_awaited || call->request->input->wait)
        sm_call_wait(call, wait_for(input), complete_receipt);
}

const sm_request_kind sm_input_request = {
    .handle = handle_input, .is_slow = is_input_slow, .changes_mission = true};
