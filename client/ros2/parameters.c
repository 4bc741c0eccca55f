#include "client/ros2/parameters.h"

#include <strings.h>
#include <yaml.h>

#include "common/base/text.h"
#include "common/formats/text_file.h"

enum {
    /* Of a node's name written as nested keys. An alias may make a document endless. */
    MOST_DEPTH = 6,
};

static bool parse(const char *text, yaml_document_t *document, sm_error *error)
{
    yaml_parser_t parser;
    yaml_parser_initialize(&parser);
    yaml_parser_set_input_string(&parser, (const unsigned char *)text, strlen(text));
    const bool is_read =
        yaml_parser_load(&parser, document) ||
        SM_FAIL(error, "line %zu is not YAML: %s", parser.problem_mark.line + 1, parser.problem);
    yaml_parser_delete(&parser);
    return is_read;
}

/* NULL unless it is a scalar. */
static const char *text_of(const yaml_node_t *node)
{
    return node && node->type == YAML_SCALAR_NODE ? (const char *)node->data.scalar.value : NULL;
}

static const sm_option *option_named(const sm_parameters *parameters, const char *name)
{
    sm_name flag = sm_name_from(name);
    for (char *at = flag.text; (at = strchr(at, '_'));)
        *at = '-';
    const sm_option *option = sm_options_nearest(parameters->table, flag.text, strlen(flag.text));
    return strcmp(option->name, flag.text) == 0 ? option : NULL;
}

static bool store_text(const sm_parameters *parameters, const sm_option *option, const char *text,
                       sm_error *error)
{
    if (option->kind != SM_OPTION_SWITCH)
        return sm_option_store(option, sm_arena_text(parameters->arena, text), parameters->values,
                               error) ||
               SM_FAIL_IN(error, "%s", option->name);
    const bool is_on = strcasecmp(text, "true") == 0;
    *(bool *)((char *)parameters->values + option->offset) = is_on;
    return is_on || strcasecmp(text, "false") == 0 ||
           SM_FAIL(error, "`%s` is `%.40s`; it must be true or false", option->name, text);
}

/* A list gives each value of a flag that repeats, or else the numbers of one such as X,Y,Z. */
static bool store(const sm_parameters *parameters, const sm_option *option,
                  yaml_document_t *document, const yaml_node_t *value, sm_error *error)
{
    const bool repeats = option->kind == SM_OPTION_TEXTS;
    if (repeats)
        ((sm_texts *)((char *)parameters->values + option->offset))->count = 0;
    if (text_of(value))
        return store_text(parameters, option, text_of(value), error);
    if (!value || value->type != YAML_SEQUENCE_NODE)
        return SM_FAIL(error, "`%s` needs a value, or a list of them", option->name);
    sm_error joined = {""};
    for (const yaml_node_item_t *item = value->data.sequence.items.start;
         item < value->data.sequence.items.top; item++) {
        const char *text = text_of(yaml_document_get_node(document, *item));
        if (!text)
            return SM_FAIL(error, "`%s` has a list within its list", option->name);
        if (repeats && !store_text(parameters, option, text, error))
            return false;
        sm_error_append(&joined, ",", text);
    }
    return repeats || store_text(parameters, option, joined.text, error);
}

bool sm_parameters_set(const sm_parameters *parameters, const char *rule, sm_error *error)
{
    const char *sign = strstr(rule, ":=");
    if (!sign)
        return SM_FAIL(error, "the parameter `%s` is not NAME:=VALUE", rule);
    sm_name words;
    snprintf(words.text, sizeof words.text, "%.*s", (int)(sign - rule), rule);
    char *name = words.text;
    if (strchr(name, ':') && strcmp(strsep(&name, ":"), parameters->names->node.text) != 0)
        return true;
    const sm_option *option = option_named(parameters, name);
    if (!option)
        return SM_FAIL(error, "there is no parameter `%s`; --help lists them", name);
    yaml_document_t document;
    if (!parse(sign + 2, &document, error))
        return SM_FAIL_IN(error, "%s", rule);
    const bool is_stored =
        store(parameters, option, &document, yaml_document_get_root_node(&document), error);
    yaml_document_delete(&document);
    return is_stored;
}

/* Both are absolute. One star stands for one name between slashes, and two for any number. */
static bool is_match(const char *pattern, const char *name)
{
    if (!*pattern)
        return !*name;
    const char *rest = strchrnul(pattern + 1, '/');
    const size_t length = (size_t)(rest - pattern);
    const bool is_starred = length <= 3 && strspn(pattern + 1, "*") + 1 == length;
    if (is_starred && length == 3 && is_match(rest, name))
        return true;
    if (!*name)
        return false;
    const char *next = strchrnul(name + 1, '/');
    if (is_starred)
        return is_match(length == 3 ? pattern : rest, next);
    return name + length == next && strncmp(pattern, name, length) == 0 && is_match(rest, next);
}

/* What is for any node may well be meant for others, but a slip under our own name is refused. */
static bool read_values(const sm_parameters *parameters, yaml_document_t *document,
                        const yaml_node_t *values, bool is_for_others, sm_error *error)
{
    for (const yaml_node_pair_t *pair = values->data.mapping.pairs.start;
         pair < values->data.mapping.pairs.top; pair++) {
        const yaml_node_t *key = yaml_document_get_node(document, pair->key);
        const char *name = text_of(key) ? text_of(key) : "";
        const sm_option *option = option_named(parameters, name);
        if (!option && is_for_others) {
            sm_name shown = sm_name_from(name);
            sm_text_mend(shown.text);
            fprintf(stderr, "spheremap-ros2: passing over the parameter `%s`\n", shown.text);
        } else if (!(option ? store(parameters, option, document,
                                    yaml_document_get_node(document, pair->value), error)
                            : SM_FAIL(error, "there is no parameter `%s`", name))) {
            return SM_FAIL_IN(error, "line %zu", key->start_mark.line + 1);
        }
    }
    return true;
}

static bool read_nodes(const sm_parameters *parameters, yaml_document_t *document,
                       const yaml_node_t *nodes, const char *pattern, int depth, sm_error *error)
{
    if (nodes->type != YAML_MAPPING_NODE || depth > MOST_DEPTH)
        return SM_FAIL(error,
                       "line %zu: parameters stand under a node's name and `ros__parameters`",
                       nodes->start_mark.line + 1);
    sm_error own;
    sm_error_set(&own, "%s/%s", parameters->names->space.text, parameters->names->node.text);
    for (const yaml_node_pair_t *pair = nodes->data.mapping.pairs.start;
         pair < nodes->data.mapping.pairs.top; pair++) {
        const char *key = text_of(yaml_document_get_node(document, pair->key));
        const yaml_node_t *within = yaml_document_get_node(document, pair->value);
        sm_error longer;
        sm_error_set(&longer, "%s/%s", pattern, key ? key + strspn(key, "/") : "?");
        if (!*pattern || !key || strcmp(key, "ros__parameters") != 0) {
            if (!read_nodes(parameters, document, within, longer.text, depth + 1, error))
                return false;
        } else if (within->type == YAML_MAPPING_NODE && is_match(pattern, own.text) &&
                   !read_values(parameters, document, within, strchr(pattern, '*'), error)) {
            return false;
        }
    }
    return true;
}

bool sm_parameters_read_file(const sm_parameters *parameters, const char *path, sm_error *error)
{
    char *text = sm_text_file_read(path, error);
    if (!text)
        return false;
    yaml_document_t document;
    bool is_read = parse(text, &document, error);
    if (is_read) {
        const yaml_node_t *root = yaml_document_get_root_node(&document);
        is_read = !root || read_nodes(parameters, &document, root, "", 0, error);
        yaml_document_delete(&document);
    }
    free(text);
    return is_read || SM_FAIL_IN(error, "%s", path);
}
