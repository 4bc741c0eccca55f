"""Runs the named benchmarks, or all but `kills` and `hazards`. Keep the machine quiet meanwhile."""

import argparse
import tempfile
import time
from pathlib import Path

import harness

from . import flight, goals, growth, load, paper, plan, report, round_trip, scans, stages
from . import exploring, gaps, ros2, service, targets, team, viewer, worlds
from . import corrections, hazards, memory, searches, trajectories

BENCHMARKS = {
    "paper": paper.run,
    "plan": plan.run,
    "growth": growth.run,
    "load": load.run,
    "large-file": memory.run_loaded,
    "endless": memory.run_flown,
    "open": memory.run_open,
    "patches": memory.run_patches,
    "clearance": stages.run_clearance,
    "round-trip": round_trip.run,
    "scans": scans.run,
    "stages": stages.run,
    "goals": goals.run,
    "trajectories": trajectories.run,
    "hazards": hazards.run,
    "own-costs": searches.run_own_costs,
    "refusals": searches.run_refusals,
    "frontiers": searches.run_frontiers,
    "far": searches.run_far,
    "square": searches.run_square,
    "gaps": gaps.run,
    "exploring": exploring.run,
    "flight": flight.run,
    "long-flight": flight.run_long,
    "corrections": corrections.run,
    "latency": flight.run_latency,
    "viewer": viewer.run,
    "ltv": team.run,
    "ltv-flight": team.run_flight,
    "team": team.run_exploring,
    "ros2": ros2.run,
    "restart": service.run_restart,
    "million": service.run_million,
    "limits": service.run_limits,
    "kills": service.run_kills,
}
ONLY_BY_NAME = ["kills", "hazards"]  # each takes a quarter of an hour
GROUPS = {"targets": ["plan", "growth", "load", "clearance", "round-trip"]}
GROUPS["targets"] += ["large-file", "open", "patches", "scans", "endless"]
GROUPS["targets"] += ["own-costs", "refusals", "frontiers", "far", "square"]


def parse_options():
    parser = argparse.ArgumentParser(prog="./dev bench", description=__doc__)
    known = [*BENCHMARKS, *GROUPS]
    add = parser.add_argument
    add("names", nargs="*", metavar="NAME", help=", ".join(known))
    add("--maps", nargs="+", help=f".bt files, `{worlds.GENERATED}`, or names of shared maps")
    for flag, default in ("--r-min", 0.8), ("--d-max", 2), ("--xi", 7):
        add(flag, type=float, default=default, help=f"for a map that is not shared ({default})")
    add("--seed", type=int, default=1, help="for queries and generated worlds (1)")
    add("--count", type=int, default=100, help="queries for each map (100)")
    add("--scans", type=int, default=1000, help="the most in a flight of `stages` (1000)")
    sizes = "the worlds of `growth`; 0 is an open space (1 10 100 0)"
    add("--kilometres", nargs="+", type=int, default=[1, 10, 100, 0], help=sizes)
    add("--rrt-limit", type=float, default=10, help="seconds for RRT* to find each path (10)")
    add("--plots", type=Path, default=harness.BUILD / "plots", help="their folder (build/plots)")
    add("--reuse", action="store_true", help="keep the referee's results and the large worlds")
    options = parser.parse_args()
    for unknown in {*options.names} - {*known}:
        parser.error(f"{unknown} is not one of {', '.join(known)}")
    if min(options.count, options.scans, options.rrt_limit) <= 0 or options.seed < 0:
        parser.error("--count, --scans and --rrt-limit must be above 0, and --seed at least 0")
    names = [each for name in options.names for each in GROUPS.get(name, [name])]
    usual = [name for name in BENCHMARKS if name not in ONLY_BY_NAME]
    options.names = list(dict.fromkeys(names or usual))
    return options


def main():
    options = parse_options()
    if not harness.shared_cases():
        report.note(f"The shared maps are skipped: they are not in {harness.SHARED}.")
    if options.reuse:
        report.note("With --reuse, the referee's times may be those of an earlier run.")
    with tempfile.TemporaryDirectory(prefix="spheremap-bench-") as top:
        names = options.maps or list(harness.shared_cases()) or [worlds.GENERATED]
        options.worlds = [worlds.find(name, options, Path(top)) for name in names]
        for name in options.names:
            began = time.monotonic()
            with tempfile.TemporaryDirectory(dir=top) as folder:
                BENCHMARKS[name](options, Path(folder))
            report.note(f"`{name}` took {time.monotonic() - began:.0f} s.")
    targets.print_summary()


main()
