/* The threads that keep the parts in step with a daemon, through its absences and restarts. */
#pragma once

#include "client/c/spheremap.h"
#include "client/viewer/parts.h"

enum {
    SM_FOLLOWER_CLIENTS = 4
};

typedef struct sm_follower sm_follower;

/* Each thread borrows a client. The first one's time-outs are shortened. */
sm_follower *sm_follower_start(sm_parts *parts, spheremap_client *clients[SM_FOLLOWER_CLIENTS]);
void sm_follower_stop(sm_follower *follower);

/* Tells that a page is looking. While none is, the daemon is asked only for its status. */
void sm_follower_note_page(sm_follower *follower);

/* Makes a client speak in the frame of the map as the page shows it, even after a reboot. */
void sm_follower_set_frame(const sm_follower *follower, spheremap_client *client);
