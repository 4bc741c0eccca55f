#pragma once

#include "client/shell/session.h"

/* A row for each teammate of the session's daemon. */
sm_exit sm_print_peers(sm_session *session);
