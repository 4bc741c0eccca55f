#pragma once

#include "daemon/engine/requests/kind.h"

/* Never NULL: what has no row is refused. */
const sm_request_kind *sm_request_kind_of(const pb_request *request);
