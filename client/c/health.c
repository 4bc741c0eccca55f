/* The daemon's health, and its state on disk. */
#include "client/c/exchange.h"

const spheremap_health *sm_read_health(sm_arena *arena, const pb_health *given)
{
    const pb_health *health = given ? given : PB_NEW(arena, health);
    spheremap_fault *faults = SM_ARENA_ARRAY(arena, spheremap_fault, health->n_faults);
    spheremap_stage_time *stages = SM_ARENA_ARRAY(arena, spheremap_stage_time, health->n_stages);
    for (size_t i = 0; i < health->n_faults; i++)
        faults[i] = (spheremap_fault){health->faults[i]->kind, health->faults[i]->message};
    for (size_t i = 0; i < health->n_stages; i++) {
        const pb_stage_time *stage = health->stages[i];
        stages[i] = (spheremap_stage_time){stage->name, stage->count, stage->last_ms,
                                           stage->mean_ms, stage->most_ms};
    }
    const spheremap_health read = {
        .state = health->state,
        .faults = faults,
        .fault_count = health->n_faults,
        .stages = stages,
        .stage_count = health->n_stages,
        .uptime = health->uptime,
        .memory_bytes = health->memory_bytes,
        .map_bytes = health->map_bytes,
        .memory_limit_bytes = health->memory_limit_bytes,
        .requests = health->requests,
        .requests_refused = health->requests_refused,
        .open_requests = health->open_requests,
        .keys_refused = health->keys_refused,
        .keeps_state = health->keeps_state,
        .saved_sequence = health->saved_sequence,
        .unsaved_age = health->unsaved_age,
        .blocks_saved = health->blocks_saved,
        .save_ms = health->save_ms,
    };
    return sm_arena_copy(arena, &read, 1, sizeof read);
}

spheremap_result spheremap_save(spheremap_client *client, uint64_t *sequence)
{
    sm_exchange exchange = sm_exchange_begin(client);
    SM_ASK(&exchange, save, SAVE, save_request);
    const spheremap_result result = sm_exchange_run(&exchange, PB(REPLY__BODY_SAVE));
    if (sequence)
        *sequence = result == SPHEREMAP_DONE ? exchange.reply->save->sequence : 0;
    sm_arena_free(&exchange.arena);
    return result;
}
