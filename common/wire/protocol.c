#include "common/wire/protocol.h"

#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <unistd.h>

#include "common/base/memory.h"

pb_point *sm_pb_point(sm_arena *arena, double x, double y, double z)
{
    pb_point *point = PB_NEW(arena, point);
    point->x = x;
    point->y = y;
    point->z = z;
    return point;
}

pb_pose *sm_pb_pose(sm_arena *arena, const sm_pose *pose)
{
    pb_pose *message = PB_NEW(arena, pose);
    message->position = sm_pb_point(arena, pose->position.x, pose->position.y, pose->position.z);
    message->rotation = PB_NEW(arena, quaternion);
    message->rotation->x = pose->rotation.x;
    message->rotation->y = pose->rotation.y;
    message->rotation->z = pose->rotation.z;
    message->rotation->w = pose->rotation.w;
    return message;
}

pb_costs *sm_pb_costs(sm_arena *arena, double r_min, double d_max, double xi)
{
    pb_costs *costs = PB_NEW(arena, costs);
    if (!isnan(r_min))
        costs->r_min_given_case = PB(COSTS__R_MIN_GIVEN_R_MIN);
    if (!isnan(d_max))
        costs->d_max_given_case = PB(COSTS__D_MAX_GIVEN_D_MAX);
    if (!isnan(xi))
        costs->xi_given_case = PB(COSTS__XI_GIVEN_XI);
    costs->r_min = r_min;
    costs->d_max = d_max;
    costs->xi = xi;
    return costs;
}

char *sm_default_endpoint(void)
{
    const char *given = getenv("SPHEREMAP_ENDPOINT");
    const char *runtime = getenv("XDG_RUNTIME_DIR");
    if (given && *given)
        return sm_copy_text(given);
    if (access("/run/spheremap", F_OK) == 0)
        return sm_copy_text("ipc:///run/spheremap/spheremap.sock");
    char endpoint[PATH_MAX];
    if (runtime && *runtime)
        snprintf(endpoint, sizeof endpoint, "ipc://%s/spheremap.sock", runtime);
    else
        snprintf(endpoint, sizeof endpoint, "ipc:///tmp/spheremap-%u.sock", (unsigned)getuid());
    return sm_copy_text(endpoint);
}
