/* Writes coloured points, lines and boxes as an ascii PLY file. */
#pragma once

#include "common/base/file.h"
#include "common/base/pose.h"

enum {
    SM_PLY_MAX_SCALARS = 4
};

typedef struct {
    uint8_t red, green, blue;
} sm_colour;

typedef struct {
    sm_vec at;
    sm_colour colour;
    double scalars[SM_PLY_MAX_SCALARS];
} sm_ply_vertex;

/* All zeroes but the names is empty. */
typedef struct {
    const char *scalar_names[SM_PLY_MAX_SCALARS]; /* NULL after the last */
    SM_ARRAY(sm_ply_vertex) vertices;
    SM_ARRAY(uint32_t) edges;   /* two vertices for each */
    SM_ARRAY(uint32_t) corners; /* three for each triangle */
} sm_ply;

/* Neighbouring numbers get unlike colours. */
sm_colour sm_colour_of(uint32_t number);

/* Each corner is a copy of `centre` but for its place. The box is turned by Rz(yaw) Ry(pitch). */
void sm_ply_add_box(sm_ply *ply, sm_ply_vertex centre, sm_vec size, double yaw, double pitch);

/* Frees `ply`, whatever the outcome. */
bool sm_ply_finish(sm_ply *ply, const char *path, sm_error *error);
