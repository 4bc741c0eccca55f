"""Ways with only a quarter of a voxel to spare, for the map's own robot and for a larger one."""

import statistics

import harness

from . import plan, report

LARGER = 1.25


def measure(world, daemon, factor, options, folder):
    flags = list(world.flags)
    r_min = flags.index("--r-min") + 1
    flags[r_min] = round(factor * float(flags[r_min]), 3)
    queries = folder / f"{world.name}.tight.csv"
    plan.fresh_queries(world.file, [*flags, "--spare", 0.25], options, queries)
    words = ["plan", "--connect", daemon.endpoint, "--queries", queries, *flags, "--json"]
    answers = harness.json_lines(harness.run(*words).stdout)
    times = [answer["plan_us"] / 1e6 for answer in answers]
    report.row(
        world.name,
        f"{flags[r_min]} m",
        *plan.quality(harness.judge(world.file, queries, answers, flags)),
        report.duration(statistics.median(times)),
        report.duration(max(times)),
    )


def run(options, folder):
    if not plan.has_referee():
        return
    report.heading(
        "Queries with a quarter of a voxel to spare",
        *["Map", "r_min", "Answered", "Unsafe", "Cost / grid's, median / p95", "Plan", "Most"],
    )
    for world in options.worlds:
        with world.daemon() as daemon:
            for factor in 1, LARGER:
                measure(world, daemon, factor, options, folder)
