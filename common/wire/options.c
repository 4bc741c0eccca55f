#include "common/wire/options.h"

#include "common/base/text.h"

static bool is_offered(sm_option_table table, const sm_option *option)
{
    return !table.group || option->groups & table.group;
}

static void *field_of(void *values, const sm_option *option)
{
    return (char *)values + option->offset;
}

/* Levenshtein's distance, over the first letters of the two. */
static size_t mistakes_between(const char *typed, size_t length, const char *name)
{
    size_t row[64];
    length = length < SM_COUNT(row) ? length : SM_COUNT(row) - 1;
    for (size_t i = 0; i <= length; i++)
        row[i] = i;
    for (; *name; name++) {
        size_t diagonal = row[0]++;
        for (size_t i = 1; i <= length; i++) {
            const size_t replaced = diagonal + (typed[i - 1] != *name);
            const size_t skipped = 1 + (row[i] < row[i - 1] ? row[i] : row[i - 1]);
            diagonal = row[i];
            row[i] = replaced < skipped ? replaced : skipped;
        }
    }
    return row[length];
}

const sm_option *sm_options_nearest(sm_option_table table, const char *name, size_t length)
{
    const sm_option *nearest = table.options;
    size_t fewest = SIZE_MAX;
    for (const sm_option *option = table.options; option < table.options + table.count; option++) {
        const size_t mistakes = mistakes_between(name, length, option->name);
        if (is_offered(table, option) && mistakes < fewest) {
            nearest = option;
            fewest = mistakes;
        }
    }
    return nearest;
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

bool sm_option_store(const sm_option *option, const char *text, void *values, sm_error *error)
{
    void *field = field_of(values, option);
    if (option->kind == SM_OPTION_SWITCH) {
        *(bool *)field = true;
        return !text || SM_FAIL(error, "takes no value");
    }
    if (!text || !*text)
        return SM_FAIL(error, "needs a value: %s", option->value_name);
    if (sm_option_is_number(option))
        return read_number(option, text, field, error);
    if (option->kind == SM_OPTION_POINTS)
        return read_point(text, field, error);
    if (option->kind == SM_OPTION_TEXTS)
        SM_PUSH(*(sm_texts *)field, text);
    else
        *(const char **)field = text;
    return true;
}

bool sm_option_check(const sm_option *option, const char *text, sm_error *error)
{
    union {
        double number;
        sm_texts texts;
        sm_vecs points;
    } scratch;
    sm_option alone = *option;
    alone.offset = 0;
    memset(&scratch, 0, sizeof scratch);
    const bool good = sm_option_store(&alone, text, &scratch, error);
    sm_options_free((sm_option_table){&alone, 1, 0}, &scratch);
    return good;
}

static bool is_same_text(const char *a, const char *b)
{
    return a && b ? strcmp(a, b) == 0 : a == b;
}

bool sm_option_is_same(const sm_option *option, const void *values, const void *others)
{
    const void *a = field_of((void *)values, option);
    const void *b = field_of((void *)others, option);
    if (option->kind == SM_OPTION_TEXT)
        return is_same_text(*(const char *const *)a, *(const char *const *)b);
    if (option->kind == SM_OPTION_POINTS) {
        const sm_vecs *points[] = {a, b};
        return points[0]->count == points[1]->count &&
               (!points[0]->count ||
                memcmp(points[0]->items, points[1]->items, points[0]->count * sizeof(sm_vec)) == 0);
    }
    if (option->kind != SM_OPTION_TEXTS)
        return memcmp(a, b, sm_option_is_number(option) ? sizeof(double) : sizeof(bool)) == 0;
    const sm_texts *texts[] = {a, b};
    bool same = texts[0]->count == texts[1]->count;
    for (size_t i = 0; same && i < texts[0]->count; i++)
        same = is_same_text(texts[0]->items[i], texts[1]->items[i]);
    return same;
}

static bool is_flag(const char *word)
{
    return strncmp(word, "--", 2) == 0;
}

/* Reads the flag at `*at` and its values, and leaves `*at` at the last word used. */
static bool parse_flag(sm_option_table table, int count, char **words, int *at, void *values,
                       bool *is_given, sm_error *error)
{
    const char *name = words[*at] + 2;
    const size_t length = strcspn(name, "=");
    const sm_option *option = sm_options_nearest(table, name, length);
    if (strlen(option->name) != length || strncmp(option->name, name, length) != 0)
        return SM_FAIL(error, "unknown flag --%.*s; the nearest is --%s, and --help lists them all",
                       (int)length, name, option->name);
    if (is_given)
        is_given[option - table.options] = true;
    const char *text = name[length] ? name + length + 1 : NULL;
    if (!text && option->kind != SM_OPTION_SWITCH && *at + 1 < count && !is_flag(words[*at + 1]))
        text = words[++*at];
    bool good = sm_option_store(option, text, values, error);
    while (good && option->kind == SM_OPTION_POINTS && *at + 1 < count &&
           !is_flag(words[*at + 1]) && strchr(words[*at + 1], ','))
        good = sm_option_store(option, words[++*at], values, error);
    return good || SM_FAIL_IN(error, "--%s", option->name);
}

bool sm_options_parse(sm_option_table table, int count, char **words, void *values,
                      sm_texts *operands, sm_error *error)
{
    return sm_options_parse_marking(table, count, words, values, operands, NULL, error);
}

bool sm_options_parse_marking(sm_option_table table, int count, char **words, void *values,
                              sm_texts *operands, bool *is_given, sm_error *error)
{
    for (const sm_option *option = table.options; option < table.options + table.count; option++)
        if (sm_option_is_number(option))
            *(double *)field_of(values, option) = option->number.initial;
    for (int at = 0; at < count; at++) {
        if (is_flag(words[at])) {
            if (!parse_flag(table, count, words, &at, values, is_given, error))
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
        if (sm_option_is_number(option) && !isnan(option->number.initial))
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
