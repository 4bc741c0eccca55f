/* The sockets that carry a team's frames: UDP, a PUB socket, and SUB sockets. Each is a link of the
 * team, and so is each UDP peer. They belong to one thread at a time. */
#pragma once

#include "common/wire/options.h"
#include "daemon/team/team.h"

typedef struct {
    const char *publish, *udp, *key_file;
    sm_texts peers, udp_peers;
    double rate, repeat_rate;
} sm_radio_settings;

typedef struct sm_endpoint_rules sm_endpoint_rules;
typedef struct sm_radios sm_radios;

/* Finds what it can without opening a socket. Unless `rules` are insecure, no link may go
 * beyond this machine. */
bool sm_radios_check(const sm_radio_settings *settings, const sm_endpoint_rules *rules,
                     sm_error *error);

/* NULL on a failure that trying again will not mend. The settings must outlive it. */
sm_radios *sm_radios_open(const sm_radio_settings *settings, const sm_endpoint_rules *rules,
                          void *zmq, sm_error *error);
void sm_radios_close(sm_radios *radios);

/* These three never change, and so any thread may ask. The team is to be given the links in this
 * order. */
int sm_radios_count(const sm_radios *radios);
const char *sm_radios_name(const sm_radios *radios, int link);
sm_link_settings sm_radios_link(const sm_radios *radios, int link);

/* Tries again what was not up. False, with one thing that is still down, unless all is up. */
bool sm_radios_bring_up(sm_radios *radios, sm_error *why);

/* Returns when a frame may have come, or after `seconds`. */
void sm_radios_wait(sm_radios *radios, double seconds);

/* Hands the team what has come, up to a limit for each socket. */
void sm_radios_receive(sm_radios *radios, sm_team *team);

/* Sends what is due. */
void sm_radios_send(sm_radios *radios, sm_team *team);
