#include "client/ros2/bus/names.h"

#include <assert.h>
#include <ctype.h>

typedef struct {
    sm_name from, to;
} rule;

sm_name sm_name_from(const char *text)
{
    sm_name name;
    snprintf(name.text, sizeof name.text, "%s", text);
    return name;
}

static bool is_absolute_name(const char *name)
{
    bool is_sound = name[0] == '/';
    for (const char *at = name; is_sound && *at; at++)
        is_sound = *at == '/' ? isalpha((unsigned char)at[1]) || at[1] == '_'
                              : isalnum((unsigned char)*at) || *at == '_';
    return is_sound;
}

static bool expand(const sm_names *names, const char *name, sm_name *topic, sm_error *error)
{
    const char *space = names->space.text;
    const int length =
        name[0] == '~'
            ? snprintf(topic->text, SM_NAME_SIZE, "%s/%s%s", space, names->node.text, name + 1)
            : snprintf(topic->text, SM_NAME_SIZE, "%s%s%s", name[0] == '/' ? "" : space,
                       name[0] == '/' ? "" : "/", name);
    if (length >= SM_NAME_SIZE || !is_absolute_name(topic->text) ||
        (name[0] == '~' && name[1] && name[1] != '/'))
        return SM_FAIL(
            error, "`%s` is no ROS 2 name: that has letters, digits and _ between slashes", name);
    return true;
}

/* False if it is another node's. */
static bool read_rule(const sm_names *names, const char *text, rule *parts)
{
    const char *sign = strstr(text, ":=");
    assert(sign);
    const char *colon = strchr(text, ':');
    if (colon != sign && strncmp(colon, "://", 3) != 0) {
        const size_t length = (size_t)(colon - text);
        if (length != strlen(names->node.text) || strncmp(text, names->node.text, length) != 0)
            return false;
        text = colon + 1;
    }
    static const char scheme[] = "rostopic://";
    if (strncmp(text, scheme, strlen(scheme)) == 0)
        text += strlen(scheme);
    snprintf(parts->from.text, SM_NAME_SIZE, "%.*s", (int)(sign - text), text);
    parts->to = sm_name_from(sign + 2);
    return strncmp(text, "rosservice://", strlen("rosservice://")) != 0;
}

/* As everywhere in ROS 2, the first rule that fits is the one. */
static bool find_special(const sm_names *names, const char *from, const char *alias, sm_name *to)
{
    rule parts;
    SM_EACH (text, names->rules)
        if (read_rule(names, *text, &parts) &&
            (strcmp(parts.from.text, from) == 0 || strcmp(parts.from.text, alias) == 0)) {
            *to = parts.to;
            return true;
        }
    return false;
}

bool sm_names_settle(sm_names *names, sm_error *error)
{
    SM_EACH (text, names->rules)
        if (!strstr(*text, ":="))
            return SM_FAIL(error, "the remapping `%s` is not FROM:=TO", *text);
    sm_name name;
    names->node = sm_name_from("spheremap");
    if (find_special(names, "__node", "__name", &name))
        names->node = name;
    if (strpbrk(names->node.text, "/~") || !expand(names, names->node.text, &name, error))
        return SM_FAIL(error, "`%s` is no name for a node", names->node.text);
    if (find_special(names, "__ns", "__ns", &name) && strcmp(name.text, "/") != 0) {
        if (!is_absolute_name(name.text))
            return SM_FAIL(error, "`%s` is no namespace: that begins with a slash", name.text);
        names->space = name;
    }
    /* Room for the longest of the node's own topics. */
    if (!expand(names, "~/corrections", &name, error))
        return SM_FAIL(error, "the node's name and namespace are too long");
    rule parts;
    SM_EACH (text, names->rules)
        if (read_rule(names, *text, &parts) && strncmp(parts.from.text, "__", 2) != 0 &&
            !(expand(names, parts.from.text, &name, error) &&
              expand(names, parts.to.text, &name, error)))
            return false;
    return true;
}

static bool remap(const sm_names *names, sm_name *topic)
{
    rule parts;
    sm_name from;
    sm_error unused;
    SM_EACH (text, names->rules)
        if (read_rule(names, *text, &parts) && expand(names, parts.from.text, &from, &unused) &&
            strcmp(from.text, topic->text) == 0)
            return expand(names, parts.to.text, topic, &unused);
    return false;
}

bool sm_names_resolve(const sm_names *names, const char *name, sm_name *topic, sm_error *error)
{
    if (!expand(names, name, topic, error))
        return false;
    remap(names, topic);
    return true;
}

sm_name sm_names_topic(const sm_names *names, const char *name)
{
    sm_name topic;
    sm_error error;
    const bool is_sound = sm_names_resolve(names, name, &topic, &error);
    assert(is_sound);
    (void)is_sound;
    return topic;
}

bool sm_names_is_remapped(const sm_names *names, const char *name)
{
    sm_name topic;
    sm_error error;
    return expand(names, name, &topic, &error) && remap(names, &topic);
}
