#include <sodium.h>

#include "common/base/file.h"
#include "common/ltv/frame.h"

enum {
    LONGEST_FILE = 4096
};

bool sm_team_key_read(const char *path, sm_team_key *key, sm_error *error)
{
    if (sodium_init() < 0)
        return SM_FAIL(error, "libsodium cannot start");
    sm_bytes file = {0};
    if (!sm_file_read(path, LONGEST_FILE, &file, error)) {
        SM_FREE(file);
        return false;
    }
    const char *text = (const char *)file.items;
    const size_t byte_order_mark = strncmp(text, "\xef\xbb\xbf", 3) == 0 ? 3 : 0;
    size_t size = 0;
    key->is_set = sodium_hex2bin(key->bytes, sizeof key->bytes, text + byte_order_mark,
                                 file.count - byte_order_mark, " \t\r\n", &size, NULL) == 0 &&
                  size == sizeof key->bytes;
    sodium_memzero(file.items, file.count);
    SM_FREE(file);
    return key->is_set ||
           SM_FAIL(error, "%s: a team key is 64 hex digits; `spheremap keygen team FILE` makes one",
                   path);
}
