/* Tables that people keep. */
#include <math.h>

#include "common/formats/table.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const sm_column columns[] = {{"x", SM_COLUMN_NUMBER},
                                        {"y", SM_COLUMN_NUMBER},
                                        {"t", SM_COLUMN_TIME},
                                        {"id", SM_COLUMN_TEXT}};
    char *text = text_of(data, size);
    if (!text)
        return 0;
    sm_error error = {""};
    sm_text_table table;
    sm_text_table_open(&table, text, &SM_TABLE_OF(columns), &error);
    while (sm_text_table_next(&table))
        REQUIRE(isfinite(table.numbers[0]) && isfinite(table.numbers[1]));
    if (explained(sm_text_table_close(&table), &error))
        REQUIRE(table.rows > 0);
    free(text);
    return 0;
}
