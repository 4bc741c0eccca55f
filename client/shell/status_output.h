/* The daemon's status, as the command prints it and the viewer shows it. */
#pragma once

#include "client/shell/output.h"

json_t *sm_json_status(const spheremap_status *status);
