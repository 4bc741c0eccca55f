/* ROS 2's parameters, which are our flags with underscores. Their values are YAML. */
#pragma once

#include "client/ros2/bus/names.h"
#include "common/wire/arena.h"

typedef struct {
    sm_option_table table;
    void *values;
    const sm_names *names; /* settled, since a parameter may be another node's */
    sm_arena *arena;       /* for texts */
} sm_parameters;

/* [NODE:]NAME:=VALUE, as after -p. */
bool sm_parameters_set(const sm_parameters *parameters, const char *rule, sm_error *error);

/* As after --params-file, which is how `ros2 launch` gives them. */
bool sm_parameters_read_file(const sm_parameters *parameters, const char *path, sm_error *error);
