/* Text files as editors and spreadsheets save them. */
#pragma once

#include "common/base/file.h"

/* The file in UTF-8 with no byte-order mark and every line ended by '\n', or NULL. It may have been
 * UTF-8, UTF-16 or Windows-1252. Free the result. */
char *sm_text_file_read(const char *path, sm_error *error);

/* The same, from a file's bytes. NULL if they are not text. */
char *sm_text_decode(const uint8_t *data, size_t size);
