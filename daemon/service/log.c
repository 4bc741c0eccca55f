#include "daemon/service/log.h"

#include <stdarg.h>
#include <stdio.h>

#include "common/text.h"

void sm_log(const char *format, ...)
{
    char line[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    sm_text_mend(line);
    fprintf(stderr, "spheremapd: %s\n", line);
}
