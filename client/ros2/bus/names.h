/* ROS 2's names: the node's, its namespace, and topics with their remapping. */
#pragma once

#include "common/wire/options.h"

enum {
    SM_NAME_SIZE = 256
};

typedef struct {
    char text[SM_NAME_SIZE];
} sm_name;

typedef struct {
    sm_name node;
    sm_name space;  /* with no slash at its end, so the root is empty */
    sm_texts rules; /* [NODE:]FROM:=TO */
} sm_names;

/* Applies the rules for __ns and __node, and checks the others. */
bool sm_names_settle(sm_names *names, sm_error *error);

/* From a relative, private or absolute name to the absolute one, remapped. */
bool sm_names_resolve(const sm_names *names, const char *name, sm_name *topic, sm_error *error);

/* For a name that is known to be sound. */
sm_name sm_names_topic(const sm_names *names, const char *name);
bool sm_names_is_remapped(const sm_names *names, const char *name);

sm_name sm_name_from(const char *text);
