/* An SVG drawing of paths over the map's spheres, from above and from the side. */
#pragma once

#include "client/cli/path_file.h"
#include "client/shell/session.h"

sm_exit sm_picture_write(sm_session *session, const char *file, const sm_named_path *paths,
                         size_t count);
