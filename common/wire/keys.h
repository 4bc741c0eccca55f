/* CURVE keys in files, a key a line: `curve-secret KEY` or `curve-public KEY`, in Z85, and then any
 * remark. The word keeps a secret key from being handed out in place of a public one. */
#pragma once

#include "common/base/error.h"
#include "common/base/memory.h"

enum {
    SM_KEY_TEXT_SIZE = 40
};

typedef struct {
    char text[SM_KEY_TEXT_SIZE + 1];
} sm_key;

typedef SM_ARRAY(sm_key) sm_keys;

#define SM_SECRET_KEY "curve-secret"
#define SM_PUBLIC_KEY "curve-public"

/* `kind` is one of those two words. `parse` changes the text. Free `keys` whatever the outcome. */
bool sm_keys_parse(char *text, const char *kind, sm_keys *keys, sm_error *error);
bool sm_keys_read(const char *path, const char *kind, sm_keys *keys, sm_error *error);

/* For a file that holds one. */
bool sm_key_read(const char *path, const char *kind, sm_key *key, sm_error *error);
