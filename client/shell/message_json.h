/* JSON that mirrors a message, by its descriptor: a new field of the schema appears by itself. */
#pragma once

#include "client/c/result.h"
#include "client/shell/output.h"

/* Every field, under its name. A Point is [x, y, z], a Quaternion [x, y, z, w], an enum its name in
 * lower case, and an absent message or number null. Bytes are left out. NULL gives null. */
json_t *sm_json_message(const void *message);

/* An array of them. `messages` is a repeated field of messages. */
json_t *sm_json_messages(const void *messages, size_t count);

/* These edit an object, and return it. `names` has spaces between them. */
json_t *sm_json_without(json_t *object, const char *names);
json_t *sm_json_led_by(json_t *object, const char *names);

/* Puts the members of the object at `name` in its place, among the object's own. */
json_t *sm_json_flatten(json_t *object, const char *name);

/* Turns the array of objects at `name` into an object, in which each stands under its `key`. With
 * `only`, it is replaced by that member of it. */
json_t *sm_json_index(json_t *object, const char *name, const char *key, const char *only);
