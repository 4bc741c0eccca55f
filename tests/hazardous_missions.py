"""Runs and judges the missions of explore/bench_hazards.c."""

import json

from harness import BUILD, run

# r_min less one voxel: a map made from noisy rays cannot place a wall more closely.
TOO_NEAR = 0.6


def fly(seed, scans_a_second=10):
    result = run(seed, 1, scans_a_second, program=BUILD / "tests/explore/bench_hazards")
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


def came_too_near(mission):
    return mission["least_clearance"] < TOO_NEAR


def is_home(mission):
    return mission["done"] and mission["from_home"] <= 1


def is_sound(mission):
    has_ended_well = is_home(mission) if mission["way_left"] else mission["done"]
    return has_ended_well and not came_too_near(mission)
