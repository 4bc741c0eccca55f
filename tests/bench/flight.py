"""Maps built in flight: the cost of updates, the paths afterwards, and what a client waits for."""

import subprocess
import time

import harness
import numpy as np

from . import plan, programs, report, worlds

SCANS_A_SECOND = 2  # of a route, at speed 1
SPEEDS, SECONDS_TIMED = (1, 5), 12


def fly_words(world, route, daemon):
    return ["fly", "--world", world.file, "--route", route, "--connect", daemon.endpoint]


def measure(world, options, folder):
    flags = world.flags
    flown, queries = folder / "flown.bt", folder / "queries.csv"
    with harness.Daemon(*flags) as daemon:
        there = ["--connect", daemon.endpoint]
        (times,) = harness.run_json(*fly_words(world, world.route, daemon))
        harness.run_json("export", "occupancy", flown, *there)
        plan.fresh_queries(flown, flags, options, queries)
        answers = harness.json_lines(
            harness.run("plan", "--queries", queries, "--json", *there).stdout
        )
        spheres = daemon.client.status().spheres
    (fresh,) = harness.run_json("status", "--map", flown, *flags)
    report.row(
        world.name,
        times["scans"],
        f"{times['insert_ms_median']:.1f} ms",
        f"{times['update_ms_mean']:.1f} / {times['update_ms_p99']:.1f} ms",
        *plan.quality(harness.judge(flown, queries, answers, flags)),
        f"{spheres / fresh['spheres']:.2f}",
    )


def run(options, folder):
    if not plan.has_referee():
        return
    report.heading(
        "Simulated flights",
        *["Map", "Scans", "Insertion, median", "Update, mean / p99", "Answered", "Unsafe"],
        *["Cost / grid's, median / p95", "Spheres / a fresh build's"],
    )
    for world in worlds.flown(options):
        measure(world, options, folder)


def run_long(options, folder):
    (times,) = programs.lines("bench_long_flight")
    report.heading("A flight of 10 km", "Update, first tenth", "Last tenth", "Ratio", "Spheres")
    first, last = times["first_ms"], times["last_ms"]
    report.row(f"{first:.2f} ms", f"{last:.2f} ms", f"{last / first:.2f}", times["spheres"])


def round_trips_during(flight, client, places):
    """The milliseconds that each plan between two of the places took, and how many were refused."""
    chance = np.random.default_rng(1)
    took, refusals = [], 0
    before = client.status().accepted_sequence
    # The simulator stands in for a sensor, which would take no processor from the robot.
    words = ["nice", "-n", "19", harness.COMMAND, *flight]
    with harness.ending(subprocess.Popen(words, stdout=subprocess.DEVNULL)) as flying:
        harness.eventually(lambda: client.status().accepted_sequence > before)
        while flying.poll() is None:
            start, goal = chance.choice(places, 2, replace=False)
            time.sleep(0.005)
            began = time.perf_counter()
            (path,) = client.plan_many(start, [goal])
            if path.ok:
                took.append(1000 * (time.perf_counter() - began))
            else:
                refusals += 1
    assert flying.returncode == 0
    return took, refusals


def print_round_trips(world, folder):
    """Flies most of the route, then a leg at each speed, planning between the earlier places."""
    heading, *rows = world.route.read_text().splitlines()
    legs = [min(SCANS_A_SECOND * speed * SECONDS_TIMED, len(rows) // 5) for speed in SPEEDS]
    flown = len(rows) - sum(legs)
    places = np.unique(np.loadtxt(rows[:flown], delimiter=",")[:, 1:], axis=0)
    route = folder / "leg.csv"
    with harness.Daemon(*world.flags) as daemon:
        fly = fly_words(world, route, daemon)
        route.write_text("\n".join([heading, *rows[:flown]]))
        harness.run_json(*fly)
        for speed, scans in zip(SPEEDS, legs):
            route.write_text("\n".join([heading, *rows[flown : flown + scans]]))
            flown += scans
            paced = [*fly, "--speed", str(speed)]
            took, refusals = round_trips_during(paced, daemon.client, places)
            times = [f"{ms:.2f} ms" for ms in np.quantile(took, [0.5, 0.99])] if took else ["-"] * 2
            report.row(world.name, SCANS_A_SECOND * speed, len(took), refusals, *times)


def delay_until_blocked(rate, period=0.1):
    """A 10 Hz lidar sees a wall appear across a passage that was known to be free. Returns the
    milliseconds from sending its first scan of the wall until a plan is refused."""
    across = np.mgrid[-1.95:2:0.025, -1.95:2:0.025].reshape(2, -1).T
    sensor, goal = (2.1, 2, 2), (18, 2, 2)
    with harness.Daemon("--update-rate", rate) as daemon:
        client = daemon.client
        client.insert_box(np.ones((100, 20, 20)), (0, 0, 0), 0.2, wait=True)
        clouds = [np.insert(across, 0, distance, axis=1) for distance in (25, 6)]
        delays = []
        for trial in range(10):
            client.clear((0, 0, 0), (20, 4, 4), as_free=True, wait=True)
            for _ in range(5 + trial % 5):
                client.insert_scan(clouds[0], sensor, max_range=17)
                time.sleep(period)
            began = due = time.perf_counter()
            while client.plan_many(sensor, [goal])[0].ok:
                if time.perf_counter() >= due:
                    client.insert_scan(clouds[1], sensor)
                    due += period
                time.sleep(0.001)
            delays.append(1000 * (time.perf_counter() - began))
    return np.median(delays), max(delays)


def run_latency(options, folder):
    report.heading(
        "A plan's round trip from Python, late in a flight",
        *["Map", "Scans a second", "Plans", "Refusals, not timed", "Median", "p99"],
    )
    for world in worlds.flown(options):
        print_round_trips(world, folder)
    report.heading(
        "From the first scan of a new wall until it blocks plans", "--update-rate", "Median", "Most"
    )
    for rate in 2, 0:
        report.row(rate, *(f"{ms:.0f} ms" for ms in delay_until_blocked(rate)))
