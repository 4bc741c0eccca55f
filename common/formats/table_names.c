#include "common/formats/table_names.h"

#include <assert.h>
#include <ctype.h>
#include <stdio.h>

#define METRES "|m|metre|metres|meter|meters"
#define OTHER_LENGTHS                                                                              \
    "mm|cm|dm|km|ft|usft|ftus|feet|foot|inch|inches|yd|yards|millimetres|millimeters|centimetres|" \
    "centimeters|kilometres|kilometers"

/* Names of columns that would be misread, were they taken for ours. */
#define OTHER_COLUMNS                                                                              \
    "id|index|idx|frame|seq|no|n|e|h|t|time|timestamp|intensity|lat|lon|long|alt|latitude|"        \
    "longitude|altitude|height|depth|down|range|azimuth|bearing|theta|phi|roll|pitch|yaw|heading|" \
    "q0|q1|q2|q3|q4|rx|ry|rz|nx|ny|nz"

/* In lower case, without punctuation. What is too long keeps its end. */
typedef struct {
    char name[48], unit[16];
} word;

typedef SM_ARRAY(word) word_list;

static bool is_one_of(const char *name, const char *spellings)
{
    const size_t length = strlen(name);
    for (const char *at = spellings;; at++) {
        const bool is_ending = *at == '*';
        at += is_ending;
        const size_t size = strcspn(at, "|");
        if ((is_ending ? length >= size : length == size) &&
            memcmp(name + length - size, at, size) == 0)
            return true;
        at += size;
        if (!*at)
            return false;
    }
}

static bool is_letter(char c)
{
    return isalnum((unsigned char)c) || (unsigned char)c >= 0x80;
}

static void copy_letters(char *out, size_t room, const char *text, const char *end)
{
    size_t length = 0;
    for (; text < end; text++) {
        if (!is_letter(*text))
            continue;
        if (length + 1 == room)
            memmove(out, out + 1, --length);
        out[length++] = (char)tolower((unsigned char)*text);
    }
    out[length] = '\0';
}

static double seconds_in(const char *unit)
{
    static const struct {
        const char *spellings;
        double seconds;
    } units[] = {{"s|sec|secs|seconds", 1},
                 {"ms|msec|millis|milliseconds", 1e-3},
                 {"us|\xc2\xb5s|\xce\xbcs|usec|micros|microseconds", 1e-6},
                 {"ns|nsec|nanos|nanoseconds", 1e-9},
                 {"min|minutes", 60},
                 {"h|hours", 3600}};
    for (size_t i = 0; i < SM_COUNT(units); i++)
        if (is_one_of(unit, units[i].spellings))
            return units[i].seconds;
    return 0;
}

/* A unit stands in brackets, or last, as in "time_ms". */
static word word_of(const char *text, const char *end)
{
    const char *bracket = text;
    while (bracket < end && *bracket != '(' && *bracket != '[')
        bracket++;
    const bool has_bracket = bracket > text && bracket < end;
    const char *unit = has_bracket ? bracket : end;
    while (!has_bracket && unit > text && is_letter(unit[-1]))
        unit--;
    word result;
    copy_letters(result.unit, sizeof result.unit, unit, end);
    copy_letters(result.name, sizeof result.name, text, unit);
    if (*result.name && (has_bracket || seconds_in(result.unit) > 0 ||
                         is_one_of(result.unit, METRES "|" OTHER_LENGTHS)))
        return result;
    copy_letters(result.name, sizeof result.name, text, end);
    *result.unit = '\0';
    return result;
}

static bool names_column(const word *name, const sm_column *column)
{
    return is_one_of(name->name, column->spellings) &&
           (column->kind == SM_COLUMN_TIME ? !*name->unit || seconds_in(name->unit) > 0
                                           : is_one_of(name->unit, METRES));
}

static size_t column_of(const sm_text_table_form *form, const word *name)
{
    for (size_t column = 0; column < form->count; column++)
        if (names_column(name, &form->columns[column]))
            return column;
    return SM_ABSENT;
}

static bool has_axes_at(const word_list *words, size_t first)
{
    return first < words->count && first + 2 < words->count &&
           is_one_of(words->items[first].name, "x") &&
           is_one_of(words->items[first + 1].name, "y") &&
           is_one_of(words->items[first + 2].name, "z");
}

/* Where a quaternion is wanted, "w x y z" and "x y z w" are one. */
static void name_bare_quaternion(const sm_text_table_form *form, word_list *words)
{
    for (size_t w = 0; w < words->count; w++) {
        if (!is_one_of(words->items[w].name, "w") ||
            column_of(form, &(word){"qw", ""}) == SM_ABSENT)
            continue;
        const size_t x = has_axes_at(words, w + 1) ? w + 1 : w - 3;
        if (!has_axes_at(words, x))
            continue;
        words->items[w] = (word){"qw", ""};
        for (int axis = 0; axis < 3; axis++)
            words->items[x + axis] = (word){{'q', (char)('x' + axis)}, ""};
    }
}

static sm_header header_of(const sm_text_table_form *form, const sm_table_line *line)
{
    sm_header header = {.missing = SM_ABSENT,
                        .twice = SM_ABSENT,
                        .count = line->fields.count,
                        .width = line->width,
                        .separator = line->separator};
    word_list words = {0};
    SM_EACH (field, line->fields) {
        SM_PUSH(words, word_of(*field, *field + strlen(*field)));
        header.is_sentence |=
            line->separator == ' ' && is_one_of(SM_LAST(words).name, "the|of|in|is|are|and|with");
    }
    name_bare_quaternion(form, &words);
    for (size_t i = form->count; i--;) {
        const sm_column *column = &form->columns[i];
        header.places[i] = SM_ABSENT;
        for (size_t place = words.count; place--;) {
            if (!names_column(&words.items[place], column))
                continue;
            if (header.places[i] != SM_ABSENT &&
                (column->kind != SM_COLUMN_TEXT || !form->in_order))
                header.twice = i;
            header.places[i] = place;
            header.seconds[i] = seconds_in(words.items[place].unit);
        }
        header.named += header.places[i] != SM_ABSENT;
        if (header.places[i] == SM_ABSENT && column->kind == SM_COLUMN_NUMBER)
            header.missing = i;
    }
    SM_FREE(words);
    return header;
}

sm_header sm_header_read(const sm_text_table_form *form, const char *text, sm_table_line *scratch)
{
    assert(form->count <= SM_MAX_COLUMNS && form->in_order <= form->count);
    /* As in "Columns: x y z". */
    const char *colon = text + strcspn(text, ":=,;|\t\n");
    const bool has_label = (*colon == ':' || *colon == '=') && colon[1] == ' ';
    sm_header best = {.named = 0};
    /* Spaces come last: they also part the words of a name such as "Point Id". */
    for (const char *separator = ",;\t| "; *separator; separator++) {
        if (*separator == ' ' && best.named && best.missing == SM_ABSENT)
            break;
        for (int skip = has_label; skip >= 0; skip--) {
            sm_table_line_split(scratch, skip ? colon + 1 : text, *separator, false);
            const sm_header header = header_of(form, scratch);
            if (!best.separator || header.named > best.named ||
                (!best.named && header.count > 1 && best.count <= 1))
                best = header;
        }
    }
    return best;
}

bool sm_unit_is_ours(const char *cell)
{
    word unit;
    copy_letters(unit.name, sizeof unit.name, cell, cell + strlen(cell));
    return is_one_of(unit.name, METRES);
}

double sm_unit_seconds(const char *cell)
{
    word unit;
    copy_letters(unit.name, sizeof unit.name, cell, cell + strlen(cell));
    return seconds_in(unit.name);
}

/* A date's "dd/mm/yyyy" stays one word. */
static word_list words_of_remark(const char *text)
{
    static const char gaps[] = " \t,;|=()[]{}<>\"'#%\n";
    word_list words = {0};
    while (*text && *text != '\n') {
        const size_t length = strcspn(text, gaps);
        if (length)
            SM_PUSH(words, word_of(text, text + length));
        text += length ? length : 1;
    }
    return words;
}

bool sm_remark_check_units(const char *text, double *seconds, sm_error *error)
{
    word_list words = words_of_remark(text);
    bool good = true;
    bool speaks_of_time = false;
    bool follows_number = false; /* "accurate to 5 mm" says nothing of the rows */
    SM_EACH (next, words) {
        const char *unit = *next->unit ? next->unit : next->name;
        speaks_of_time |= is_one_of(next->name, "t|time|times|*stamp|*stamps");
        if (!follows_number && speaks_of_time && seconds_in(unit) > 0 && seconds_in(unit) <= 1)
            *seconds = seconds_in(unit);
        if (good && !follows_number && !isdigit((unsigned char)*next->name) &&
            is_one_of(unit, OTHER_LENGTHS))
            good = SM_FAIL(error, "it gives lengths in `%s`; convert them to metres", unit);
        follows_number = isdigit((unsigned char)*next->name);
    }
    SM_FREE(words);
    return good;
}

/* A list is three names of columns in a row, or two of ours. It agrees with us if ours stand in
 * their order, and others only after the last of them. */
bool sm_remark_contradicts(const sm_text_table_form *form, const char *text)
{
    word_list words = words_of_remark(text);
    name_bare_quaternion(form, &words);
    size_t listed = 0;
    size_t ours = 0;
    size_t expected = 0;
    bool differs = false;
    bool contradicts = false;
    SM_EACH (next, words) {
        const size_t column = column_of(form, next);
        contradicts |= is_one_of(next->name, "*wxyz");
        if (column < form->in_order) {
            differs |= column < expected;
            expected = column + 1;
            ours++;
            listed++;
        } else if (is_one_of(next->name, OTHER_COLUMNS)) {
            differs |= expected < form->in_order;
            listed++;
        } else if (!is_one_of(next->name, METRES) && !(seconds_in(next->name) > 0)) {
            listed = ours = expected = 0;
            differs = false;
        }
        contradicts |= differs && (listed >= 3 || ours >= 2);
    }
    SM_FREE(words);
    return contradicts;
}
