"""Missions in small mines with dust, cables and doors that close behind the robot."""

import os
from concurrent.futures import ThreadPoolExecutor

import hazardous_missions

from . import report

MISSIONS = 200


def run(options, folder):
    seeds = range(1000 * options.seed, 1000 * options.seed + MISSIONS)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        missions = list(pool.map(hazardous_missions.fly, seeds))
    report.heading(
        "Missions among hazards",
        *["Lidar", "Missions", "Doors closed", "Too near", "Least clearance"],
        *["Home, of those with a way left", "Of those, late", "Never ended"],
    )
    for lidar in sorted({mission["lidar"] for mission in missions}):
        own = [mission for mission in missions if mission["lidar"] == lidar]
        with_way = [mission for mission in own if mission["way_left"]]
        report.row(
            lidar,
            len(own),
            sum(mission["doors_closed"] for mission in own),
            sum(map(hazardous_missions.came_too_near, own)),
            f"{min(mission['least_clearance'] for mission in own):.2f} m",
            f"{sum(map(hazardous_missions.is_home, with_way))}/{len(with_way)}",
            sum(mission["late"] for mission in with_way),
            sum(not mission["done"] for mission in own),
        )
    failed = [mission["seed"] for mission in missions if not hazardous_missions.is_sound(mission)]
    if failed:
        report.note(f"These seeds failed: {failed}.")
