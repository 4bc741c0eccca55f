#include "daemon/plan/refusal.h"

#include "daemon/map/voxels/occupancy.h"

/* The tightest point of all the bridges. A point outside the band has no clearance. */
static sm_vec find_tightest(const sm_journey *journey, const sm_gaps *gaps)
{
    const sm_map *map = journey->probe.map;
    sm_vec tightest = sm_end_point(&journey->goal)->at;
    double least = map->model.horizon;
    for (size_t number = 0; number < sm_gaps_bridge_count(gaps); number++) {
        const sm_bridge bridge = sm_gaps_bridge(gaps, number);
        for (size_t i = 0; i < bridge.count; i++) {
            const sm_vec at = bridge.points[i];
            const double clearance =
                sm_band_holds(map->band, at.z) ? sm_occupancy_clearance(map, at, least) : 0;
            if (clearance < least) {
                least = clearance;
                tightest = at;
            }
        }
    }
    return tightest;
}

static const sm_zone *search_past_zones(sm_journey *journey)
{
    const sm_map *map = journey->probe.map;
    const double r_min = journey->probe.costs.r_min;
    if (!journey->gaps_past_zones)
        journey->gaps_past_zones = sm_gaps_create(
            &journey->probe, (sm_lattice_rules){r_min, .ignores_zones = true}, &journey->start);
    if (!sm_gaps_join(journey->gaps_past_zones, &journey->goal, journey->rules.interrupt))
        return NULL;
    const sm_vec at = find_tightest(journey, journey->gaps_past_zones);
    const sm_zone *band = sm_zones_excluding(map->zones, map->zone_count, at.z);
    return band ? band : sm_zones_limiting(map->zones, map->zone_count, at, r_min);
}

const sm_zone *sm_find_blocking_zone(sm_journey *journey)
{
    sm_verdict verdict = sm_journey_verdict(journey);
    if (verdict.is_explained || !journey->probe.map->zone_count)
        return verdict.zone;
    verdict.zone = search_past_zones(journey);
    verdict.is_explained = true;
    if (verdict.is_cut_off)
        sm_journey_give_verdict(journey, verdict);
    return verdict.zone;
}

double sm_find_narrows(sm_journey *journey, sm_vec *at)
{
    const int lowest = sm_lattice_level(1) + 1;
    int passes = lowest - 1;
    int fails = sm_lattice_level(journey->probe.costs.r_min);
    sm_gaps *widest = NULL;
    /* The lowest level first: most often there is no way at all. */
    for (int level = lowest; passes + 1 < fails; level = (passes + fails) / 2) {
        sm_gaps *gaps = sm_gaps_create(
            &journey->probe, (sm_lattice_rules){.r_min = sqrt(level) / 2}, &journey->start);
        const bool is_joined = sm_gaps_join(gaps, &journey->goal, journey->rules.interrupt);
        sm_gaps_destroy(is_joined ? widest : gaps);
        widest = is_joined ? gaps : widest;
        *(is_joined ? &passes : &fails) = level;
    }
    if (!widest)
        return 0;
    *at = find_tightest(journey, widest);
    sm_gaps_destroy(widest);
    return sqrt(passes) / 2;
}
