/* Command-line flags, each defined once in a table that also gives the help text. */
#pragma once

#include <stdio.h>

#include "common/base/error.h"
#include "common/base/geometry.h"
#include "common/base/memory.h"

typedef SM_ARRAY(const char *) sm_texts;
typedef SM_ARRAY(sm_vec) sm_vecs;

/* Each kind names the type of the field that it fills. */
typedef enum {
    SM_OPTION_SWITCH, /* bool */
    SM_OPTION_NUMBER, /* double */
    SM_OPTION_WHOLE,  /* double, with no fraction */
    SM_OPTION_TEXT,   /* const char * */
    SM_OPTION_TEXTS,  /* sm_texts; the flag may be repeated */
    SM_OPTION_POINTS, /* sm_vecs; X,Y,Z, as many as follow the flag */
} sm_option_kind;

typedef struct {
    const char *name;       /* without the dashes */
    const char *value_name; /* in the help; NULL for a switch */
    sm_option_kind kind;
    size_t offset; /* of its field */
    const char *help;
    struct {
        double initial; /* NaN stands for "not given" */
        double least, most;
    } number;
    unsigned groups; /* which of a program's verbs take it */
} sm_option;

typedef struct {
    const sm_option *options;
    size_t count;
    unsigned group; /* only options in this group count; 0 takes all */
} sm_option_table;

/* Fills `values`, a zeroed struct, from words such as `--name value` and `--name=value`. Words that
 * belong to no flag go to `operands`, or are an error if that is NULL. Texts point into `words`. */
bool sm_options_parse(sm_option_table table, int count, char **words, void *values,
                      sm_texts *operands, sm_error *error);

/* The same, and marks in `is_given` the options that the words set, by their place in the table. */
bool sm_options_parse_marking(sm_option_table table, int count, char **words, void *values,
                              sm_texts *operands, bool *is_given, sm_error *error);

/* The option whose name is the fewest typing mistakes away. */
const sm_option *sm_options_nearest(sm_option_table table, const char *name, size_t length);

/* One option from its text, which is NULL for a switch. `check` keeps nothing. */
bool sm_option_store(const sm_option *option, const char *text, void *values, sm_error *error);
bool sm_option_check(const sm_option *option, const char *text, sm_error *error);

/* Whether two structs hold the same for an option. */
bool sm_option_is_same(const sm_option *option, const void *values, const void *others);

static inline bool sm_option_is_number(const sm_option *option)
{
    return option->kind == SM_OPTION_NUMBER || option->kind == SM_OPTION_WHOLE;
}

void sm_options_print_help(sm_option_table table, FILE *out);
void sm_options_free(sm_option_table table, void *values);
