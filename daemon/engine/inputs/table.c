#include "daemon/engine/inputs/table.h"

/* The case in InputRequest.kind, and NAME for the kind's `sm_NAME_input`. */
#define EACH_INPUT(ROW)                                                                            \
    ROW(SCAN, scan)                                                                                \
    ROW(OCTOMAP, octomap)                                                                          \
    ROW(BOX, box)                                                                                  \
    ROW(CLEAR, clear)                                                                              \
    ROW(ROBOT, robot)                                                                              \
    ROW(FRAME, frame)                                                                              \
    ROW(TEAM_FRAME, team_frame)                                                                    \
    ROW(RESET, reset)                                                                              \
    ROW(CAMERA, camera)                                                                            \
    ROW(ZONE, zone)                                                                                \
    ROW(REMOVE_ZONE, remove_zone)                                                                  \
    ROW(CORRECTION, correction)                                                                    \
    ROW(HOME, home)                                                                                \
    ROW(DEFAULTS, defaults)

#define DECLARE(CASE, name) extern const sm_input_kind sm_##name##_input;
EACH_INPUT(DECLARE)

#define LIST(CASE, name) [PB(INPUT_REQUEST__KIND_##CASE)] = &sm_##name##_input,
static const sm_input_kind *const kinds[] = {EACH_INPUT(LIST)};

const sm_input_kind *sm_input_kind_of(const pb_input_request *request)
{
    const size_t row = request->kind_case;
    return row < SM_COUNT(kinds) ? kinds[row] : NULL;
}
