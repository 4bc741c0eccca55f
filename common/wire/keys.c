#include "common/wire/keys.h"

#include <stdint.h>
#include <zmq.h>

#include "common/base/text.h"
#include "common/formats/text_file.h"

static bool parse_line(char *line, const char *kind, sm_key *key, sm_error *error)
{
    char *rest = NULL;
    const char *word = strtok_r(line, " \t", &rest);
    const char *text = strtok_r(NULL, " \t", &rest);
    if (strcmp(word, kind) != 0)
        return SM_FAIL(error,
                       "this is %s, where a `%s` line from `spheremap keygen curve` is needed",
                       strcmp(word, SM_SECRET_KEY) == 0   ? "a secret key"
                       : strcmp(word, SM_PUBLIC_KEY) == 0 ? "a public key"
                                                          : "not a key",
                       kind);
    uint8_t bytes[32];
    bool good = text && strlen(text) == SM_KEY_TEXT_SIZE;
    /* ZeroMQ's decoder reads past its table at the first byte above these. */
    for (size_t i = 0; good && i < SM_KEY_TEXT_SIZE; i++)
        good = text[i] > ' ' && text[i] <= '}';
    if (!good || !zmq_z85_decode(bytes, text))
        return SM_FAIL(error, "the key is not %d characters of Z85", SM_KEY_TEXT_SIZE);
    memcpy(key->text, text, sizeof key->text);
    return true;
}

bool sm_keys_parse(char *text, const char *kind, sm_keys *keys, sm_error *error)
{
    for (int number = 1; text; number++) {
        char *line = sm_text_trim(strsep(&text, "\n"));
        sm_key key;
        if (!*line || *line == '#')
            continue;
        if (!parse_line(line, kind, &key, error))
            return SM_FAIL_IN(error, "line %d", number);
        SM_PUSH(*keys, key);
    }
    return true;
}

bool sm_keys_read(const char *path, const char *kind, sm_keys *keys, sm_error *error)
{
    char *text = sm_text_file_read(path, error);
    const bool good =
        text && (sm_keys_parse(text, kind, keys, error) || SM_FAIL_IN(error, "%s", path));
    free(text);
    return good;
}

bool sm_key_read(const char *path, const char *kind, sm_key *key, sm_error *error)
{
    sm_keys keys = {0};
    const bool good = sm_keys_read(path, kind, &keys, error) &&
                      (keys.count == 1 ||
                       SM_FAIL(error, "%s holds %zu keys; it must hold one", path, keys.count));
    if (good)
        *key = keys.items[0];
    SM_FREE(keys);
    return good;
}
