#include "common/options.h"

#include "common/text.h"

static bool is_offered(sm_option_table table, const sm_option *option)
{
    return !table.group || option->groups & table.group;
}

static bool is_number(const sm_option *option)
{
    return option->kind == SM_OPTION_NUMBER || option->kind == SM_OPTION_WHOLE;
}

static void *field_of(void *values, const sm_option *option)
{
    return (char *)values + option->offset;
}

static const sm_option *find(sm_option_table table, const char *name, size_t length)
{
    for (const sm_option *option = table.options; option < table.options + table.count; option++)
        if (is_offered(table, option) && strlen(option->name) == length &&
            strncmp(option->name, name, length) == 0)
            return option;
    return NULL;
}

static bool read_number(const sm_option *option, const char *text, double *number, sm_error *error)
{
    if (!sm_text_to_number(text, number))
        return SM_FAIL(error, "`%s` is not a finite number", text);
    if (option->kind == SM_OPTION_WHOLE && *number != floor(*number))
        return SM_FAIL(error, "`%s` is not a whole number", text);
    return (*number >= option->number.least && *number <= option->number.most) ||
           SM_FAIL(error, "%s is out of range; it must be from %.10g to %.10g", text,
                   option->number.least, option->number.most);
}

static bool read_point(const char *text, sm_vecs *points, sm_error *error)
{
    double xyz[3];
    const bool good = sm_text_to_numbers(text, xyz, 3);
    if (good)
        SM_PUSH(*points, (sm_vec){xyz[0], xyz[1], xyz[2]});
    return good || SM_FAIL(error, "`%s` is not three finite numbers, as in 1.5,-2,0.8", text);
}

static bool store(const sm_option *option, const char *text, void *values, sm_error *error)
{
    void *field = field_of(values, option);
    if (option->kind == SM_OPTION_SWITCH) {
        *(bool *)field = true;
        return !text || SM_FAIL(error, "takes no value");
    }
    if (!text || !*text)
        return SM_FAIL(error, "needs a value: %s", option->value_name);
    if (is_number(option))
        return read_number(option, text, field, error);
    if (option->kind == SM_OPTION_POINTS)
        return read_point(text, field, error);
    if (option->kind == SM_OPTION_TEXTS)
        SM_PUSH(*(sm_texts *)field, text);
    else
        *(const char **)field = text;
    return true;
}

static bool is_flag(const char *word)
{
    return strncmp(word, "--", 2) == 0;
}

/* Reads the flag at `*at` and its values, and leaves `*at` at the last word used. */
static bool parse_flag(sm_option_table table, int count, char **words, int *at, void *values,
                       sm_error *error)
{
    const char *name = words[*at] + 2;
    const size_t length = strcspn(name, "=");
    const sm_option *option = find(table, name, length);
    if (!option)
        return SM_FAIL(error, "unknown flag --%.*s; --help lists the flags", (int)length, name);
    const char *text = name[length] ? name + length + 1 : NULL;
    if (!text && option->kind != SM_OPTION_SWITCH && *at + 1 < count && !is_flag(words[*at + 1]))
        text = words[++*at];
    bool good = store(option, text, values, error);
    while (good && option->kind == SM_OPTION_POINTS && *at + 1 < count &&
           !is_flag(words[*at + 1]) && strchr(words[*at + 1], ','))
        good = store(option, words[++*at], values, error);
    return good || SM_FAIL_IN(error, "--%s", option->name);
}

bool sm_options_parse(sm_option_table table, int count, char **words, void *values,
                      sm_texts *operands, sm_error *error)
{
    for (const sm_option *option = table.options; option < table.options + table.count; option++)
        if (is_number(option))
            *(double *)field_of(values, option) = option->number.initial;
    for (int at = 0; at < count; at++) {
        if (is_flag(words[at])) {
            if (!parse_flag(table, count, words, &at, values, error))
                return false;
        } else if (operands) {
            SM_PUSH(*operands, words[at]);
        } else {
            return SM_FAIL(error, "`%s` belongs to no flag; --help lists the flags", words[at]);
        }
    }
    return true;
}

void sm_options_print_help(sm_option_table table, FILE *out)
{
    for (const sm_option *option = table.options; option < table.options + table.count; option++) {
        if (!is_offered(table, option))
            continue;
        char flag[64];
        snprintf(flag, sizeof flag, "--%s %s", option->name,
                 option->value_name ? option->value_name : "");
        fprintf(out, "  %-24s %s", flag, option->help);
        if (is_number(option) && !isnan(option->number.initial))
            fprintf(out, " (default %.10g)", option->number.initial);
        fputc('\n', out);
    }
}

void sm_options_free(sm_option_table table, void *values)
{
    for (const sm_option *option = table.options; option < table.options + table.count; option++) {
        if (option->kind == SM_OPTION_TEXTS)
            SM_FREE(*(sm_texts *)field_of(values, option));
        if (option->kind == SM_OPTION_POINTS)
            SM_FREE(*(sm_vecs *)field_of(values, option));
    }
}
