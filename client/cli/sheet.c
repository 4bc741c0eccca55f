#include "client/cli/sheet.h"

#include <csv.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <strings.h>

#include "common/base/text.h"
#include "common/formats/text_file.h"

enum {
    MAX_COLUMNS = 16,
    /* The header is looked for this far. */
    MAX_TITLE_LINES = 100,
};

#define ABSENT SIZE_MAX

typedef struct {
    sm_sheet *sheet;
    const sm_column *columns;
    sm_error *error;
    bool failed;

    size_t line;
    SM_ARRAY(char *) fields; /* of the row being read */
    size_t header_width;     /* 0 until the header is found */
    size_t places[MAX_COLUMNS];
    /* Of the row that came nearest to being a header. */
    size_t most_found, missing_line;
    const char *missing;
} reader;

/* Allows a comment sign before a name, and a unit of metres or seconds after it. */
static bool is_named(const char *field, const char *name)
{
    static const char *const units[] = {"", "(m)", "[m]", "(s)", "[s]"};
    field += strspn(field, "# ");
    if (strncasecmp(field, name, strlen(name)) != 0)
        return false;
    field += strlen(name);
    field += strspn(field, " ");
    for (size_t i = 0; i < SM_COUNT(units); i++)
        if (strcasecmp(field, units[i]) == 0)
            return true;
    return false;
}

static void try_header(reader *in)
{
    size_t found = 0;
    const char *missing = NULL;
    const char *twice = NULL;
    for (size_t c = 0; c < in->sheet->column_count; c++) {
        const sm_column *column = &in->columns[c];
        in->places[c] = ABSENT;
        for (size_t f = 0; f < in->fields.count; f++)
            if (is_named(in->fields.items[f], column->name)) {
                twice = in->places[c] == ABSENT ? twice : column->name;
                in->places[c] = f;
            }
        found += in->places[c] != ABSENT;
        if (in->places[c] == ABSENT && column->kind == SM_COLUMN_NUMBER && !missing)
            missing = column->name;
    }
    if (!missing)
        in->header_width = in->fields.count;
    if (!missing && twice)
        in->failed = !SM_FAIL(in->error, "line %zu: two columns are named `%s`", in->line, twice);
    if (missing && found > in->most_found) {
        in->most_found = found;
        in->missing = missing;
        in->missing_line = in->line;
    }
}

static bool is_repeated_header(const reader *in)
{
    for (size_t c = 0; c < in->sheet->column_count; c++)
        if (in->places[c] != ABSENT &&
            (in->places[c] >= in->fields.count ||
             !is_named(in->fields.items[in->places[c]], in->columns[c].name)))
            return false;
    return true;
}

static bool is_row_of_units(const reader *in)
{
    bool has_unit = false;
    for (size_t c = 0; c < in->sheet->column_count; c++) {
        if (in->columns[c].kind == SM_COLUMN_TEXT || in->places[c] >= in->fields.count)
            continue;
        const char *field = in->fields.items[in->places[c]];
        if (!sm_text_is_our_unit(field))
            return false;
        has_unit |= *field != '\0';
    }
    return has_unit && in->sheet->row_count == 0;
}

/* With its numbers in place it is a row, whose id may well be #1. */
static bool is_comment(const reader *in)
{
    if (in->fields.items[0][0] != '#')
        return false;
    double number = 0;
    for (size_t c = 0; c < in->sheet->column_count; c++)
        if (in->columns[c].kind != SM_COLUMN_TEXT && in->places[c] < in->fields.count &&
            sm_text_to_decimal(in->fields.items[in->places[c]], &number))
            return false;
    return in->fields.count == 1 || in->fields.items[0][1] == ' ' || !in->fields.items[1][0];
}

static void add_row(reader *in)
{
    size_t width = in->fields.count;
    while (width && !in->fields.items[width - 1][0])
        width--;
    if (width == 0 || is_comment(in) || is_repeated_header(in) || is_row_of_units(in))
        return;
    if (width > in->header_width)
        in->failed = !SM_FAIL(in->error,
                              "line %zu has %zu fields and the header %zu; if numbers have decimal "
                              "commas, quote them or separate fields by semicolons",
                              in->line, width, in->header_width);
    for (size_t c = 0; c < in->sheet->column_count; c++) {
        sm_sheet_cell cell = {NULL, NAN, in->line};
        if (in->places[c] != ABSENT)
            cell.text = sm_copy_text(in->places[c] < width ? in->fields.items[in->places[c]] : "");
        SM_PUSH(in->sheet->cells, cell);
    }
    in->sheet->row_count++;
}

static void on_field(void *bytes, size_t size, void *context)
{
    reader *in = context;
    char *field = sm_alloc(size + 1, 1);
    if (size)
        memcpy(field, bytes, size);
    const char *trimmed = sm_text_trim(field);
    SM_PUSH(in->fields, memmove(field, trimmed, strlen(trimmed) + 1));
}

static void on_row(int ending, void *context)
{
    (void)ending;
    reader *in = context;
    if (!in->failed)
        (in->header_width ? add_row : try_header)(in);
    SM_EACH (field, in->fields)
        free(*field);
    in->fields.count = 0;
}

static int is_plain_space(unsigned char c)
{
    return c == ' ';
}

static void parse(reader *in, const char *text, char separator)
{
    struct csv_parser parser;
    csv_init(&parser, 0);
    csv_set_delim(&parser, (unsigned char)separator);
    csv_set_space_func(&parser, is_plain_space);
    size_t row_line = 0;
    bool is_whole = true;
    for (in->line = 0;
         *text && is_whole && !in->failed && (in->header_width || in->line < MAX_TITLE_LINES);) {
        size_t length = strcspn(text, "\n");
        length += text[length] == '\n';
        in->line++;
        row_line = parser.quoted ? row_line : in->line;
        /* A stray quote is harmless, unless it is swallowing the rows after its own. */
        csv_set_opts(&parser, parser.quoted ? CSV_STRICT : 0);
        is_whole = csv_parse(&parser, text, length, on_field, on_row, in) == length;
        text += length;
    }
    csv_set_opts(&parser, CSV_STRICT | CSV_STRICT_FINI);
    is_whole = is_whole && csv_fini(&parser, on_field, on_row, in) == 0;
    if (!is_whole && in->header_width && !in->failed)
        in->failed = !SM_FAIL(in->error, "line %zu: a quote is never closed", row_line);
    SM_EACH (field, in->fields)
        free(*field);
    csv_free(&parser);
    SM_FREE(in->fields);
}

typedef struct {
    bool has_points;
    bool has_decimal_commas; /* some comma cannot be one that groups thousands */
} notation;

static notation survey_numbers(const reader *in, char separator)
{
    notation seen = {false, false};
    bool has_commas = false;
    for (size_t i = 0; i < in->sheet->cells.count; i++) {
        const char *text = in->sheet->cells.items[i].text;
        if (!text || in->columns[i % in->sheet->column_count].kind == SM_COLUMN_TEXT)
            continue;
        seen.has_points |= strchr(text, '.') != NULL;
        has_commas |= strchr(text, ',') != NULL;
        seen.has_decimal_commas |=
            strchr(text, ',') && !strchr(text, '.') && !sm_text_could_be_grouped(text, ',');
    }
    /* Spreadsheets choose semicolons because the comma is their decimal mark. */
    seen.has_decimal_commas |= has_commas && separator == ';' && !seen.has_points;
    return seen;
}

static bool read_number(sm_sheet_cell *cell, notation seen, sm_error *error)
{
    const char *text = cell->text;
    if (!*text)
        return SM_FAIL(error, "the number is missing");
    if ((sm_text_could_be_grouped(text, ',') && (seen.has_points || !seen.has_decimal_commas)) ||
        (sm_text_could_be_grouped(text, '.') && seen.has_decimal_commas))
        return SM_FAIL(error,
                       "in `%s` the mark may be decimal or may group thousands; write every number "
                       "with a decimal point and no grouping",
                       cell->text);
    return (sm_text_to_decimal(text, &cell->number) && isfinite(cell->number)) ||
           SM_FAIL(error, "`%s` is not a finite number", cell->text);
}

/* A last row named Total is no place to fly to. */
static bool check_no_total(const reader *in)
{
    static const char *const labels[] = {"total", "totals", "grand total", "sum", "average"};
    const sm_sheet *sheet = in->sheet;
    const sm_sheet_cell *cell = sm_sheet_row(sheet, sheet->row_count - 1);
    for (size_t c = 0; sheet->row_count > 1 && c < sheet->column_count; c++, cell++)
        for (size_t i = 0; cell->text && i < SM_COUNT(labels); i++)
            if (strcasecmp(cell->text, labels[i]) == 0)
                return SM_FAIL(
                    in->error,
                    "line %zu: `%s` seems to sum up the rows above; delete the row, or rename it",
                    cell->line, cell->text);
    return true;
}

static bool read_numbers(const reader *in, char separator)
{
    const notation seen = survey_numbers(in, separator);
    for (size_t i = 0; i < in->sheet->cells.count; i++) {
        sm_sheet_cell *cell = &in->sheet->cells.items[i];
        const sm_column *column = &in->columns[i % in->sheet->column_count];
        if (cell->text && column->kind != SM_COLUMN_TEXT && !read_number(cell, seen, in->error))
            return SM_FAIL_IN(in->error, "line %zu, column %s", cell->line, column->name);
    }
    return in->sheet->row_count ? check_no_total(in)
                                : SM_FAIL(in->error, "there is a header, but no row under it");
}

static bool read_text(reader *in, const char *text)
{
    for (const char *separator = ",;\t|"; *separator; separator++) {
        parse(in, text, *separator);
        if (in->header_width)
            return !in->failed && read_numbers(in, *separator);
    }
    if (in->missing)
        return SM_FAIL(in->error, "line %zu: the header has no column `%s`", in->missing_line,
                       in->missing);
    char names[MAX_COLUMNS * 16] = "";
    for (size_t c = 0; c < in->sheet->column_count; c++)
        snprintf(names + strlen(names), sizeof names - strlen(names), "%s%s", c ? "," : "",
                 in->columns[c].name);
    return SM_FAIL(in->error, "no header names the columns; begin with the line `%s`", names);
}

bool sm_sheet_parse(sm_sheet *sheet, const char *text, const sm_column *columns,
                    size_t column_count, sm_error *error)
{
    *sheet = (sm_sheet){.column_count = column_count};
    return read_text(&(reader){.sheet = sheet, .columns = columns, .error = error}, text);
}

bool sm_sheet_read(sm_sheet *sheet, const char *path, const sm_column *columns, size_t column_count,
                   sm_error *error)
{
    *sheet = (sm_sheet){.column_count = column_count};
    char *text = sm_text_file_read(path, error);
    if (!text)
        return false;
    const bool good = sm_sheet_parse(sheet, text, columns, column_count, error);
    free(text);
    return good || SM_FAIL_IN(error, "%s", path);
}

void sm_sheet_free(sm_sheet *sheet)
{
    SM_EACH (cell, sheet->cells)
        free(cell->text);
    SM_FREE(sheet->cells);
}
