/* Where on the map this robot's markers are. The markers themselves are records in the team's
 * frame, rounded; they are written again from their pins when the map or that frame moves. Any
 * thread may make any call. */
#pragma once

#include "common/base/file.h"
#include "common/ltv/ltv.h"

typedef struct {
    char label[SM_MAX_LABEL + 1];
    sm_vec position; /* in the map's frame */
} sm_pin;

typedef SM_ARRAY(sm_pin) sm_pin_list;
typedef struct sm_pins sm_pins;

sm_pins *sm_pins_create(void);
void sm_pins_destroy(sm_pins *pins);

/* Replaces the pin of that label, if there is one. */
void sm_pins_put(sm_pins *pins, const char *label, sm_vec position);

/* NULL removes all. */
void sm_pins_remove(sm_pins *pins, const char *label);

/* Rises with every change. */
uint64_t sm_pins_changes(sm_pins *pins);

/* Free the result. */
sm_pin_list sm_pins_copy(sm_pins *pins);

/* Their form in the state file. `decode` leaves out what is not sound. */
void sm_pins_encode(sm_pins *pins, sm_bytes *bytes);
void sm_pins_decode(sm_pins *pins, const sm_bytes *bytes);
