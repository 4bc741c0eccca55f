/* What the calls that change the map share. */
#pragma once

#include "client/c/exchange.h"

/* Makes the request an input of one kind, and is the field for it. */
#define SM_INPUT(exchange, field, KIND)                                                            \
    (sm_input_begin(exchange, PB(INPUT_REQUEST__KIND_##KIND))->field)

pb_input_request *sm_input_begin(sm_exchange *exchange, Spheremap__V1__InputRequest__KindCase kind);
spheremap_result sm_input_send(sm_exchange *exchange, const spheremap_receipt **receipt);
spheremap_result sm_without_receipt(spheremap_result result, const spheremap_receipt **receipt);
