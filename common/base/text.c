#include "common/base/text.h"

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
    return (unsigned char)*text < ' ' || *text == 0x7f ? 0 : sm_text_character_size(text);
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

static const char *after_sign(const char *text, bool *is_negative)
{
    static const char minus_sign[] = "\xe2\x88\x92";
    const bool has_minus_sign = strncmp(text, minus_sign, strlen(minus_sign)) == 0;
    *is_negative = has_minus_sign || *text == '-';
    return text + (has_minus_sign ? strlen(minus_sign) : *text == '-' || *text == '+');
}

bool sm_text_to_decimal(const char *text, double *number)
{
    bool is_negative = false;
    text = after_sign(text, &is_negative);
    char digits[64];
    const size_t length = strlen(text);
    if (length == 0 || length >= sizeof digits || *text == '-' || *text == '+')
        return false;
    memcpy(digits, text, length + 1);
    char *comma = strchr(digits, ',');
    if (comma)
        *comma = '.';
    char *end = NULL;
    *number = is_negative ? -strtod(digits, &end) : strtod(digits, &end);
    return !*end;
}

bool sm_text_could_be_grouped(const char *text, char mark)
{
    bool is_negative = false;
    text = after_sign(text, &is_negative);
    const size_t whole = strspn(text, "0123456789");
    return whole >= 1 && whole <= 3 && *text != '0' && text[whole] == mark &&
           strspn(text + whole + 1, "0123456789") == 3 && !text[whole + 4];
}

bool sm_text_is_our_unit(const char *text)
{
    static const char *const units[] = {"", "-", "m", "s", "metres", "meters", "seconds"};
    text += *text == '(' || *text == '[';
    const size_t length = strcspn(text, ")]");
    for (size_t i = 0; i < sizeof units / sizeof *units; i++)
        if (strlen(units[i]) == length && strncmp(text, units[i], length) == 0)
            return true;
    return false;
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
