/* TUM and KITTI trajectories, in any encoding. */
#include "client/cli/pose_file.h"
#include "common/formats/text_file.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *text = sm_text_decode(data, size);
    sm_error error = {""};
    sm_route route = {0};
    if (text && explained(sm_pose_file_parse(text, &route, &error), &error))
        SM_EACH (step, route) {
            const sm_pose turn = {.rotation = step->pose.rotation};
            REQUIRE(sm_vec_is_finite(step->pose.position));
            REQUIRE(fabs(sm_norm(sm_pose_apply(&turn, (sm_vec){0.6, 0, 0.8})) - 1) < 1e-6);
        }
    SM_FREE(route);
    free(text);
    return 0;
}
