#include "daemon/engine/lidar_setting.h"

#include "common/base/text.h"

#define DEGREE (M_PI / 180)

enum {
    LONGEST_NAME = 32
};

typedef struct {
    sm_lidar_model model;
    double roll, pitch, yaw;
} description;

#define AT(field) offsetof(description, field)

static const struct {
    const char *name;
    size_t offset;
    double unit, least, most;
} keys[] = {
    {"lowest", AT(model.lowest), DEGREE, -90, 90}, {"highest", AT(model.highest), DEGREE, -90, 90},
    {"right", AT(model.right), DEGREE, -180, 180}, {"left", AT(model.left), DEGREE, -180, 180},
    {"min-range", AT(model.min_range), 1, 0, 1e4}, {"max-range", AT(model.max_range), 1, 0.01, 1e4},
    {"x", AT(model.mount.position.x), 1, -10, 10}, {"y", AT(model.mount.position.y), 1, -10, 10},
    {"z", AT(model.mount.position.z), 1, -10, 10}, {"roll", AT(roll), DEGREE, -360, 360},
    {"pitch", AT(pitch), DEGREE, -360, 360},       {"yaw", AT(yaw), DEGREE, -360, 360},
};

static bool read_model(const char *name, description *lidar, sm_error *error)
{
    const sm_lidar_model *model = sm_lidar_model_named(name);
    if (model) {
        lidar->model = *model;
        return true;
    }
    sm_error_set(error, "\"%.40s\" is not one of", name);
    for (int i = 0; i < SM_LIDAR_MODEL_COUNT; i++)
        sm_error_append(error, i ? ", " : " ", sm_lidar_models[i].name);
    sm_error_append(error, "; describe any other by its angles, as in ", "lowest=-15,highest=15");
    return false;
}

static bool read_pair(const char *key, const char *value, description *lidar, sm_error *error)
{
    if (strcmp(key, "name") == 0) {
        lidar->model.name = value;
        return (*value && strlen(value) <= LONGEST_NAME && sm_text_is_printable(value)) ||
               SM_FAIL(error, "a name has 1 to %d bytes of plain text", LONGEST_NAME);
    }
    for (size_t i = 0; i < SM_COUNT(keys); i++) {
        double number = 0;
        if (strcmp(key, keys[i].name) != 0)
            continue;
        if (!sm_text_to_number(value, &number) || number < keys[i].least || number > keys[i].most)
            return SM_FAIL(error, "%s is \"%.40s\"; it must be a number from %g to %g %s", key,
                           value, keys[i].least, keys[i].most, keys[i].unit == 1 ? "m" : "degrees");
        *(double *)((char *)lidar + keys[i].offset) = number * keys[i].unit;
        return true;
    }
    sm_error_set(error, "\"%.40s\" is not one of name", key);
    for (size_t i = 0; i < SM_COUNT(keys); i++)
        sm_error_append(error, ", ", keys[i].name);
    return false;
}

static bool read_words(char *text, description *lidar, sm_error *error)
{
    bool is_first = true;
    for (char *word; (word = strsep(&text, ",")); is_first = false) {
        const char *key = sm_text_trim(strsep(&word, "="));
        if (!word && !is_first)
            return SM_FAIL(error, "\"%.40s\" is not KEY=VALUE; a model comes first", key);
        if (!(word ? read_pair(key, sm_text_trim(word), lidar, error)
                   : read_model(key, lidar, error)))
            return false;
    }
    return true;
}

static bool check(const sm_lidar_model *model, const sm_intake_settings *settings, sm_error *error)
{
    if (!(model->lowest < model->highest && model->right < model->left))
        return SM_FAIL(error, "it needs a model, or lowest below highest; and right below left");
    if (model->min_range >= model->max_range)
        return SM_FAIL(error, "its min-range is %g m, which is not below its max-range, %g m",
                       model->min_range, model->max_range);
    for (int i = 0; i < settings->lidar_count; i++)
        if (strcmp(settings->lidars[i].name, model->name) == 0)
            return SM_FAIL(error, "two are called %s; give each a name=", model->name);
    return settings->lidar_count < SM_MAX_LIDARS ||
           SM_FAIL(error, "there can be at most %d", SM_MAX_LIDARS);
}

bool sm_lidar_setting_add(const char *text, sm_intake_settings *settings, sm_arena *arena,
                          sm_error *error)
{
    /* A usual lidar's pattern and range, for what the text leaves out. */
    description lidar = {.model = *sm_lidar_model_named("mid360")};
    lidar.model.name = "lidar";
    lidar.model.lowest = lidar.model.highest = NAN;
    if (!read_words(sm_arena_text(arena, text), &lidar, error) ||
        !check(&lidar.model, settings, error))
        return SM_FAIL_IN(error, "--lidar");
    lidar.model.mount.rotation = sm_rotation_from(lidar.yaw, lidar.pitch, lidar.roll);
    settings->lidars[settings->lidar_count++] = lidar.model;
    return true;
}

bool sm_lidar_setting_find(const sm_intake_settings *settings, const char *name, int *number,
                           sm_error *error)
{
    *number = 0;
    while (*name && *number < settings->lidar_count &&
           strcmp(settings->lidars[*number].name, name) != 0)
        ++*number;
    if (!*name || *number < settings->lidar_count)
        return true;
    sm_error_set(error, "no --lidar is called \"%.40s\"", name);
    for (int i = 0; i < settings->lidar_count; i++)
        sm_error_append(error, i ? ", " : "; there are ", settings->lidars[i].name);
    return false;
}
