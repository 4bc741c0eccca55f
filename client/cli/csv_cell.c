#include "client/cli/csv_cell.h"

#include <csv.h>
#include <string.h>

#include "common/base/memory.h"

/* A spreadsheet runs a cell that begins as a formula does, unless an apostrophe stands first. */
void sm_write_text_cell(FILE *out, const char *text)
{
    const size_t length = strlen(text);
    char *guarded = sm_alloc(length + 2, 1);
    snprintf(guarded, length + 2, "%s%s", length && strchr("=+-@\t\r", *text) ? "'" : "", text);
    csv_fwrite(out, guarded, strlen(guarded));
    free(guarded);
}
