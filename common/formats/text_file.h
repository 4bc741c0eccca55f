/* Text files. They are UTF-8, and no other encoding is guessed at.
 *
 * Bytes are decoded only where their text is used. So a file that an older editor saved in its own
 * code page is read, if its accents stand only in titles, comments and columns that we ignore. */
#pragma once

#include "common/base/file.h"

/* The file with no byte-order mark and every line ended by '\n', or NULL. Free the result. */
char *sm_text_file_read(const char *path, sm_error *error);

/* The same, in place, for a file's bytes with a 0 after their end. */
bool sm_text_file_prepare(char *data, size_t size, sm_error *error);

/* Fails, and says how to save the file, unless this piece of it is UTF-8. */
bool sm_text_check_utf8(const char *text, sm_error *error);
