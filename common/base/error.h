/* One error type, which gains context on its way up: "cave.bt: byte 1042: the tree ends early". */
#pragma once

#include <stdbool.h>

typedef struct {
    char text[512];
} sm_error;

void sm_error_set(sm_error *error, const char *format, ...) __attribute__((format(printf, 2, 3)));
void sm_error_prefix(sm_error *error, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Adds `more`, after `joint` unless the text is empty. */
void sm_error_append(sm_error *error, const char *joint, const char *more);

/* Both are false, so that a function can fail in one line. */
#define SM_FAIL(error, ...) (sm_error_set(error, __VA_ARGS__), false)
#define SM_FAIL_IN(error, ...) (sm_error_prefix(error, __VA_ARGS__), false)
