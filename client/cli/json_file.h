#pragma once

#include "client/shell/output.h"
#include "common/base/file.h"

/* Releases `document`. */
static inline bool sm_json_write_file(json_t *document, const char *path, sm_error *error)
{
    sm_printout printout;
    sm_printout_begin(&printout);
    json_dumpf(document, printout.out, SM_JSON_FORMAT);
    fputc('\n', printout.out);
    json_decref(document);
    return sm_printout_finish(&printout, path, error);
}
