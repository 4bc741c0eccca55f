"""One goal at a time, on queries never asked before, beside the referee's grid A*."""

import hashlib
import re
import statistics

import harness

from . import programs, released, report, targets

MIN_APART = {"cave": 60, "campus": 60, "mine": 100}


def has_referee():
    if not harness.REFEREE.exists():
        report.note(f"Skipped: the referee is not in {harness.SHARED}.")
    return harness.REFEREE.exists()


def fresh_queries(map_file, flags, options, out, min_apart=0):
    """Has the referee write queries, and returns its grid A*'s median time in microseconds."""
    words = ["--count", options.count, "--seed", options.seed, "--min-apart", min_apart, *flags]
    key = hashlib.sha256(map_file.read_bytes() + repr(words).encode()).hexdigest()
    queries, log = (programs.kept(options, out.parent, key + end) for end in (".csv", ".log"))
    if not log.exists():
        made = harness.run("queries", map_file, *words, program=harness.REFEREE, timeout=3600)
        assert made.returncode == 0, made.stderr
        queries.write_text(made.stdout)
        log.write_text(made.stderr)
    out.write_text(queries.read_text())
    return float(re.search(r"median (\S+) us", log.read_text())[1])


def quality(verdict):
    """The cells: answered, unsafe, and cost over the grid's."""
    return (
        f"{verdict['found']}/{verdict['queries']}",
        verdict["unsafe"] + verdict["clearance_misreported"],
        f"{verdict['cost_ratio_median']:.3f} / {verdict['cost_ratio_p95']:.3f}",
    )


def measure(world, options, folder):
    name, map_file, flags = world.name, world.file, world.flags
    queries = folder / f"{name}.csv"
    grid_us = fresh_queries(map_file, flags, options, queries, MIN_APART.get(name, 0))
    with world.daemon() as daemon:
        plan = ["plan", "--connect", daemon.endpoint, "--queries", queries]
        cached = harness.run_json(*plan)
        full = harness.run_json(*plan, "--full-graph")
        smooth = harness.run_json(*plan, "--smooth")
    with released.Daemon("--map", map_file, *flags) as daemon:
        before = harness.run_json("plan", "--connect", daemon.endpoint, "--queries", queries)
    released_us = statistics.median(answer["plan_us"] for answer in before)
    verdict = harness.judge(map_file, queries, cached, flags)
    smoothed = harness.judge(map_file, queries, smooth, flags)
    report.row(
        name,
        *quality(verdict),
        f"{statistics.median(a['cost'] / b['cost'] for a, b in zip(cached, full)):.3f}",
        f"{verdict['reported_cost_error_median']:.1%}",
        f"{verdict['plan_us_median']:.1f} us",
        f"{released_us:.1f} us",
        f"{grid_us / 1000:.0f} ms",
        f"{grid_us / verdict['plan_us_median']:,.0f}",
        f"{smoothed['cost_ratio_median']:.3f} in {smoothed['plan_us_median'] / 1000:.1f} ms",
    )
    for target in targets.PLAN_SPEED, targets.PLAN_SPEED_ELSEWHERE:
        target.record(name, grid_us / verdict["plan_us_median"])
    for target in targets.PLAN_GAIN, targets.PLAN_GAIN_MINE:
        target.record(name, released_us / verdict["plan_us_median"])
    for target in targets.SMOOTHED, targets.SMOOTHED_MINE:
        target.record(name, smoothed["cost_ratio_median"])


def run(options, folder):
    if not has_referee():
        return
    report.heading(
        "One goal",
        *["Map", "Answered", "Unsafe", "Cost / grid's, median / p95", "Cached / full"],
        *["Cost error", "Plan", "Released", "Grid A*", "Times as fast", "Smoothed cost"],
    )
    for world in options.worlds:
        measure(world, options, folder)
