"""What large and open maps cost, beside the released commit: loaded, patched and flown."""

import contextlib
import statistics
import time

import harness
import numpy as np
from spheremap.sim import Lidar

from . import growth, load, released, report, targets

ROUNDS = 3
OPEN, LONGEST = 0, 100  # kilometres, as `growth` names its worlds
FREE_BOX = 128, 128, 32  # metres
PATCH_POSES = {
    "Half a voxel off": (0.1, 0.1, 0.1, 0, 0, 0, 1),
    "Turned by 30 degrees": (0.1, 0.1, 0.1, 0, 0, np.sin(np.pi / 12), np.cos(np.pi / 12)),
}
LIMIT_FOR_100_KM = 128  # MB
FLIGHT_LIDAR = {"beams": 32, "columns": 256, "fov_degrees": 150, "max_range": 12}
KINDS = {"Ours": harness.Daemon, "Released": released.Daemon}


def run_open(options, folder):
    file, places = growth.world(OPEN, options, folder)
    chance = np.random.default_rng(options.seed)
    with contextlib.ExitStack() as stack:
        sites = []
        for kind in KINDS.values():
            daemon = stack.enter_context(kind("--map", file, "--update-rate", 0))
            sites.append(growth.Site(daemon, places, 0, load.megabytes(daemon, "VmHWM")))
        spheres = [site.daemon.client.status().spheres for site in sites]
        for pair in growth.pairs_to_try(sites[0], 10 * options.count, chance):
            if np.linalg.norm(pair[0] - pair[1]) >= growth.SHORTEST:
                for site in sites:
                    site.paths.append(site.daemon.client.plan(*pair))
        seeds = range(options.seed, options.seed + growth.BOULDERS)
        rocks = [[growth.drop_boulder(s, np.random.default_rng(n)) for s in sites] for n in seeds]
    updates = np.median(rocks, axis=0)
    plans = [np.median([path.plan_us for path in site.paths]) for site in sites]
    report.heading(
        "Open, 200 x 200 x 30 m; the same queries and rocks for both, medians",
        *["Daemon", "Spheres", "Peak memory", "Plan", "Cost", "Update"],
    )
    for name, site, count, plan_us, update_ms in zip(KINDS, sites, spheres, plans, updates):
        cost = np.median([path.cost for path in site.paths])
        figures = report.duration(plan_us / 1e6), f"{cost:.1f}", report.duration(update_ms / 1e3)
        report.row(name, f"{count:,}", f"{site.peak_megabytes:.0f} MB", *figures)
    targets.OPEN_MEMORY.record("generated", sites[0].peak_megabytes)
    targets.OPEN_PLAN.record("generated", plans[1] / plans[0])
    targets.OPEN_UPDATE.record("generated", updates[1] / updates[0])


def seconds_to_take(kind, give):
    with kind() as daemon:
        began = time.perf_counter()
        give(daemon.client)
        return time.perf_counter() - began


def seconds_to_load(kind, file):
    began = time.perf_counter()
    with kind("--map", file):
        return time.perf_counter() - began


def medians(*measures):
    """In turns, so that a drift of the machine's speed falls on all alike."""
    return [*map(statistics.median, zip(*([each() for each in measures] for _ in range(ROUNDS))))]


def run_patches(options, folder):
    free = folder / "free.bt"
    with harness.Daemon() as daemon:
        daemon.client.clear((0, 0, 0), FREE_BOX, as_free=True, wait=True)
        harness.run_json("export", "occupancy", free, "--connect", daemon.endpoint)
    world = options.worlds[0]
    report.heading(
        f"Patches, until all is in the map; medians of {ROUNDS}",
        *["Daemon", "Patch", "Time", "Beside", "Its time", "Ratio"],
    )

    def row(name, patch, seconds, other, others, target):
        times = report.duration(seconds), other, report.duration(others)
        report.row(name, patch, *times, f"{seconds / others:.2f}")
        if name == "Ours":
            target.record(patch, seconds / others)

    def inserting(kind, file, pose=None):
        return lambda: seconds_to_take(kind, lambda c: c.insert_octomap(file, pose=pose, wait=True))

    for name, kind in KINDS.items():
        patched, loaded = medians(inserting(kind, free), lambda: seconds_to_load(kind, free))
        sides = " x ".join(map(str, FREE_BOX))
        row(name, f"Free, {sides} m", patched, "`--map`", loaded, targets.LARGE_PATCH)
        poses = None, *PATCH_POSES.values()
        aligned, *others = medians(*(inserting(kind, world.file, pose) for pose in poses))
        for how, seconds in zip(PATCH_POSES, others):
            row(name, f"{world.name}: {how.lower()}", seconds, "Aligned", aligned, targets.ASKEW)


def fly(client, lidar, places):
    """Passage by passage, as they were dug. The robot is put down at the start of each."""
    for number, place in enumerate(places):
        hits, misses = lidar.scan(place)
        client.insert_scan(hits, place, misses=misses, stamp=number, wait=number % 4 == 0)
    client.insert_scan(hits, place, misses=misses, stamp=len(places), wait=True)


def plan_across(client, places):
    """Between opposite corners; each pair is asked once, and with the blocks at its ends cold."""
    diagonal = np.argsort(places[:, 0] + places[:, 1])
    paths = []
    for start, goal in zip(places[diagonal[:45:5]], places[diagonal[:-46:-5]]):
        time.sleep(1.5)
        paths.append(client.plan(start, goal))
    return paths


def run_loaded(options, folder):
    file, _ = growth.world(LONGEST, options, folder)
    report.heading(f"{LONGEST} km of passages from a file", "Daemon", "Peak memory")
    for name, kind in KINDS.items():
        with kind("--map", file) as daemon:
            peak = load.megabytes(daemon, "VmHWM")
        report.row(name, f"{peak:,.0f} MB")
        if name == "Ours":
            targets.LONG_MEMORY.record("generated", peak)


def run_flown(options, folder):
    kilometres = max(options.kilometres)
    file, places = growth.world(kilometres, options, folder)
    limit = max(24, LIMIT_FOR_100_KM * kilometres // 100)
    flags = "--memory-limit", limit, "--state-dir", folder / "state"
    with harness.Daemon(*flags) as daemon:
        with Lidar(file, program=harness.COMMAND, **FLIGHT_LIDAR) as lidar:
            fly(daemon.client, lidar, places)
        paths = plan_across(daemon.client, places)
        status, peak = daemon.client.status(), load.megabytes(daemon, "VmHWM")
    plan_us = statistics.median(path.plan_us for path in paths)
    report.heading(
        f"{kilometres} km flown under --memory-limit {limit}, with a state folder",
        *["Scans", "Blocks refused", "Map in memory", "Peak memory", "Way across", "Its plan"],
    )
    report.row(
        f"{len(places):,}",
        status.blocks_refused,
        f"{status.health.map_bytes / 2**20:.0f} MB",
        f"{peak:.0f} MB",
        f"{statistics.median(path.length for path in paths):,.0f} m",
        report.duration(plan_us / 1e6),
    )
    if kilometres == LONGEST:
        targets.FLOWN_REFUSED.record("generated", status.blocks_refused)
        targets.FLOWN_PLAN.record("generated", plan_us / 1e3)
