/* The HTTP server. It gives the page's files, the parts that changed, and paths. Nothing that it is
 * asked can change the daemon. */
#pragma once

#include "client/c/spheremap.h"
#include "client/viewer/follower.h"
#include "client/viewer/page_files.h"
#include "common/wire/options.h"

/* All of it must outlive the server, which alone uses `planner` meanwhile. */
typedef struct {
    const sm_page_files *files;
    const sm_texts *host_names;
    sm_parts *parts;
    sm_follower *follower;
    spheremap_client *planner;
} sm_site;

typedef struct sm_server sm_server;

/* Takes the listening socket. NULL if it cannot start. */
sm_server *sm_server_start(int socket, const sm_site *site);
void sm_server_stop(sm_server *server);
