/* The daemon's settings, as an INI file and as flags, a word a line; and files of keys. No file
 * that the settings name is opened. */
#include "common/formats/text_file.h"
#include "common/wire/keys.h"
#include "daemon/service/setup/settings.h"
#include "tests/fuzz/fuzz.h"

static void try_settings(int count, char **words, const char *file)
{
    sm_error error = {""};
    sm_settings settings;
    sm_model model;
    if (explained(sm_settings_parse_with(&settings, count, words, file, &error), &error)) {
        sm_settings running = settings;
        REQUIRE(sm_settings_reload(&running, &settings, &error));
        if (explained(sm_settings_model(&settings.engine, sm_settings_resolution(&settings), &model,
                                        &error),
                      &error))
            REQUIRE(model.costs.r_min > 0 && model.horizon > model.costs.r_min &&
                    model.horizon <= SM_MAX_HORIZON);
    }
    sm_settings_free(&settings);
}

static void try_flags(char *text)
{
    SM_ARRAY(char *) words = {0};
    while (text)
        SM_PUSH(words, strsep(&text, "\n"));
    try_settings((int)words.count, words.items, "");
    SM_FREE(words);
}

static void try_keys(const char *text)
{
    char *copy = sm_copy_text(text);
    sm_error error = {""};
    sm_keys keys = {0};
    if (explained(sm_keys_parse(copy, SM_PUBLIC_KEY, &keys, &error), &error))
        SM_EACH (key, keys)
            REQUIRE(strlen(key->text) == SM_KEY_TEXT_SIZE);
    SM_FREE(keys);
    free(copy);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *text = text_of(data, size);
    if (!text)
        return 0;
    char *words[] = {"--config", "settings/spheremapd.conf", "--xi", "3"};
    try_settings(SM_COUNT(words), words, text);
    try_keys(text);
    try_flags(text);
    free(text);
    return 0;
}
