/* Calls that wait for the disk. They run on the loop, and are run again until they can answer,
 * so that a slow disk holds up nobody else. */
#include "common/base/clock.h"
#include "daemon/service/handlers.h"

/* Seconds. An input has taken effect whatever the disk does, and its sender must hear so. */
#define LONGEST_WAIT_OF_AN_INPUT 2.0

/* A restart that forgot a reset, a frame or a zone would give paths that the client has reason to
 * believe impossible. */
bool sm_input_awaits_disk(sm_call *call)
{
    if (!call->save.is_wanted || *call->stopping)
        return false;
    if (!call->save.ticket) {
        call->save.ticket = sm_store_hurry(call->parts->store);
        call->save.until = sm_now() + LONGEST_WAIT_OF_AN_INPUT;
    }
    return sm_now() < call->save.until && sm_store_outcome(call->parts->store, call->save.ticket,
                                                           &(sm_error){0}) == SM_SAVE_PENDING;
}

void sm_handle_save(sm_call *call)
{
    sm_store *store = call->parts->store;
    sm_inbox *inbox = sm_mapping_inbox(call->mapping);
    if (!store) {
        sm_call_refuse(call, PB(ERROR__CODE__STORAGE),
                       "the daemon keeps no state; start it with --state-dir");
        return;
    }
    if (!call->must_wait) {
        call->save.sequence = sm_inbox_count(inbox).last_sequence;
        sm_inbox_hurry(inbox, call->save.sequence);
    }
    call->must_wait = true;
    if (!call->save.ticket) {
        if (!sm_call_map(call) || call->view.intake.sequence < call->save.sequence ||
            sm_store_wants_whole(store))
            return;
        call->save.ticket = sm_store_hurry(store);
    }
    sm_error error;
    const sm_save_outcome outcome = sm_store_outcome(store, call->save.ticket, &error);
    if (outcome == SM_SAVE_PENDING)
        return;
    /* The file was lost meanwhile, and the mapper is about to give all of the map again. */
    if (sm_store_wants_whole(store) ||
        (outcome == SM_SAVE_DONE && sm_store_health_of(store).sequence < call->save.sequence)) {
        call->save.ticket = 0;
        return;
    }
    call->must_wait = false;
    if (outcome == SM_SAVE_FAILED) {
        sm_call_refuse(call, PB(ERROR__CODE__STORAGE), "%s", error.text);
        return;
    }
    pb_save_reply *reply = SM_REPLY(call, save, SAVE, save_reply);
    reply->sequence = call->save.sequence;
}
