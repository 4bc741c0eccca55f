"""One goal at a time, on queries never asked before, beside the referee's grid A*."""

import re
import statistics
import time

import harness

from . import report

MIN_APART = {"cave": 60, "campus": 60, "mine": 100}


def fresh_queries(map_file, flags, options, out, min_apart=0):
    """Has the referee write queries, and returns its grid A*'s median time in microseconds."""
    words = ["--count", options.count, "--seed", options.seed, "--min-apart", min_apart, *flags]
    made = harness.run("queries", map_file, *words, program=harness.REFEREE, timeout=3600)
    assert made.returncode == 0, made.stderr
    out.write_text(made.stdout)
    return float(re.search(r"median (\S+) us", made.stderr)[1])


def quality(verdict):
    """The cells: answered, unsafe, and cost over the grid's."""
    return (
        f"{verdict['found']}/{verdict['queries']}",
        verdict["unsafe"] + verdict["clearance_misreported"],
        f"{verdict['cost_ratio_median']:.3f} / {verdict['cost_ratio_p95']:.3f}",
    )


def measure(name, options, folder):
    flags = harness.shared_cases()[name]
    map_file = harness.SHARED / "maps" / f"{name}.bt"
    queries = folder / f"{name}.csv"
    grid_us = fresh_queries(map_file, flags, options, queries, MIN_APART.get(name, 0))
    began = time.monotonic()
    with harness.Daemon("--map", map_file, *flags) as daemon:
        load = time.monotonic() - began
        plan = ["plan", "--connect", daemon.endpoint, "--queries", queries]
        cached = harness.run_json(*plan)
        full = harness.run_json(*plan, "--full-graph")
        smooth = harness.run_json(*plan, "--smooth")
    verdict = harness.judge(map_file, queries, cached, flags)
    smoothed = harness.judge(map_file, queries, smooth, flags)
    report.row(
        name,
        *quality(verdict),
        f"{statistics.median(a['cost'] / b['cost'] for a, b in zip(cached, full)):.3f}",
        f"{verdict['reported_cost_error_median']:.1%}",
        f"{verdict['plan_us_median']:.0f} us",
        f"{grid_us / 1000:.0f} ms",
        f"{grid_us / verdict['plan_us_median']:,.0f}",
        f"{smoothed['cost_ratio_median']:.3f} in {smoothed['plan_us_median'] / 1000:.1f} ms",
        f"{load:.2f} s",
    )


def run(options, folder):
    report.heading(
        "One goal",
        *["Map", "Answered", "Unsafe", "Cost / grid's, median / p95", "Cached / full"],
        *["Cost error", "Plan", "Grid A*", "Times as fast", "Smoothed cost", "Load"],
    )
    for name in options.maps:
        measure(name, options, folder)
