#include "common/formats/rows.h"

#include <ctype.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>

#include "common/base/text.h"

#define ABSENT SIZE_MAX
#define FAIL(rows, ...) ((rows)->failed = true, SM_FAIL((rows)->error, __VA_ARGS__))

/* A comma between two digits may be a decimal one, if spaces can part the fields instead. */
static char separator_of(const char *line)
{
    bool quoted = false;
    int tabs = 0;
    bool has_comma = false;
    bool has_sure_comma = false;
    bool has_space = false;
    for (const char *at = line; *at; at++) {
        quoted ^= *at == '"';
        if (quoted)
            continue;
        if (*at == ';' || *at == '|')
            return *at;
        tabs += *at == '\t';
        has_space |= *at == ' ' || *at == '\t';
        has_comma |= *at == ',';
        has_sure_comma |= *at == ',' && (at == line || !isdigit((unsigned char)at[-1]) ||
                                         !isdigit((unsigned char)at[1]));
    }
    if (tabs >= 2 && !strstr(line, ",\t"))
        return '\t';
    return has_sure_comma || (has_comma && !has_space) ? ',' : ' ';
}

static char *take_field(char **rest, char separator)
{
    char *field = *rest + (separator == ' ' ? strspn(*rest, " \t") : 0);
    char *out = field;
    char *at = field;
    for (bool quoted = false; *at; at++) {
        const bool ends = *at == separator || (separator == ' ' && *at == '\t');
        /* The unit in "x [m]" belongs to its name. */
        if (ends && !quoted && !(separator == ' ' && (at[1] == '[' || at[1] == '(')))
            break;
        if (*at == '"')
            quoted = !quoted;
        else
            *out++ = *at;
    }
    *rest = *at ? at + 1 : NULL;
    *out = '\0';
    return sm_text_trim(field);
}

static bool is_comment(const char *line)
{
    static const char *const failed_formulas[] = {"#DIV/0!", "#N/A",  "#NAME?", "#NULL!",
                                                  "#NUM!",   "#REF!", "#VALUE!"};
    line += *line == '"';
    for (size_t i = 0; i < SM_COUNT(failed_formulas); i++)
        if (strncmp(line, failed_formulas[i], strlen(failed_formulas[i])) == 0)
            return false;
    return *line == '#' || *line == '%' || strncmp(line, "//", 2) == 0;
}

/* `known` is the separator of a header, or 0. */
static void split(sm_row *row, char *line, char known)
{
    line = sm_text_trim(line);
    row->is_comment = is_comment(line);
    if (row->is_comment)
        line = sm_text_trim(line + strspn(line, "#%/"));
    row->separator = known;
    if (!known || !strchr(line, known))
        row->separator = separator_of(line);
    row->fields.count = 0;
    while (line)
        SM_PUSH(row->fields, take_field(&line, row->separator));
    row->width = row->fields.count;
    while (row->fields.count && !*SM_LAST(row->fields))
        row->fields.count--;
}

static bool take_row(sm_rows *rows)
{
    const sm_row *header = &rows->header;
    char known = 0;
    if (rows->named >= 3 && !header->is_comment && header->separator != ' ')
        known = header->separator;
    while (rows->rest) {
        rows->row.line++;
        split(&rows->row, strsep(&rows->rest, "\n"), known);
        if (rows->row.fields.count)
            return true;
    }
    return false;
}

static bool is_named(const char *field, const char *spellings)
{
    char name[64];
    size_t length = 0;
    for (; *field && length < sizeof name; field++) {
        if (strchr("([", *field) && field[1] && strchr("ms", field[1]) && field[2] &&
            strchr(")]", field[2]))
            field += 2;
        else if (isalnum((unsigned char)*field))
            name[length++] = (char)tolower((unsigned char)*field);
    }
    for (const char *at = spellings; *at; at += *at == '|') {
        const bool is_ending = *at == '*';
        at += is_ending;
        const size_t size = strcspn(at, "|");
        if ((is_ending ? length >= size : length == size) &&
            memcmp(name + length - size, at, size) == 0)
            return true;
        at += size;
    }
    return false;
}

static size_t place_in(const sm_row *row, const char *spellings, size_t from)
{
    for (size_t place = from; place < row->fields.count; place++)
        if (is_named(row->fields.items[place], spellings))
            return place;
    return ABSENT;
}

static size_t count_names(const sm_rows *rows)
{
    size_t count = 0;
    for (size_t i = 0; i < rows->name_count; i++)
        count += place_in(&rows->row, rows->names[i], 0) != ABSENT;
    return count;
}

static size_t count_numbers(const sm_row *row)
{
    size_t count = 0;
    double number = 0;
    SM_EACH (field, row->fields)
        count += sm_text_to_decimal(*field, &number);
    return count;
}

/* A row with a slip of the pen in it must be refused, and not passed over as a title. */
static bool is_data(const sm_rows *rows)
{
    const sm_row *row = &rows->row;
    size_t numbers = 0;
    size_t words = 0;
    bool is_units = true;
    SM_EACH (field, row->fields) {
        is_units &= sm_text_is_our_unit(*field);
        for (const char *word = *field; *word; word += strspn(word, " \t,")) {
            const size_t length = strcspn(word, " \t,");
            const bool is_number =
                strspn(word, "0123456789.+-eE") >= length && strcspn(word, "0123456789") < length;
            numbers += is_number;
            words += !is_number;
            word += length;
        }
    }
    const bool is_under_header = rows->named >= 3 && !rows->header.is_comment &&
                                 row->fields.count >= 3 && count_names(rows) < rows->named;
    const size_t good_fields = count_numbers(row);
    return !row->is_comment &&
           ((is_under_header && !is_units) || (numbers >= 3 && numbers > words) ||
            (good_fields >= 2 && 2 * good_fields > row->fields.count));
}

/* The header is the line that has most of the names, and of several, the last. */
static void note_title(sm_rows *rows)
{
    sm_row *row = &rows->row;
    double number = 0;
    if (!row->is_comment && row->width == 1 && sm_text_to_number(row->fields.items[0], &number))
        rows->stated = number;
    const size_t named = count_names(rows);
    if (named < rows->named || (row->is_comment && named < 2))
        return;
    const sm_row spare = rows->header;
    rows->header = *row;
    row->fields = spare.fields;
    rows->named = named;
}

bool sm_rows_begin(sm_rows *rows, char *text, const char *const *names, size_t name_count,
                   sm_error *error)
{
    *rows = (sm_rows){.stated = NAN, .error = error, .names = names, .name_count = name_count};
    rows->rest = text;
    for (size_t i = 0; i < SM_ROWS_MAX_COLUMNS; i++)
        rows->places[i] = i;
    while (take_row(rows)) {
        if (is_data(rows)) {
            rows->first_width = rows->row.width;
            rows->first_count = rows->row.fields.count;
            return true;
        }
        note_title(rows);
    }
    return FAIL(rows, "no line holds a row of numbers");
}

bool sm_rows_has(const sm_rows *rows, size_t column)
{
    return place_in(&rows->header, rows->names[column], 0) != ABSENT;
}

/* As in "X(mm) Y(mm) Z(mm)": columns that we cannot read, and no title. */
static bool has_axes(const sm_row *row)
{
    unsigned axes = 0;
    SM_EACH (field, row->fields) {
        const int axis = tolower((unsigned char)**field) - 'x';
        axes |= axis >= 0 && axis < 3 ? 1U << axis : 0;
    }
    return axes == 7;
}

/* Prose that mentions the columns does no harm, if it has them in their usual order. */
static bool is_prose(const sm_rows *rows, bool is_whole)
{
    const sm_row *header = &rows->header;
    const bool fits = header->fields.count == rows->first_count;
    if (is_whole && (fits || !header->is_comment))
        return false;
    if (fits && !header->is_comment &&
        (rows->named || header->separator != ' ' || has_axes(header)))
        return false;
    size_t last = 0;
    for (size_t i = 0; i < rows->name_count; i++) {
        const size_t place = place_in(header, rows->names[i], 0);
        if (place < last)
            return false;
        last = place == ABSENT ? last : place;
    }
    return header->is_comment || rows->named < 2;
}

bool sm_rows_follow_header(sm_rows *rows, size_t first_needed)
{
    const sm_row *header = &rows->header;
    size_t missing = first_needed;
    while (missing < rows->name_count && sm_rows_has(rows, missing))
        missing++;
    if (is_prose(rows, missing == rows->name_count))
        return true;
    if (missing < rows->name_count)
        return FAIL(rows, "line %zu: the header has no column `%.*s`", header->line,
                    (int)strcspn(rows->names[missing], "|"), rows->names[missing]);
    if (rows->first_count > header->width || ((header->is_comment || header->separator == ' ') &&
                                              rows->first_count != header->fields.count))
        return FAIL(rows,
                    "line %zu has %zu fields and the header %zu; if numbers have decimal commas, "
                    "quote them or separate fields by semicolons",
                    rows->row.line, rows->first_count, header->fields.count);
    rows->is_by_name = true;
    for (size_t i = 0; i < rows->name_count; i++) {
        const size_t place = rows->places[i] = place_in(header, rows->names[i], 0);
        if (place != ABSENT && place_in(header, rows->names[i], place + 1) != ABSENT)
            return FAIL(rows, "line %zu: two columns are named `%.*s`", header->line,
                        (int)strcspn(rows->names[i], "|"), rows->names[i]);
    }
    return true;
}

static void note_mark(sm_rows *rows, const char *field)
{
    if (!rows->point_line && strchr(field, '.'))
        rows->point_line = rows->row.line;
    if (!strchr(field, ','))
        return;
    if (!rows->comma_line)
        rows->comma_line = rows->row.line;
    /* Spreadsheets choose semicolons because the comma is their decimal mark. */
    rows->has_sure_comma |= rows->row.separator == ';' || !sm_text_could_be_grouped(field, ',');
}

bool sm_rows_read(sm_rows *rows, double *numbers, size_t count)
{
    const sm_row *row = &rows->row;
    for (size_t i = 0; i < count; i++) {
        const size_t place = rows->places[i];
        numbers[i] = NAN;
        if (place == ABSENT)
            continue;
        if (place >= row->fields.count || !*row->fields.items[place])
            return FAIL(rows, "line %zu: the number in column %zu is missing", row->line,
                        place + 1);
        const char *field = row->fields.items[place];
        if (!sm_text_to_decimal(field, &numbers[i]))
            return FAIL(rows, "line %zu: `%s` is not a number", row->line, field);
        note_mark(rows, field);
    }
    return true;
}

bool sm_rows_next(sm_rows *rows)
{
    const sm_row *row = &rows->row;
    while (!rows->failed && take_row(rows)) {
        const bool is_header_again = rows->named >= 3 &&
                                     !isdigit((unsigned char)row->fields.items[0][0]) &&
                                     !count_numbers(row) && count_names(rows) == rows->named;
        for (size_t i = 0; is_header_again && !row->is_comment && i < rows->name_count; i++)
            if (place_in(row, rows->names[i], 0) != place_in(&rows->header, rows->names[i], 0))
                return FAIL(rows, "line %zu: a second header has another order", row->line);
        if (row->is_comment || is_header_again)
            continue;
        return row->width == rows->first_width || row->fields.count == rows->first_count ||
               FAIL(rows, "line %zu has %zu fields, and the lines before it %zu", row->line,
                    row->fields.count, rows->first_count);
    }
    return false;
}

bool sm_rows_end(sm_rows *rows)
{
    SM_FREE(rows->row.fields);
    SM_FREE(rows->header.fields);
    if (!rows->failed && rows->comma_line && (rows->point_line || !rows->has_sure_comma))
        return FAIL(rows,
                    "line %zu: a comma in a number may be decimal or may group thousands; write "
                    "every number with a decimal point and no grouping",
                    rows->comma_line);
    return !rows->failed;
}
