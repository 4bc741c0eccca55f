#include "common/formats/cursor.h"

#include <assert.h>
#include <math.h>

#define SPACES " \t\r\n"

sm_cursor sm_cursor_on(char *data, size_t size)
{
    static const char mark[] = "\xef\xbb\xbf";
    assert(data[size] == '\0');
    char *first = data + (strncmp(data, mark, strlen(mark)) == 0 ? strlen(mark) : 0);
    const char *ending = first + strcspn(first, "\r\n");
    const bool is_old_mac = *ending == '\r' && ending[strspn(ending, "\r")] != '\n';
    return (sm_cursor){data, first, data + size, 0, is_old_mac ? '\r' : '\n'};
}

char *sm_cursor_line(sm_cursor *cursor)
{
    if (cursor->at == cursor->end)
        return NULL;
    char *line = cursor->at;
    char *end = memchr(line, cursor->line_end, sm_cursor_left(cursor));
    cursor->at = end ? end + 1 : cursor->end;
    if (end)
        *end = '\0';
    cursor->line++;
    return line;
}

bool sm_cursor_check_left(const sm_cursor *cursor, size_t needed, sm_error *error)
{
    return needed <= sm_cursor_left(cursor) ||
           SM_FAIL(error, "byte %td: the file ends early, %zu bytes short",
                   cursor->end - cursor->begin, needed - sm_cursor_left(cursor));
}

char *sm_next_word(char **rest)
{
    char *word = *rest + strspn(*rest, SPACES);
    *rest = word + strcspn(word, SPACES);
    if (**rest)
        *(*rest)++ = '\0';
    return word;
}

bool sm_next_number(char **rest, double *number, sm_error *error)
{
    const char *word = sm_next_word(rest);
    char *end = NULL;
    *number = strtod(word, &end);
    if (!*word)
        return SM_FAIL(error, "the line ends early");
    return !*end || SM_FAIL(error, "`%s` is not a number", word);
}

double sm_scalar_decode(sm_scalar type, const char *bytes, bool is_big_endian)
{
    uint64_t bits = 0;
    for (size_t i = 0; i < type.size; i++)
        bits = bits << 8 | (uint8_t)bytes[is_big_endian ? i : type.size - 1 - i];
    const union {
        uint32_t bits;
        float value;
    } single = {(uint32_t)bits};
    const union {
        uint64_t bits;
        double value;
    } wide = {bits};
    if (type.kind == SM_FLOATING)
        return type.size == sizeof single ? single.value : wide.value;
    const double range = ldexp(1, 8 * (int)type.size);
    return (double)bits - (type.kind == SM_SIGNED && (double)bits >= range / 2 ? range : 0);
}

bool sm_is_count(double value, double most)
{
    return value >= 0 && value <= most && value == floor(value);
}
