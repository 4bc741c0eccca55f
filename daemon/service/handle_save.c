/* Waits until every input accepted before it is on the disk. It runs on the loop, and is run again
 * until it can answer, so that a slow disk holds up nobody else. */
#include "daemon/service/handlers.h"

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
