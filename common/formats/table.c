#include "common/formats/table.h"

#include <assert.h>
#include <math.h>
#include <stdio.h>
#include <strings.h>

#include "common/formats/text_file.h"

#define FAIL(table, ...) ((table)->failed = true, SM_FAIL((table)->error, __VA_ARGS__))

/* What stands above the first row. */
typedef struct {
    sm_header header; /* the likeliest line */
    const char *text; /* of that line; NULL if there is none */
    size_t line;
    bool is_comment;
    double units[SM_MAX_COLUMNS]; /* the seconds in each column's unit, from a row of units */
    const char *units_text;
} heading;

static bool is_kept_by_people(const sm_text_table *table)
{
    return !table->form.in_order;
}

static bool is_whole(const sm_header *header)
{
    return header->named && header->missing == SM_ABSENT;
}

static size_t count_numbers(const sm_table_line *row)
{
    size_t count = 0;
    double number = 0;
    SM_EACH (field, row->fields)
        count += sm_decimal_read(*field, &number);
    return count;
}

/* A row with a slip of the pen in it must be refused, and not passed over as a title. */
static bool is_mostly_numbers(const sm_table_line *row)
{
    size_t numbers = 0;
    size_t words = 0;
    SM_EACH (field, row->fields)
        for (const char *word = *field; *word; word += strspn(word, " \t,")) {
            const size_t length = strcspn(word, " \t,");
            const bool is_number =
                strspn(word, "0123456789.+-eE") >= length && strcspn(word, "0123456789") < length;
            numbers += is_number;
            words += !is_number;
            word += length;
        }
    const size_t good_fields = count_numbers(row);
    return (numbers >= 3 && numbers > words) ||
           (good_fields >= 2 && 2 * good_fields > row->fields.count);
}

/* With its numbers in place it is a row, whose id may well be #1. */
static bool is_comment(const sm_text_table *table, const sm_header *header, const char *text)
{
    if (!sm_table_line_comment(text))
        return false;
    double number = 0;
    for (size_t i = 0; is_kept_by_people(table) && is_whole(header) && i < table->form.count; i++)
        if (table->form.columns[i].kind != SM_COLUMN_TEXT &&
            sm_decimal_read(sm_table_line_field(&table->row, header->places[i]), &number))
            return false;
    return true;
}

/* A header's own separator holds for each row that has it, whatever the row's notes hold. */
static const char *split_row(sm_text_table *table, const char *text, bool may_span)
{
    char separator = table->separator;
    if (!separator || (!is_kept_by_people(table) && !memchr(text, separator, strcspn(text, "\n"))))
        separator = sm_table_line_separator(text);
    if (!table->separator && separator == '\t')
        text += strspn(text, " \t");
    return sm_table_line_split(&table->row, text, separator, may_span);
}

static bool is_count(const sm_text_table *table, double *count)
{
    return table->form.may_count_rows && table->row.fields.count == 1 &&
           sm_decimal_read(table->row.fields.items[0], count) && *count >= 0 &&
           *count == floor(*count);
}

/* True if the line is a row of units under the header. */
static bool take_units(const sm_text_table *table, heading *above, const char *text)
{
    double units[SM_MAX_COLUMNS] = {0};
    bool has_unit = false;
    for (size_t i = 0; is_whole(&above->header) && i < table->form.count; i++) {
        const sm_column_kind kind = table->form.columns[i].kind;
        const char *cell = sm_table_line_field(&table->row, above->header.places[i]);
        if (kind == SM_COLUMN_TEXT)
            continue;
        units[i] = kind == SM_COLUMN_TIME ? sm_unit_seconds(cell) : 0;
        if (!(units[i] > 0) && !sm_unit_is_ours(cell))
            return false;
        has_unit |= *cell != '\0';
    }
    if (has_unit) {
        memcpy(above->units, units, sizeof units);
        above->units_text = text;
    }
    return has_unit;
}

/* The header is the line with the most names. Of equals it is the last, but no comment displaces a
 * line that is none. */
static void consider_header(sm_text_table *table, heading *above, const char *text,
                            const sm_header *header)
{
    const bool is_remark = sm_table_line_comment(text) != NULL;
    const bool is_settled = is_whole(&above->header) && !above->is_comment;
    const bool is_better = (is_whole(header) && !is_remark && !header->is_sentence) ||
                           (header->named >= above->header.named && !is_settled);
    if (!is_better || (is_remark && header->named < 2))
        return;
    *above = (heading){*header, text, table->next_line, .is_comment = is_remark};
    const bool binds_rows =
        is_whole(header) && header->separator != ' ' && (!is_remark || is_kept_by_people(table));
    table->separator = (char)(binds_rows ? header->separator : 0);
}

static bool is_first_row(const sm_text_table *table, const heading *above)
{
    const sm_header *header = &above->header;
    if (!is_whole(header))
        return !is_kept_by_people(table) && is_mostly_numbers(&table->row);
    const size_t count = table->row.fields.count;
    if (table->separator)
        return is_kept_by_people(table) || count >= 3;
    return is_mostly_numbers(&table->row) || (!header->is_sentence && count == header->count &&
                                              (!above->is_comment || count_numbers(&table->row)));
}

/* Leaves `rest` at the first row, which `row` holds. False if there is none. */
static bool read_heading(sm_text_table *table, heading *above)
{
    sm_table_line scratch = {0};
    for (; *table->rest; table->rest = sm_table_line_after(table->rest), table->next_line++) {
        const char *text = table->rest;
        split_row(table, text, false);
        double count = 0;
        if (is_count(table, &count)) {
            table->counted = count;
            continue;
        }
        if (!table->row.fields.count || take_units(table, above, text))
            continue;
        const char *remark = sm_table_line_comment(text);
        const sm_header header = sm_header_read(&table->form, remark ? remark : text, &scratch);
        if (!is_whole(&header) && !is_comment(table, &above->header, text) &&
            is_first_row(table, above))
            break;
        consider_header(table, above, text, &header);
    }
    sm_table_line_free(&scratch);
    return *table->rest;
}

/* Whether the likeliest line names the rows' fields one by one, and is no title or sentence. */
static bool is_header(const sm_text_table *table, const heading *above)
{
    const sm_header *header = &above->header;
    if (!above->text || is_kept_by_people(table))
        return is_whole(header);
    if (header->is_sentence || (table->form.has_free_names && !is_whole(header)))
        return false;
    if (header->count == table->first_count)
        return header->named || header->separator != ' ';
    if (!above->is_comment)
        return header->named >= 2;
    /* A comment may name only the first few. */
    return is_whole(header) && header->count < table->first_count &&
           header->places[table->form.in_order - 1] >= table->form.in_order;
}

static bool check_remark(sm_text_table *table, const char *text, size_t line, double *seconds)
{
    table->failed = !sm_remark_check_units(text, seconds, table->error);
    if (table->failed)
        return SM_FAIL_IN(table->error, "line %zu", line);
    return table->is_by_name || is_kept_by_people(table) ||
           !sm_remark_contradicts(&table->form, text) ||
           FAIL(table,
                "line %zu lists other columns than we would take, or another order; put a header "
                "there that names each field, with `%.*s` among them",
                line, SM_COLUMN_NAME(table->form.columns[table->form.in_order - 1]));
}

static bool check_remarks(sm_text_table *table, const heading *above, const char *text)
{
    double seconds = 0;
    const char *header = table->is_by_name && is_whole(&above->header) ? above->text : NULL;
    for (size_t line = 1; text < table->rest; text = sm_table_line_after(text), line++)
        if (text != header && text != above->units_text &&
            !check_remark(table, text, line, &seconds))
            return false;
    for (size_t i = 0; i < table->form.count; i++)
        if (table->form.columns[i].kind == SM_COLUMN_TIME && !(table->header.seconds[i] > 0))
            table->header.seconds[i] = above->units[i] > 0 ? above->units[i] : seconds;
    return true;
}

static bool refuse_too_wide(sm_text_table *table, size_t line)
{
    return FAIL(table,
                "line %zu has %zu fields and the header %zu; if numbers have decimal commas, quote "
                "them or separate fields by semicolons",
                line, table->row.fields.count, table->header.count);
}

static bool refuse_headless(sm_text_table *table)
{
    char names[SM_MAX_COLUMNS * 16] = "";
    for (size_t i = 0; i < table->form.count; i++)
        if (!i || table->form.columns[i].kind == SM_COLUMN_NUMBER)
            snprintf(names + strlen(names), sizeof names - strlen(names), "%s%.*s", i ? "," : "",
                     SM_COLUMN_NAME(table->form.columns[i]));
    return FAIL(table, "no header names the columns; begin with the line `%s`", names);
}

static bool check_header(sm_text_table *table, const heading *above)
{
    const sm_header *header = &above->header;
    const sm_column *columns = table->form.columns;
    if (is_kept_by_people(table) && !header->named)
        return refuse_headless(table);
    if (header->missing != SM_ABSENT)
        return FAIL(table, "line %zu: the header has no column `%.*s`", above->line,
                    SM_COLUMN_NAME(columns[header->missing]));
    if (header->twice != SM_ABSENT)
        return FAIL(table, "line %zu: two columns are named `%.*s`", above->line,
                    SM_COLUMN_NAME(columns[header->twice]));
    if (!*table->rest)
        return FAIL(table, "there is a header, but no row under it");
    return table->separator || table->first_count == header->count ||
           refuse_too_wide(table, table->next_line);
}

bool sm_text_table_open(sm_text_table *table, const char *text, const sm_text_table_form *form,
                        sm_error *error)
{
    *table = (sm_text_table){
        .error = error, .form = *form, .rest = text, .next_line = 1, .counted = NAN};
    heading above = {.text = NULL};
    if (!read_heading(table, &above) && !is_kept_by_people(table))
        return FAIL(table, "no line holds a row of numbers");
    table->line = table->next_line;
    table->first_count = table->row.fields.count;
    table->first_width = table->row.width;
    table->is_by_name = is_header(table, &above);
    if (table->is_by_name)
        table->header = above.header;
    for (size_t i = 0; !table->is_by_name && i < form->count; i++)
        table->header.places[i] = i < form->in_order ? i : SM_ABSENT;
    return check_remarks(table, &above, text) &&
           ((!table->is_by_name && !is_kept_by_people(table)) || check_header(table, &above));
}

bool sm_text_table_open_file(sm_text_table *table, const char *path, const sm_text_table_form *form,
                             sm_error *error)
{
    *table = (sm_text_table){.error = error, .failed = true};
    char *text = sm_text_file_read(path, error);
    if (!text)
        return false;
    sm_text_table_open(table, text, form, error);
    table->path = path;
    table->owned_text = text;
    return !table->failed;
}

static bool check_counted(sm_text_table *table)
{
    return isnan(table->counted) || table->counted == (double)table->rows ||
           FAIL(table, "line %zu: %zu rows have come, and the file announced %.15g", table->line,
                table->rows, table->counted);
}

/* Files that were joined repeat their headers. True if the line is one. */
static bool pass_header(sm_text_table *table, const char *text)
{
    sm_table_line scratch = {0};
    const sm_header again = sm_header_read(&table->form, text, &scratch);
    sm_table_line_free(&scratch);
    if (!is_whole(&again) || again.is_sentence)
        return false;
    for (size_t i = 0; i < table->form.count; i++)
        if (table->header.places[i] != SM_ABSENT &&
            (table->is_by_name || table->form.columns[i].kind == SM_COLUMN_NUMBER) &&
            (again.places[i] != table->header.places[i] ||
             (again.seconds[i] > 0 && again.seconds[i] != table->header.seconds[i])))
            (void)FAIL(table, "line %zu: a second header has another order or unit", table->line);
    return true;
}

/* True if the line holds no row. */
static bool pass_line(sm_text_table *table, const char *text)
{
    double number = 0;
    if (!table->row.fields.count)
        return true;
    if (is_comment(table, &table->header, text)) {
        if (!pass_header(table, sm_table_line_comment(text)))
            check_remark(table, text, table->line, &number);
        return true;
    }
    if (!isnan(table->counted) && is_count(table, &number)) {
        check_counted(table);
        table->counted += number;
        return true;
    }
    return !sm_decimal_read(table->row.fields.items[0], &number) && !count_numbers(&table->row) &&
           pass_header(table, text);
}

static bool check_width(sm_text_table *table)
{
    const sm_table_line *row = &table->row;
    if (table->is_by_name && row->fields.count > table->header.width)
        return refuse_too_wide(table, table->line);
    return (is_kept_by_people(table) && table->separator) || row->width == table->first_width ||
           row->fields.count == table->first_count ||
           FAIL(table, "line %zu has %zu fields, and the lines before it %zu", table->line,
                row->fields.count, table->first_count);
}

static bool read_number(sm_text_table *table, size_t column)
{
    const char *text = table->texts[column];
    double *number = &table->numbers[column];
    if (!*text)
        return SM_FAIL(table->error, "the number is missing");
    if (!sm_decimal_read(text, number))
        return sm_text_check_utf8(text, table->error) &&
               SM_FAIL(table->error, "`%s` is not a number", text);
    if (is_kept_by_people(table) && !isfinite(*number))
        return SM_FAIL(table->error, "`%s` is not a finite number", text);
    sm_decimals_note(&table->decimals, text, table->line, column);
    if (table->header.seconds[column] > 0)
        *number *= table->header.seconds[column];
    return true;
}

static bool read_text(sm_text_table *table, size_t column)
{
    static const char *const totals[] = {"total", "totals", "grand total", "sum", "average"};
    const char *text = table->texts[column];
    if (!is_kept_by_people(table))
        return true;
    for (size_t i = 0; i < SM_COUNT(totals); i++)
        if (strcasecmp(text, totals[i]) == 0)
            snprintf(table->total, sizeof table->total, "%s", text);
    return sm_text_check_utf8(text, table->error);
}

static bool refuse_cell(sm_text_table *table, size_t line, size_t column)
{
    table->failed = true;
    return SM_FAIL_IN(table->error, "line %zu, column %.*s", line,
                      SM_COLUMN_NAME(table->form.columns[column]));
}

static bool read_cells(sm_text_table *table)
{
    table->rows++;
    *table->total = '\0';
    table->row_line = table->line;
    table->decimals.has_semicolons |= table->row.separator == ';';
    for (size_t i = 0; i < table->form.count; i++) {
        const size_t place = table->header.places[i];
        const bool is_text = table->form.columns[i].kind == SM_COLUMN_TEXT;
        table->numbers[i] = NAN;
        table->texts[i] = place == SM_ABSENT ? NULL : sm_table_line_field(&table->row, place);
        if (table->texts[i] && !(is_text ? read_text : read_number)(table, i))
            return refuse_cell(table, table->line, i);
    }
    return true;
}

bool sm_text_table_next(sm_text_table *table)
{
    while (!table->failed && *table->rest) {
        const char *text = table->rest;
        table->line = table->next_line;
        table->rest = split_row(table, text, table->separator && !sm_table_line_comment(text));
        if (!table->rest)
            return FAIL(table, "line %zu: a quote is never closed", table->line);
        for (const char *at = text; at < table->rest; at = sm_table_line_after(at))
            table->next_line++;
        if (!pass_line(table, text))
            return check_width(table) && read_cells(table);
    }
    return false;
}

void sm_text_table_refuse(sm_text_table *table)
{
    assert(!table->failed);
    table->failed = true;
    sm_error_prefix(table->error, "line %zu", table->line);
}

static bool check_whole_table(sm_text_table *table)
{
    const sm_doubtful_number *doubt = sm_decimals_doubt(&table->decimals, table->error);
    if (doubt)
        return refuse_cell(table, doubt->line, doubt->column);
    /* A last row named Total is no place to fly to. */
    if (*table->total && table->rows > 1)
        return FAIL(table,
                    "line %zu: `%s` seems to sum up the rows above; delete the row, or rename it",
                    table->row_line, table->total);
    if (!table->rows)
        return FAIL(table, "no line holds a row of numbers");
    return check_counted(table);
}

bool sm_text_table_close(sm_text_table *table)
{
    const bool good = !table->failed && check_whole_table(table);
    if (!good && table->path)
        sm_error_prefix(table->error, "%s", table->path);
    sm_table_line_free(&table->row);
    free(table->owned_text);
    return good;
}
