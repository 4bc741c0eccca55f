/* Settings in an INI file, whose keys are the names of flags. */
#pragma once

#include "common/wire/arena.h"
#include "common/wire/options.h"

/* Options with this among their groups are for the command line alone. */
#define SM_FLAG_ONLY 1U

/* Fills `values` from the file's text, but for options that `is_given` marks, by their place in the
 * table; those are only checked. Relative paths are taken from the folder of `path`. Texts go into
 * `arena`. Errors name the file and the line. */
bool sm_config_parse(sm_option_table table, const char *text, const char *path,
                     const bool *is_given, void *values, sm_arena *arena, sm_error *error);

/* Every key, commented out, with its help and its default. */
void sm_config_print_sample(sm_option_table table, unsigned reloadable_group, FILE *out);
