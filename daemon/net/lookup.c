#include "daemon/net/lookup.h"

#include <stdatomic.h>

#include "common/base/memory.h"
#include "common/base/threads.h"

/* Whichever of the thread and the asker lets go of it last frees it. */
typedef struct sm_attempt {
    char *text;
    sm_address address;
    sm_error why;
    atomic_int holders;
} sm_attempt;

static void let_go(sm_attempt *attempt)
{
    if (atomic_fetch_sub(&attempt->holders, 1) > 1)
        return;
    free(attempt->text);
    free(attempt);
}

static void *resolve(void *context)
{
    sm_attempt *attempt = context;
    sm_address_parse(attempt->text, &attempt->address, &attempt->why);
    let_go(attempt);
    return NULL;
}

void sm_lookup_ask(sm_lookup *lookup)
{
    if (lookup->address.size || lookup->attempt)
        return;
    if (!lookup->why.text[0])
        sm_error_set(&lookup->why, "%s: the name is being looked up", lookup->text);
    lookup->attempt = SM_NEW(sm_attempt);
    lookup->attempt->text = sm_copy_text(lookup->text);
    atomic_init(&lookup->attempt->holders, 2);
    pthread_detach(sm_thread_start("lookup", resolve, lookup->attempt));
}

bool sm_lookup_take(sm_lookup *lookup, double until)
{
    const sm_attempt *attempt = lookup->attempt;
    while (attempt && attempt->holders > 1 && sm_now() < until)
        sm_sleep(0.0002);
    if (attempt && attempt->holders == 1) {
        lookup->address = attempt->address;
        lookup->why = attempt->why;
        sm_lookup_free(lookup);
    }
    return lookup->address.size;
}

void sm_lookup_free(sm_lookup *lookup)
{
    if (lookup->attempt)
        let_go(lookup->attempt);
    lookup->attempt = NULL;
}
