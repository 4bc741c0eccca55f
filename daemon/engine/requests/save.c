/* Makes every input so far durable. */
#include "daemon/engine/parts.h"
#include "daemon/engine/requests/kind.h"

static void report_save(sm_call *call)
{
    if (call->wait.disk.outcome == SM_SAVE_DONE)
        SM_REPLY(call, save, SAVE, save_reply)->sequence = call->wait.input;
    else
        sm_call_refuse(call, PB(ERROR__CODE__STORAGE), "%s", call->wait.disk.failure);
}

static void handle_save(sm_call *call)
{
    const uint64_t last = sm_inbox_count(call->engine->inbox).last_sequence;
    if (call->host->storage)
        sm_call_wait(call, (sm_wait){.input = last, .seconds_for_disk = INFINITY}, report_save);
    else
        sm_call_refuse(call, PB(ERROR__CODE__STORAGE),
                       "the daemon keeps no state; start it with --state-dir");
}

const sm_request_kind sm_save_request = {.handle = handle_save, .changes_mission = true};
