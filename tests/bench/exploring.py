"""One simulated drone explores: how much it maps, and how long its decisions take."""

import harness
import numpy as np

from . import programs, report

# Each row: the lidar, the share of rays that dust sends back, and the seconds allowed.
IN_A_GENERATED_CAVE = [("os0-32", 0, np.inf)]
ON_A_SHARED_MAP = [("os1-32", 0.01, 150), ("mid360", 0.01, 150)]
SCANS_A_SECOND = 10


def place_in(name, seed):
    """A shared map's file, and a start anywhere on its route."""
    maps = harness.SHARED / "maps"
    route = np.loadtxt(maps / f"{name}.route.csv", delimiter=",", skiprows=1)
    return [maps / f"{name}.bt", *route[np.random.default_rng(seed).integers(len(route)), 1:4]]


def missions(seed):
    for mission in IN_A_GENERATED_CAVE:
        yield f"generated cave {seed}", mission, []
    for name in ("mine", "cave") if harness.shared_cases() else ():
        for mission in ON_A_SHARED_MAP:
            yield name, mission, place_in(name, seed)


def run(options, folder):
    columns = "Lidar", "Dust", "Time", "Mapped", "As free", "Least clearance", "From home"
    report.heading("One drone explores", "World", *columns, "Decision, median / most")
    for name, (lidar, dust, seconds), world in missions(options.seed):
        words = options.seed, lidar, dust, seconds, SCANS_A_SECOND, *world
        (end,) = programs.lines("../explore/bench_mission", *words)
        report.row(
            name,
            lidar,
            f"{dust:.0%}",
            f"{end['seconds']:.0f} s" + ("" if end["done"] else ", not done"),
            f"{end['mapped']:.2%}",
            f"{end['mapped_as_free']:.1%}",
            f"{end['least_clearance']:.2f} m",
            f"{end['from_home']:.2f} m",
            f"{end['decision_ms_median']:.1f} / {end['decision_ms_most']:.1f} ms",
        )
