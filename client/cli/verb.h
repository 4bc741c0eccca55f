/* A verb of the command. The file verbs/NAME.c defines sm_verb_NAME, and meson.build lists it. */
#pragma once

#include "client/cli/verb_list.h"
#include "client/shell/output.h"
#include "client/shell/session.h"

typedef struct {
    const sm_option *options; /* ends with one that has no name */
    size_t offset;            /* of the struct that they fill, inside the verb's own */
} sm_own_options;

typedef struct {
    const char *name, *usage, *summary;
    bool takes_operands;
    /* Its own flags fill a zeroed struct of this size, which is session->arguments->own. */
    size_t own_size;
    sm_own_options own[4];
    const sm_option *shared[8]; /* from arguments.h; every verb also has --help */
    /* Returns the exit status, and leaves any failure in the session's error. */
    sm_exit (*run)(sm_session *session);
} sm_verb;

#define SM_DECLARE_VERB(name) extern const sm_verb sm_verb_##name;
SM_EACH_VERB(SM_DECLARE_VERB)
