/* The thread that passes frames between the radios and the engine's team. */
#pragma once

#include "daemon/engine/engine.h"
#include "daemon/service/setup/settings.h"

typedef struct sm_radio_thread sm_radio_thread;

/* Reads the key and checks the links, with no socket opened. */
bool sm_radio_thread_check(const sm_settings *settings, sm_error *error);

/* Opens the sockets, and says who this robot is. NULL on failure. The settings must outlive it. */
sm_radio_thread *sm_radio_thread_create(const sm_settings *settings, void *zmq,
                                        sm_team_identity *identity, sm_error *error);
void sm_radio_thread_start(sm_radio_thread *radio, sm_engine *engine);

/* Waits for the thread, and gives the store the last changes. NULL is allowed. */
void sm_radio_thread_destroy(sm_radio_thread *radio);
