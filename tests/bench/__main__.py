"""./dev bench: runs the named benchmarks, or all of them. Keep the machine quiet meanwhile."""

import argparse
import tempfile
from pathlib import Path

from harness import SHARED, shared_cases

from . import flight, goals, plan, scans

BENCHMARKS = {
    "plan": plan.run,
    "goals": goals.run,
    "larger-robot": goals.run_larger_robot,
    "exploring": goals.run_exploring,
    "scans": scans.run,
    "flight": flight.run,
    "long-flight": flight.run_long,
    "latency": flight.run_latency,
}


def main():
    parser = argparse.ArgumentParser(prog="./dev bench", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    parser.add_argument("--maps", nargs="+", default=list(shared_cases()), help="shared maps")
    parser.add_argument("--seed", type=int, default=1, help="for the referee's fresh queries")
    parser.add_argument("--count", type=int, default=100, help="queries for each map")
    options = parser.parse_args()
    for unknown in {*options.names} - {*BENCHMARKS}:
        parser.error(f"{unknown} is not one of {', '.join(BENCHMARKS)}")
    if not shared_cases():
        print(f"Skipped: the shared maps and the referee are not in {SHARED}.")
        return
    for unknown in {*options.maps} - {*shared_cases()}:
        parser.error(f"{unknown} is not one of {', '.join(shared_cases())}")
    for name in options.names or BENCHMARKS:
        with tempfile.TemporaryDirectory(prefix="spheremap-bench-") as folder:
            BENCHMARKS[name](options, Path(folder))


main()
