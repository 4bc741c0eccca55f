#include "daemon/service/supervision.h"

#include <systemd/sd-daemon.h>

#include "common/base/clock.h"
#include "common/base/text.h"
#include "daemon/net/log.h"

/* Microseconds that systemd is asked to wait for a map that is still loading. */
#define TIME_TO_GO_ON_LOADING 30000000

static void tell_status(const sm_supervision *supervision)
{
    sm_error status = {"Planning"};
    for (int kind = SM_FAULT_KINDS - 1; kind >= 0; kind--)
        if (supervision->faults.of[kind].text[0])
            sm_error_set(&status, "Degraded: %.480s", supervision->faults.of[kind].text);
    sm_text_mend(status.text);
    sd_notifyf(0, "STATUS=%s", status.text);
}

/* True if a fault began or ended. */
static bool follow_faults(sm_supervision *supervision, const sm_view *view)
{
    sm_faults faults;
    bool has_news = false;
    sm_engine_find_faults(supervision->engine, view, sm_now(), &faults);
    for (sm_fault_kind kind = 0; kind < SM_FAULT_KINDS; kind++) {
        const bool is_there = faults.of[kind].text[0];
        if (is_there == (bool)supervision->faults.of[kind].text[0])
            continue;
        has_news = true;
        if (is_there)
            sm_log_error("%s: %s", sm_fault_name(kind), faults.of[kind].text);
        else
            sm_log("%s: the fault is over", sm_fault_name(kind));
    }
    supervision->faults = faults;
    return has_news;
}

static void look(sm_supervision *supervision)
{
    sm_view view = sm_engine_view(supervision->engine);
    const bool has_news = follow_faults(supervision, &view);
    if (view.snapshot && (has_news || !supervision->is_ready))
        tell_status(supervision);
    if (view.snapshot && !supervision->is_ready)
        sd_notify(0, "READY=1");
    supervision->is_ready = view.snapshot != NULL;
    sm_view_release(&view);
}

static void on_timer(uv_timer_t *timer)
{
    sm_supervision *supervision = timer->data;
    look(supervision);
    if (sm_engine_silence(supervision->engine, sm_now()) >
        sm_max(2 * SM_MAPPER_PULSE, supervision->watchdog_interval / 2))
        return;
    if (!supervision->is_ready)
        sd_notifyf(0, "STATUS=Loading the map\nEXTEND_TIMEOUT_USEC=%d", TIME_TO_GO_ON_LOADING);
    if (supervision->watchdog_interval > 0)
        sd_notify(0, "WATCHDOG=1");
}

void sm_supervision_start(sm_supervision *supervision, uv_loop_t *loop, sm_engine *engine)
{
    uint64_t microseconds = 0;
    *supervision = (sm_supervision){.engine = engine};
    if (sd_watchdog_enabled(0, &microseconds) > 0)
        supervision->watchdog_interval = (double)microseconds * 1e-6;
    const uint64_t period = microseconds && microseconds < 4000000 ? microseconds / 4000 + 1 : 1000;
    uv_timer_init(loop, &supervision->timer);
    supervision->timer.data = supervision;
    uv_timer_start(&supervision->timer, on_timer, 0, period);
}

void sm_supervision_wake(sm_supervision *supervision)
{
    if (!supervision->is_ready)
        look(supervision);
}

void sm_supervision_begin_reload(const sm_supervision *supervision)
{
    if (supervision->is_ready)
        sd_notifyf(0, "RELOADING=1\nMONOTONIC_USEC=%.0f", sm_now() * 1e6);
}

void sm_supervision_end_reload(sm_supervision *supervision)
{
    /* So that a reload that fails again is logged again, and READY is sent. */
    supervision->faults.of[SM_FAULT_SETTINGS].text[0] = '\0';
    supervision->is_ready = false;
    look(supervision);
}

void sm_supervision_announce_stop(void)
{
    sd_notify(0, "STOPPING=1");
}
