#pragma once

#include "client/cli/output.h"
#include "common/file.h"

/* Releases `document`. */
static inline bool sm_json_write_file(json_t *document, const char *path, sm_error *error)
{
    sm_draft draft;
    sm_draft_begin(&draft);
    json_dumpf(document, draft.out, SM_JSON_FORMAT);
    fputc('\n', draft.out);
    json_decref(document);
    return sm_draft_finish(&draft, path, error);
}
