#include "daemon/plan/gaps/bridge.h"

#include "daemon/map/spheres/spheres.h"

enum {
    MOST_STEPS_A_LEG = 16
};

/* A leg may give up this share of what the tightest of its steps has to spare. */
#define GIVEN_UP 0.1

bool sm_bridge_cross(sm_probe *probe, sm_bridge bridge, double longest, sm_path *path)
{
    const double r_min = probe->costs.r_min;
    for (size_t first = 0; first + 1 < bridge.count;) {
        const sm_point from = SM_LAST(*path).point;
        double tightest = sqrt(from.sample.proven_squared);
        sm_waypoint best = {0};
        size_t last = first;
        for (; last + 1 < bridge.count && last < first + MOST_STEPS_A_LEG; last++) {
            const sm_vec at = bridge.points[last + 1];
            if (last > first && sm_distance(from.at, at) > longest)
                break;
            const double clearance = sm_max(r_min, sm_sphere_radius_at(probe->map, at));
            sm_waypoint next = {.point = sm_point_known(at, clearance)};
            tightest = sm_min(tightest, clearance);
            if (!sm_probe_exact_leg(probe, &from, &next.point, &next.leg) ||
                (last > first &&
                 next.leg.clearance < tightest - GIVEN_UP * (tightest - r_min) - 1e-6))
                break;
            best = next;
        }
        if (last == first)
            return false;
        if (best.leg.cost > 0)
            SM_PUSH(*path, best);
        first = last;
    }
    return true;
}
