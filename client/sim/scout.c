#include "client/sim/scout.h"

enum {
    SECONDS_BETWEEN_GOALS = 3,
    SECONDS_OF_LEANING = 15,
};

/* Costs that are added, in metres. */
#define PRICE_OF_TAKEN 80.0
#define PRICE_OF_EXPLORED 1000.0

/* A guess at a way's cost over the straight line's length. */
#define WINDING 2.0

/* A frontier that outlasts a look from this near is not worth a second. */
#define SAME_VIEW 1.0

sm_scout sm_scout_create(sm_vec start, int number, int team_size, uint64_t seed)
{
    const double bearing = 2 * M_PI * number / team_size;
    return (sm_scout){start, {cos(bearing), sin(bearing), 0}, .random = {seed * 1000 + number}};
}

void sm_scout_free(sm_scout *scout)
{
    SM_FREE(scout->way);
    SM_FREE(scout->looked_from);
}

sm_pose sm_scout_sensor(sm_scout *scout)
{
    const double tilt = sm_random_between(&scout->random, -0.3, 0.3);
    const sm_pose turned = {scout->position,
                            sm_rotation_about_z(sm_random_between(&scout->random, 0, 2 * M_PI))};
    return sm_pose_compose(&turned, &(sm_pose){.rotation = {0, sin(tilt / 2), 0, cos(tilt / 2)}});
}

bool sm_scout_wants_goal(const sm_scout *scout)
{
    return !scout->way.count || scout->seconds % SECONDS_BETWEEN_GOALS == 0;
}

bool sm_scout_yields(const sm_scout *scout, sm_vec frontier, sm_vec claimant)
{
    return sm_distance(claimant, frontier) < sm_distance(scout->position, frontier);
}

/* What a teammate has explored may yet be the short way to where it has left off. */
static double price_beyond(const sm_prospect *gateway, const sm_prospects *prospects)
{
    double least = PRICE_OF_EXPLORED;
    SM_EACH (other, *prospects)
        if (other->is_teammates && !other->is_explored)
            least = sm_min(least, WINDING * sm_distance(gateway->frontier, other->frontier) +
                                      PRICE_OF_TAKEN * other->is_taken);
    return least;
}

static double price_of(const sm_scout *scout, const sm_prospect *prospect,
                       const sm_prospects *prospects)
{
    SM_EACH (place, scout->looked_from)
        if (sm_distance(*place, prospect->destination) < SAME_VIEW)
            return INFINITY;
    const double headway = sm_dot(sm_sub(prospect->frontier, scout->position), scout->leaning);
    return prospect->cost +
           (prospect->is_explored ? price_beyond(prospect, prospects)
                                  : PRICE_OF_TAKEN * prospect->is_taken) -
           (scout->seconds < SECONDS_OF_LEANING ? headway : 0);
}

const sm_prospect *sm_scout_choose(const sm_scout *scout, const sm_prospects *prospects)
{
    const sm_prospect *best = NULL;
    double least = INFINITY;
    SM_EACH (prospect, *prospects) {
        const double price = price_of(scout, prospect, prospects);
        if (price < least) {
            least = price;
            best = prospect;
        }
    }
    return best;
}

void sm_scout_follow(sm_scout *scout, const sm_vec *points, size_t count)
{
    scout->way.count = 0;
    while (count)
        SM_PUSH(scout->way, points[--count]);
}

void sm_scout_advance(sm_scout *scout)
{
    scout->seconds++;
    for (double left = SM_SCOUT_SPEED; scout->way.count;) {
        const double leg = sm_distance(scout->position, SM_LAST(scout->way));
        if (leg > left) {
            scout->position = sm_lerp(scout->position, SM_LAST(scout->way), left / leg);
            return;
        }
        left -= leg;
        scout->position = scout->way.items[--scout->way.count];
        if (!scout->way.count)
            SM_PUSH(scout->looked_from, scout->position);
    }
}
