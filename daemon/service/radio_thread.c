#include "daemon/service/radio_thread.h"

#include "common/base/threads.h"
#include "daemon/net/endpoint.h"
#include "daemon/net/log.h"

enum {
    NICENESS = 5,
    START_OF_2024 = 1704067200,
};

/* Seconds. */
#define TICK 0.025
#define TICK_WITH_NO_LINK 0.1
#define RETRY_GAP 1.0
#define LONGEST_REST 0.25

/* However much comes in, the thread takes at most about this share of a core for it. */
#define BUSIEST 0.25

struct sm_radio_thread {
    const sm_settings *settings;
    sm_radios *radios;
    sm_engine *engine; /* NULL unless the thread runs */
    pthread_t thread;
    atomic_bool is_stopping;
};

static sm_endpoint_rules rules_of(const sm_settings *settings)
{
    return (sm_endpoint_rules){.group = settings->socket_group,
                               .insecure = settings->insecure || settings->radio.key_file};
}

static bool read_key(const sm_settings *settings, sm_team_key *key, sm_error *error)
{
    return !settings->radio.key_file || sm_team_key_read(settings->radio.key_file, key, error) ||
           SM_FAIL_IN(error, "--team-key");
}

bool sm_radio_thread_check(const sm_settings *settings, sm_error *error)
{
    const sm_endpoint_rules rules = rules_of(settings);
    return read_key(settings, &(sm_team_key){0}, error) &&
           sm_radios_check(&settings->radio, &rules, error);
}

/* Seconds since 2024, so that even with no state folder a later start has a higher one. */
static uint32_t boot_by_the_clock(void)
{
    return (uint32_t)sm_max(1, sm_min((double)time(NULL) - START_OF_2024, INT32_MAX));
}

sm_radio_thread *sm_radio_thread_create(const sm_settings *settings, void *zmq,
                                        sm_team_identity *identity, sm_error *error)
{
    const sm_endpoint_rules rules = rules_of(settings);
    *identity =
        (sm_team_identity){.boot = boot_by_the_clock(), .is_new_mission = settings->new_mission};
    sm_radios *radios = read_key(settings, &identity->key, error)
                            ? sm_radios_open(&settings->radio, &rules, zmq, error)
                            : NULL;
    if (!radios)
        return NULL;
    sm_radio_thread *radio = SM_NEW(sm_radio_thread);
    radio->settings = settings;
    radio->radios = radios;
    return radio;
}

/* Returns how long to rest before the next frames are looked at. */
static double take_a_turn(sm_radio_thread *radio)
{
    sm_sharing *sharing = sm_engine_sharing(radio->engine);
    bool may_send = false;
    sm_team *team = sm_sharing_begin_turn(sharing, sm_now(), &may_send);
    const double began = sm_now();
    sm_radios_receive(radio->radios, team);
    if (may_send)
        sm_radios_send(radio->radios, team);
    sm_sharing_end_turn(sharing, sm_now());
    return sm_radios_count(radio->radios)
               ? sm_min((sm_now() - began) * (1 / BUSIEST - 1), LONGEST_REST)
               : TICK_WITH_NO_LINK;
}

static void bring_up(sm_radios *radios, sm_engine *engine)
{
    sm_error why;
    sm_error fault = {""};
    if (!sm_radios_bring_up(radios, &why))
        sm_error_set(&fault, "%.480s; trying again", why.text);
    sm_engine_set_fault(engine, SM_FAULT_LINK, fault.text);
}

static void *run(void *context)
{
    sm_radio_thread *radio = context;
    sm_thread_be_nicer(NICENESS);
    for (double retry_at = sm_now() + RETRY_GAP; !radio->is_stopping;) {
        if (sm_now() >= retry_at) {
            bring_up(radio->radios, radio->engine);
            retry_at = sm_now() + RETRY_GAP;
        }
        sm_sleep(take_a_turn(radio));
        sm_radios_wait(radio->radios, TICK);
    }
    return NULL;
}

void sm_radio_thread_start(sm_radio_thread *radio, sm_engine *engine)
{
    const sm_settings *settings = radio->settings;
    const int link_count = sm_radios_count(radio->radios);
    if (link_count && !settings->state_dir && time(NULL) < START_OF_2024)
        sm_log_warning("the clock is not set and there is no --state-dir: after a restart, "
                       "listeners that never answer may keep this robot's old map");
    for (int i = 0; i < link_count; i++) {
        sm_link_settings link = sm_radios_link(radio->radios, i);
        link.mtu = (size_t)settings->engine.link_mtu;
        sm_sharing_add_link(sm_engine_sharing(engine), sm_radios_name(radio->radios, i), &link);
        sm_log("sharing as `%s` by --%s", settings->engine.name, sm_radios_name(radio->radios, i));
    }
    if (!link_count && !settings->state_dir)
        return;
    bring_up(radio->radios, engine);
    radio->engine = engine;
    radio->thread = sm_thread_start("team", run, radio);
}

void sm_radio_thread_destroy(sm_radio_thread *radio)
{
    if (!radio)
        return;
    radio->is_stopping = true;
    if (radio->engine) {
        pthread_join(radio->thread, NULL);
        sm_sharing_finish(sm_engine_sharing(radio->engine), sm_now());
    }
    sm_radios_close(radio->radios);
    free(radio);
}
