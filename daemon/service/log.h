#pragma once

/* One line on standard error. Text from files and clients cannot break it in two. */
void sm_log(const char *format, ...) __attribute__((format(printf, 1, 2)));
