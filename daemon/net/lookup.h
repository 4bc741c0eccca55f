/* Finds the address of a name without making anyone wait: with the network down, the resolver may
 * take many seconds to say no. One thread at a time. */
#pragma once

#include "common/ltv/udp.h"

typedef struct {
    const char *text;   /* HOST:PORT */
    sm_address address; /* its size is 0 until it is known */
    sm_error why;       /* it is not */
    struct sm_attempt *attempt;
} sm_lookup;

/* Asks the resolver, unless the address is known or it is being asked. */
void sm_lookup_ask(sm_lookup *lookup);

/* Takes the resolver's answer, for which it waits until `until`. True if the address is known. */
bool sm_lookup_take(sm_lookup *lookup, double until);

void sm_lookup_free(sm_lookup *lookup);
