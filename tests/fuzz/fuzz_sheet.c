/* CSV files, in any encoding. */
#include <math.h>

#include "client/cli/sheet.h"
#include "common/formats/text_file.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const sm_column columns[] = {{"x", SM_COLUMN_NUMBER},
                                        {"y", SM_COLUMN_NUMBER},
                                        {"t", SM_COLUMN_OPTIONAL_NUMBER},
                                        {"id", SM_COLUMN_TEXT}};
    char *text = sm_text_decode(data, size);
    if (!text)
        return 0;
    sm_error error = {""};
    sm_sheet sheet;
    if (explained(sm_sheet_parse(&sheet, text, columns, SM_COUNT(columns), &error), &error)) {
        REQUIRE(sheet.row_count > 0 && sheet.cells.count == sheet.row_count * SM_COUNT(columns));
        for (size_t row = 0; row < sheet.row_count; row++) {
            const sm_sheet_cell *cells = sm_sheet_row(&sheet, row);
            REQUIRE(isfinite(cells[0].number) && isfinite(cells[1].number));
        }
    }
    sm_sheet_free(&sheet);
    free(text);
    return 0;
}
