/* Lines on standard error, with journald's levels if it is listening. Text from files and clients
 * cannot break a line in two, and no one message can flood the log. Any thread may log. */
#pragma once

#include <stdbool.h>

#define SM_LOG_FORMAT __attribute__((format(printf, 1, 2)))

void sm_log(const char *format, ...) SM_LOG_FORMAT;
void sm_log_warning(const char *format, ...) SM_LOG_FORMAT;
void sm_log_error(const char *format, ...) SM_LOG_FORMAT;

/* A warning that the map which the user gave is not to be trusted everywhere. */
void sm_log_caution(const char *format, ...) SM_LOG_FORMAT;

/* When quiet, only errors and cautions are logged. */
void sm_log_set_quiet(bool quiet);
