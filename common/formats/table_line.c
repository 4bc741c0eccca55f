#include "common/formats/table_line.h"

#include <assert.h>
#include <csv.h>
#include <ctype.h>

#include "common/base/text.h"

/* A comma between two digits may be a decimal one, if spaces can part the fields instead. */
char sm_table_line_separator(const char *text)
{
    bool is_quoted = false;
    int tabs = 0;
    bool has_comma = false;
    bool has_sure_comma = false;
    bool has_space = false;
    bool has_tab_after_comma = false;
    text += strspn(text, " \t");
    const char *end = text + strcspn(text, "\n");
    while (end > text && isspace((unsigned char)end[-1]))
        end--;
    for (const char *at = text; at < end; at++) {
        is_quoted ^= *at == '"';
        if (is_quoted)
            continue;
        if (*at == ';' || *at == '|')
            return *at;
        tabs += *at == '\t';
        has_space |= *at == ' ' || *at == '\t';
        if (*at != ',')
            continue;
        has_comma = true;
        has_tab_after_comma |= at[1] == '\t';
        has_sure_comma |=
            at == text || !isdigit((unsigned char)at[-1]) || !isdigit((unsigned char)at[1]);
    }
    if (tabs >= 2 && !has_tab_after_comma)
        return '\t';
    return has_sure_comma || (has_comma && !has_space) ? ',' : ' ';
}

const char *sm_table_line_comment(const char *text)
{
    static const char *const failed_formulas[] = {"#DIV/0!", "#N/A",  "#NAME?", "#NULL!",
                                                  "#NUM!",   "#REF!", "#VALUE!"};
    text += strspn(text, " \t");
    const char *sign = text + (*text == '"');
    if (*sign != '#' && *sign != '%' && strncmp(sign, "//", 2) != 0)
        return NULL;
    for (size_t i = 0; i < SM_COUNT(failed_formulas); i++)
        if (strncmp(sign, failed_formulas[i], strlen(failed_formulas[i])) == 0)
            return NULL;
    return text + strspn(text, "#%/");
}

const char *sm_table_line_after(const char *text)
{
    text += strcspn(text, "\n");
    return text + (*text == '\n');
}

static void store_field(void *bytes, size_t size, void *context)
{
    sm_table_line *line = context;
    const char *field = bytes;
    if (line->separator == ' ' && !size)
        return;
    /* The unit in "x [m]" belongs to its name. */
    if (line->separator == ' ' && line->width && (*field == '[' || *field == '('))
        SM_LAST(line->storage) = ' ';
    else
        line->width++;
    SM_RESERVE(line->storage, line->storage.count + size + 1);
    if (size)
        memcpy(line->storage.items + line->storage.count, field, size);
    line->storage.count += size;
    SM_PUSH(line->storage, '\0');
}

static int is_plain_space(unsigned char c)
{
    return c == ' ';
}

/* libcsv knows one separator, so where that is a space, it is given a space for each tab. */
static bool parse_line(struct csv_parser *parser, sm_table_line *line, const char *text,
                       const char *end)
{
    while (text < end) {
        const char *tab = line->separator == ' ' ? memchr(text, '\t', (size_t)(end - text)) : NULL;
        const size_t size = (size_t)((tab ? tab : end) - text);
        if (csv_parse(parser, text, size, store_field, NULL, line) != size)
            return false;
        if (tab)
            csv_parse(parser, " ", 1, store_field, NULL, line);
        text += size + (tab != NULL);
    }
    return true;
}

static void list_fields(sm_table_line *line)
{
    char *field = line->storage.items;
    for (size_t i = 0; i < line->width; i++) {
        const size_t size = strlen(field) + 1;
        SM_PUSH(line->fields, sm_text_trim(field));
        field += size;
    }
    while (line->fields.count && !*SM_LAST(line->fields))
        line->fields.count--;
}

const char *sm_table_line_split(sm_table_line *line, const char *text, char separator,
                                bool may_span)
{
    assert(separator && separator != '"' && separator != '\n');
    line->fields.count = line->storage.count = line->width = 0;
    line->separator = separator;
    struct csv_parser parser;
    csv_init(&parser, 0);
    csv_set_delim(&parser, (unsigned char)separator);
    csv_set_space_func(&parser, is_plain_space);
    bool is_whole = true;
    do {
        const char *next = sm_table_line_after(text);
        is_whole = parse_line(&parser, line, text, next);
        text = next;
        /* A stray quote is harmless, unless it is swallowing the rows after its own. */
        csv_set_opts(&parser, may_span ? CSV_STRICT | CSV_STRICT_FINI : 0);
    } while (may_span && is_whole && parser.quoted && *text);
    is_whole = is_whole && csv_fini(&parser, store_field, NULL, line) == 0;
    csv_free(&parser);
    list_fields(line);
    return is_whole ? text : NULL;
}

void sm_table_line_free(sm_table_line *line)
{
    SM_FREE(line->fields);
    SM_FREE(line->storage);
}
