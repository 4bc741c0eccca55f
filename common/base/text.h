/* Text from users and files. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* The length of the UTF-8 character at `text`, or 0 if the bytes there are not one. */
size_t sm_text_character_size(const char *text);

/* Turns control characters and broken UTF-8 into '?', so that the text is safe in a terminal, a
 * log line, JSON, XML and a protobuf string. */
void sm_text_mend(char *text);

/* Whether mending would leave the text as it is. */
bool sm_text_is_printable(const char *text);

/* Reads a finite number that fills the whole text but for spaces around it. */
bool sm_text_to_number(const char *text, double *number);

/* Reads exactly `count` finite numbers with commas between them. */
bool sm_text_to_numbers(const char *text, double *numbers, int count);

/* Cuts white space, no-break spaces too, from both ends, in place, and returns the new beginning.
 */
char *sm_text_trim(char *text);
