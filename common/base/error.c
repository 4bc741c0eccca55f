#include "common/base/error.h"

#include <stdarg.h>
#include <stdio.h>

#include "common/base/text.h"

void sm_error_set(sm_error *error, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->text, sizeof error->text, format, arguments);
    va_end(arguments);
    sm_text_mend(error->text);
}

void sm_error_prefix(sm_error *error, const char *format, ...)
{
    const sm_error cause = *error;
    /* Half the room, so that a long file name cannot crowd out the cause. */
    char context[sizeof error->text / 2];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(context, sizeof context, format, arguments);
    va_end(arguments);
    sm_error_set(error, "%s: %s", context, cause.text);
}

void sm_error_append(sm_error *error, const char *joint, const char *more)
{
    const sm_error old = *error;
    sm_error_set(error, "%s%s%s", old.text, *old.text ? joint : "", more);
}
