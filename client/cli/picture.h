/* An SVG drawing of paths over the map's spheres, from above and from the side. */
#pragma once

#include "client/shell/session.h"

typedef struct {
    const char *name;
    const spheremap_path *path;
} sm_drawn_path;

sm_exit sm_picture_write(sm_session *session, const char *file, const sm_drawn_path *paths,
                         size_t count);
