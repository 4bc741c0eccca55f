#include "daemon/service/listening.h"

enum {
    RETRY_MS = 1000
};

static void want(sm_listening *listening, const char *name, bool is_for_events)
{
    SM_PUSH(listening->unbound, (sm_wanted_endpoint){sm_copy_text(name), is_for_events});
}

/* At the control socket's path and ".events", or at any free port of its address. */
static void want_events_beside(sm_listening *listening, const sm_endpoint *control)
{
    char name[sizeof control->name + 8];
    if (control->path[0])
        snprintf(name, sizeof name, "ipc://%s.events", control->path);
    else
        snprintf(name, sizeof name, "%.*s:*", (int)(strrchr(control->name, ':') - control->name),
                 control->name);
    want(listening, name, true);
}

static sm_binding bind_one(sm_listening *listening, sm_wanted_endpoint wanted)
{
    if (wanted.is_for_events)
        return sm_events_listen(listening->events, wanted.name, &listening->rules, &listening->why);
    const sm_binding binding =
        sm_router_listen(listening->router, wanted.name, &listening->rules, &listening->why);
    if (binding == SM_BOUND && !listening->settings->events.count)
        want_events_beside(listening, &SM_LAST(listening->router->endpoints));
    return binding;
}

/* False if one is refused, which ends the round if `is_strict`. */
static bool bind_all(sm_listening *listening, bool is_strict)
{
    for (size_t i = 0; i < listening->unbound.count;) {
        const sm_binding binding = bind_one(listening, listening->unbound.items[i]);
        if (binding == SM_BINDING_REFUSED && is_strict)
            return false;
        if (binding != SM_BOUND) {
            i++;
            continue;
        }
        sm_wanted_endpoint *bound = &listening->unbound.items[i];
        free(bound->name);
        memmove(bound, bound + 1, (--listening->unbound.count - i) * sizeof *bound);
    }
    return true;
}

bool sm_listening_begin(sm_listening *listening, sm_error *error)
{
    SM_EACH (name, listening->settings->listen)
        want(listening, *name, false);
    if (!listening->unbound.count)
        SM_PUSH(listening->unbound, (sm_wanted_endpoint){.name = sm_default_endpoint()});
    SM_EACH (name, listening->settings->events)
        want(listening, *name, true);
    return bind_all(listening, true) || SM_FAIL(error, "%s", listening->why.text);
}

static void tell_fault(sm_listening *listening)
{
    sm_error fault = {""};
    if (listening->unbound.count)
        sm_error_set(&fault, "%.480s; trying again", listening->why.text);
    else
        uv_timer_stop(&listening->retry);
    sm_engine_set_fault(listening->engine, SM_FAULT_ENDPOINT, fault.text);
}

static void retry(uv_timer_t *timer)
{
    bind_all(timer->data, false);
    tell_fault(timer->data);
}

void sm_listening_keep_trying(sm_listening *listening, uv_loop_t *loop, sm_engine *engine)
{
    listening->engine = engine;
    uv_timer_init(loop, &listening->retry);
    listening->retry.data = listening;
    uv_timer_start(&listening->retry, retry, RETRY_MS, RETRY_MS);
    tell_fault(listening);
}

void sm_listening_free(sm_listening *listening)
{
    SM_EACH (wanted, listening->unbound)
        free(wanted->name);
    SM_FREE(listening->unbound);
}
