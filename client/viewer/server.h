/* The HTTP server. It gives the page's files, the parts that changed, and paths. It changes nothing
 * in the daemon but zones, and those only if that is allowed. */
#pragma once

#include "client/c/spheremap.h"
#include "client/viewer/follower.h"
#include "client/viewer/page_files.h"
#include "common/wire/options.h"

/* All of it must outlive the server, which alone uses `client` meanwhile. */
typedef struct {
    const sm_page_files *files;
    const sm_texts *host_names;
    sm_parts *parts;
    sm_follower *follower;
    spheremap_client *client;
    bool allows_changes;
} sm_site;

typedef struct sm_server sm_server;

/* Takes the listening socket. NULL if it cannot start. */
sm_server *sm_server_start(int socket, const sm_site *site);
void sm_server_stop(sm_server *server);
