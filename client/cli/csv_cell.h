#pragma once

#include <stdio.h>

/* A user's text as a cell of CSV, which no spreadsheet takes for a formula. */
void sm_write_text_cell(FILE *out, const char *text);
