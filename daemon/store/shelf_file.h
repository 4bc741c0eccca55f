/* A shelf in a nameless file, which goes when the daemon does. It is no part of the stored state.
 *
 * What is put fills a segment of ordinary memory. A thread writes each full segment to the file,
 * waits until it is safely there, and only then maps the file at the same address. So a full or
 * failing disk loses nothing: the segment just stays in memory. Pages that readers bring back are
 * given up again every second. */
#pragma once

#include "common/base/error.h"
#include "daemon/map/records/shelf.h"

/* The file is made in `folder` when it is first needed. NULL if there are no addresses for it. */
sm_shelf *sm_shelf_file_create(const char *folder, sm_error *error);

/* All that was put must have been dropped. NULL is allowed. */
void sm_shelf_file_destroy(sm_shelf *calls);
