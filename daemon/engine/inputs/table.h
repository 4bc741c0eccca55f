/* Each kind of input is an `sm_input_kind`, in a file of this folder, and one row in table.c. */
#pragma once

#include "daemon/engine/mission/input.h"

/* NULL if it has no row. */
const sm_input_kind *sm_input_kind_of(const pb_input_request *request);
