#include "common/base/text.h"

#include <assert.h>
#include <ctype.h>
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

size_t sm_text_character_size(const char *text)
{
    static const uint32_t least_code[] = {0, 0, 0x80, 0x800, 0x10000};
    const unsigned char *bytes = (const unsigned char *)text;
    if (bytes[0] < 0x80)
        return 1;
    if (bytes[0] < 0xc0 || bytes[0] > 0xf4)
        return 0;
    const size_t size = 2 + (size_t)(bytes[0] >= 0xe0) + (size_t)(bytes[0] >= 0xf0);
    uint32_t code = bytes[0] & (0x7fU >> size);
    for (size_t i = 1; i < size; i++) {
        if ((bytes[i] & 0xc0) != 0x80)
            return 0;
        code = code << 6 | (bytes[i] & 0x3fU);
    }
    const bool surrogate = code >= 0xd800 && code <= 0xdfff;
    return code < least_code[size] || code > 0x10ffff || surrogate ? 0 : size;
}

static size_t printable_size(const char *text)
{
    const size_t size = sm_text_character_size(text);
    /* U+FFFE and U+FFFF are no characters, and XML forbids them. */
    const bool is_banned =
        size == 3 && memcmp(text, "\xef\xbf", 2) == 0 && (uint8_t)text[2] >= 0xbe;
    return (unsigned char)*text < ' ' || *text == 0x7f || is_banned ? 0 : size;
}

void sm_text_mend(char *text)
{
    while (*text) {
        if (!printable_size(text))
            *text = '?';
        text += printable_size(text);
    }
}

bool sm_text_is_printable(const char *text)
{
    while (printable_size(text))
        text += printable_size(text);
    return !*text;
}

bool sm_text_to_number(const char *text, double *number)
{
    return sm_text_to_numbers(text, number, 1);
}

bool sm_text_to_numbers(const char *text, double *numbers, int count)
{
    assert(count > 0);
    for (int i = 0; i < count; i++) {
        char *end = NULL;
        numbers[i] = strtod(text, &end);
        if (end == text || !isfinite(numbers[i]))
            return false;
        text = end + strspn(end, " \t\r");
        if (*text++ != (i + 1 < count ? ',' : '\0'))
            return false;
    }
    return true;
}

static bool is_no_break_space(const char *text)
{
    return text[0] == '\xc2' && text[1] == '\xa0';
}

char *sm_text_trim(char *text)
{
    while (isspace((unsigned char)*text) || is_no_break_space(text))
        text += is_no_break_space(text) ? 2 : 1;
    for (size_t length = strlen(text); length; text[length] = '\0') {
        if (length >= 2 && is_no_break_space(text + length - 2))
            length -= 2;
        else if (isspace((unsigned char)text[length - 1]))
            length--;
        else
            break;
    }
    return text;
}
