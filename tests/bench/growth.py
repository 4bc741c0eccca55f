"""How time and memory grow with the map: 1, 10 and 100 km of passages, and an open space."""

import contextlib
import time
from dataclasses import dataclass, field

import harness
import numpy as np

from . import idle, load, programs, report, targets

SHORTEST, LONGEST = 100, 150
TURN = 10
BOULDERS = 30
BUILDS = 3


@dataclass
class Site:
    daemon: harness.Daemon
    places: np.ndarray
    build_seconds: float
    peak_megabytes: float
    paths: list = field(default_factory=list)


def world(kilometres, options, folder):
    """Its file, and places in it."""
    file = programs.kept(options, folder, f"world-{kilometres}-{options.seed}.bt")
    listing = file.with_suffix(".txt")
    if not listing.exists():
        listing.write_text(programs.output("bench_large_world", kilometres, options.seed, file))
    return file, np.loadtxt(listing)


def open_site(kilometres, options, folder, daemons):
    file, places = world(kilometres, options, folder)
    daemon = daemons.enter_context(harness.Daemon("--map", file, "--update-rate", 0))
    times = []
    for _ in range(BUILDS):
        daemon.stop()
        began = time.perf_counter()
        daemon.start()
        times.append(time.perf_counter() - began)
    return Site(daemon, places, np.median(times), load.megabytes(daemon, "VmHWM"))


def pairs_to_try(site, count, chance):
    """From anywhere in the world, so that a large one does not stay in the processor's cache."""
    for start in site.places[chance.integers(len(site.places), size=count)]:
        near = site.places[np.linalg.norm(site.places - start, axis=1) < LONGEST]
        yield start, near[chance.integers(len(near))]


def plan_in_turns(sites, count, chance):
    """Each query is asked once; those whose paths prove too long or short are not counted."""
    queries = [list(pairs_to_try(site, 15 * count, chance)) for site in sites]
    for first in range(0, 15 * count, TURN):
        for site, pairs in zip(sites, queries):
            paths = [site.daemon.client.plan(*pair) for pair in pairs[first : first + TURN]]
            site.paths += [path for path in paths if SHORTEST <= path.length <= LONGEST]


def drop_boulder(site, chance):
    """The milliseconds of the update for a new cube of rock, 1 m wide."""
    corner = np.floor(site.places[chance.integers(len(site.places))])
    rock = np.full((5, 5, 5), 2)
    return sum(site.daemon.client.insert_box(rock, corner, 0.2, wait=True).update_ms)


def run(options, folder):
    chance = np.random.default_rng(options.seed)
    with contextlib.ExitStack() as daemons:
        sites = [open_site(size, options, folder, daemons) for size in options.kilometres]
        spheres = [site.daemon.client.status().spheres for site in sites]
        idle.wait(*(site.daemon for site in sites))
        plan_in_turns(sites, options.count, chance)
        updates = np.median(
            [[drop_boulder(site, chance) for site in sites] for _ in range(BOULDERS)], axis=0
        )
    plans = [np.median([path.plan_us for path in site.paths]) for site in sites]
    report.heading(
        f"Growth: paths of {SHORTEST} to {LONGEST} m, and updates for a new rock of 1 m; medians",
        *["World", "Spheres", "Build", "Peak memory", "Paths", "Length", "Plan", "Update"],
    )
    sizes = options.kilometres
    for size, site, count, plan_us, update_ms in zip(sizes, sites, spheres, plans, updates):
        report.row(
            f"{size} km" if size else "Open, 200 x 200 x 30 m",
            f"{count:,}",
            report.duration(site.build_seconds),
            f"{site.peak_megabytes:,.0f} MB",
            len(site.paths),
            f"{np.median([path.length for path in site.paths]):.0f} m",
            report.duration(plan_us / 1e6),
            report.duration(update_ms / 1e3),
        )
    if 1 in sizes and 100 in sizes:
        targets.GROWTH.record("generated", plans[sizes.index(100)] / plans[sizes.index(1)])
    figures = {
        "Build time": [site.build_seconds for site in sites],
        "Peak memory": [site.peak_megabytes for site in sites],
        "Plan time": plans,
        "Update time": updates,
    }
    dug = np.flatnonzero(sizes)
    series = {
        name: (np.take(sizes, dug), np.take(row, dug) / row[0]) for name, row in figures.items()
    }
    labels = "Growth", "Passages, km", "Times the first world's figure"
    if len(dug) > 1:
        report.plot(options, "growth", *labels, series, log_x=True, log_y=True)
