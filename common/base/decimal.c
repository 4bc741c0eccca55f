#include "common/base/decimal.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define DIGITS "0123456789"

static const char *after_sign(const char *text, bool *is_negative)
{
    static const char minus_sign[] = "\xe2\x88\x92";
    const bool has_minus_sign = strncmp(text, minus_sign, strlen(minus_sign)) == 0;
    *is_negative = has_minus_sign || *text == '-';
    return text + (has_minus_sign ? strlen(minus_sign) : *text == '-' || *text == '+');
}

bool sm_decimal_read(const char *text, double *number)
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

static bool could_be_grouped(const char *text, const char *mark)
{
    bool is_negative = false;
    text = after_sign(text, &is_negative);
    const size_t whole = strspn(text, DIGITS);
    return whole >= 1 && whole <= 3 && *text != '0' && text + whole == mark &&
           strspn(mark + 1, DIGITS) == 3 && !mark[4];
}

void sm_decimals_note(sm_decimals *decimals, const char *text, size_t line, size_t column)
{
    const char *mark = strpbrk(text, ".,");
    if (!mark)
        return;
    decimals->has_point |= *mark == '.';
    sm_doubtful_number *first = *mark == '.' ? &decimals->with_point : &decimals->with_comma;
    if (!could_be_grouped(text, mark)) {
        decimals->has_decimal_comma |= *mark == ',';
    } else if (!*first->text) {
        *first = (sm_doubtful_number){.line = line, .column = column};
        snprintf(first->text, sizeof first->text, "%s", text);
    }
}

const sm_doubtful_number *sm_decimals_doubt(const sm_decimals *decimals, sm_error *error)
{
    const bool has_only_decimal_commas =
        !decimals->has_point && (decimals->has_decimal_comma || decimals->has_semicolons);
    const sm_doubtful_number *doubt = NULL;
    if (*decimals->with_comma.text && !has_only_decimal_commas)
        doubt = &decimals->with_comma;
    if (*decimals->with_point.text && decimals->has_decimal_comma)
        doubt = &decimals->with_point;
    if (doubt)
        sm_error_set(error,
                     "in `%s` the mark may be decimal or may group thousands; write every number "
                     "with a decimal point and no grouping",
                     doubt->text);
    return doubt;
}
