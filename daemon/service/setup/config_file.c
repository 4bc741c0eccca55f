#include "daemon/service/setup/config_file.h"

#include <ctype.h>
#include <ini.h>
#include <limits.h>
#include <strings.h>

#include "common/base/decimal.h"
#include "common/base/text.h"
#include "common/formats/text_file.h"

typedef struct {
    sm_option_table table;
    const char *path;
    const bool *is_given;
    void *values;
    sm_arena *arena;
    sm_error *error;

    const char *rest;
    int line, failed_line;
    int *lines; /* by option: where it was set */
} parser;

/* inih takes an indented line for more of the last value, and cuts a long one in silence. */
static char *next_line(char *line, int room, void *context)
{
    parser *file = context;
    if (!*file->rest || file->failed_line)
        return NULL;
    const char *begin = file->rest + strspn(file->rest, " \t");
    size_t length = strcspn(begin, "\n");
    file->rest = begin + length + (begin[length] == '\n');
    file->line++;
    if (*begin == '#' || *begin == ';')
        length = 0;
    if (length + 3 > (size_t)room) {
        sm_error_set(file->error, "the line is longer than %d bytes", room - 3);
        file->failed_line = file->line;
        return NULL;
    }
    snprintf(line, (size_t)room, "%.*s\n", (int)length, begin);
    return line;
}

/* Without quotes, or a comment after a '#'; inih has taken one after a ';'. */
static char *bare_value(sm_arena *arena, const char *given)
{
    char *value = sm_text_trim(sm_arena_text(arena, given));
    char *closing = *value == '"' || *value == '\'' ? strchr(value + 1, *value) : NULL;
    for (char *at = closing ? closing + 1 : value; *at; at++)
        if (*at == '#' && (at == value || isblank((unsigned char)at[-1]))) {
            *at = '\0';
            break;
        }
    value = sm_text_trim(value);
    if (!closing || closing[1])
        return value;
    *closing = '\0';
    return value + 1;
}

static bool read_switch(const char *value, bool *is_on, sm_error *error)
{
    static const char *const words[] = {"false", "true", "no", "yes", "off", "on", "0", "1"};
    for (size_t i = 0; i < SM_COUNT(words); i++)
        if (strcasecmp(value, words[i]) == 0) {
            *is_on = i % 2;
            return true;
        }
    return SM_FAIL(error, "`%s` is neither true nor false", value);
}

/* Flags take only decimal points. */
static bool mend_decimal_comma(char *value, sm_error *error)
{
    char *comma = strchr(value, ',');
    if (!comma || !sm_decimal_read(value, &(double){0}))
        return true;
    sm_decimals decimals = {0};
    sm_decimals_note(&decimals, value, 0, 0);
    *comma = '.';
    return !sm_decimals_doubt(&decimals, error);
}

static char *beside_file(const parser *file, char *value)
{
    const char *slash = strrchr(file->path, '/');
    char path[PATH_MAX];
    if (!slash || !*value || *value == '/')
        return value;
    snprintf(path, sizeof path, "%.*s/%s", (int)(slash - file->path), file->path, value);
    return sm_arena_text(file->arena, path);
}

static bool store(parser *file, const sm_option *option, char *value)
{
    const bool is_overruled = file->is_given[option - file->table.options];
    bool is_on = false;
    if (!sm_text_check_utf8(value, file->error))
        return false;
    if (option->kind == SM_OPTION_SWITCH)
        return read_switch(value, &is_on, file->error) &&
               (!is_on || is_overruled || sm_option_store(option, NULL, file->values, file->error));
    if (sm_option_is_number(option) && !mend_decimal_comma(value, file->error))
        return false;
    if (strcmp(option->value_name, "FILE") == 0 || strcmp(option->value_name, "DIR") == 0)
        value = beside_file(file, value);
    return is_overruled ? sm_option_check(option, value, file->error)
                        : sm_option_store(option, value, file->values, file->error);
}

static bool read_pair(parser *file, const char *given, const char *value)
{
    char *key = sm_text_trim(sm_arena_text(file->arena, given + strspn(given, "-")));
    for (char *at = key; *at; at++)
        *at = (char)(*at == '_' ? '-' : tolower((unsigned char)*at));
    const sm_option *option = sm_options_nearest(file->table, key, strlen(key));
    if (strcmp(option->name, key) != 0)
        return sm_text_check_utf8(given, file->error) &&
               SM_FAIL(file->error, "`%s` is not a setting; the nearest is `%s`", given,
                       option->name);
    if (option->groups & SM_FLAG_ONLY)
        return SM_FAIL(file->error, "`%s` can be given only on the command line", given);
    int *line = &file->lines[option - file->table.options];
    if (*line && option->kind != SM_OPTION_TEXTS)
        return SM_FAIL(file->error, "`%s` was already set on line %d", given, *line);
    *line = file->line;
    return store(file, option, bare_value(file->arena, value)) ||
           SM_FAIL_IN(file->error, "%s", option->name);
}

/* Sections are the writer's own way of grouping, and mean nothing to us. */
static int on_pair(void *context, const char *section, const char *key, const char *value)
{
    (void)section;
    parser *file = context;
    if (!read_pair(file, key, value ? value : ""))
        file->failed_line = file->line;
    return 1;
}

bool sm_config_parse(sm_option_table table, const char *text, const char *path,
                     const bool *is_given, void *values, sm_arena *arena, sm_error *error)
{
    parser file = {table, path, is_given, values, arena, error, .rest = text};
    file.lines = SM_ARENA_ARRAY(arena, int, table.count);
    const int malformed = ini_parse_stream(next_line, &file, on_pair, &file);
    if (malformed)
        return SM_FAIL(error, "%s: line %d: write `key = value`, `[section]`, or a comment after #",
                       path, malformed);
    return !file.failed_line || SM_FAIL_IN(error, "%s: line %d", path, file.failed_line);
}

void sm_config_print_sample(sm_option_table table, unsigned reloadable_group, FILE *out)
{
    fputs("# Settings of spheremapd. Remove the # before a key to set it; a flag of the same name\n"
          "# overrules it. Lengths are metres. Check the file with:\n"
          "#   spheremapd --config FILE --check-config\n",
          out);
    for (const sm_option *option = table.options; option < table.options + table.count; option++) {
        if (option->groups & SM_FLAG_ONLY)
            continue;
        fprintf(out, "\n## %c%s.%s\n", toupper((unsigned char)option->help[0]), option->help + 1,
                option->groups & reloadable_group ? " Reloads." : "");
        if (sm_option_is_number(option))
            fprintf(out, "## From %.10g to %.10g.\n", option->number.least, option->number.most);
        if (sm_option_is_number(option) && !isnan(option->number.initial))
            fprintf(out, "#%s = %.10g\n", option->name, option->number.initial);
        else
            fprintf(out, "#%s = %s\n", option->name,
                    option->value_name ? option->value_name : "false");
    }
}
