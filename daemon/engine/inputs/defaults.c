/* The costs for requests that give none. */
#include "daemon/engine/mission/input.h"

/* NaN stands for one that stays as it is, which an earlier input may yet change. */
static bool read_defaults(sm_call *call, sm_input *input)
{
    const pb_costs *given = call->request->input->defaults;
    *(sm_costs *)input->data = sm_costs_overlay((sm_costs){NAN, NAN, NAN}, given);
    return sm_call_read_costs(call, given, &(sm_costs){0});
}

static void apply_defaults(sm_input *input, sm_mission *mission)
{
    const sm_costs *given = input->data;
    sm_costs *defaults = &mission->draft.defaults;
    defaults->r_min = isnan(given->r_min) ? defaults->r_min : given->r_min;
    defaults->d_max = isnan(given->d_max) ? defaults->d_max : given->d_max;
    defaults->xi = isnan(given->xi) ? defaults->xi : given->xi;
}

const sm_input_kind sm_defaults_input = {
    .size = sizeof(sm_costs),
    .read = read_defaults,
    .apply = apply_defaults,
    .is_always_awaited = true,
};
