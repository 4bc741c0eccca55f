"""The requests that are slow unless something is kept for them, beside the released commit."""

import contextlib
import itertools
import statistics
import time

import harness
import numpy as np
from spheremap import spheremap_pb2 as pb

from . import buildings, growth, idle, plan, report, targets, worlds
from .memory import KINDS

OWN_COSTS = {
    "Larger": ["--r-min", 1.1, "--d-max", 2.5, "--xi", 20],
    "Bolder": ["--r-min", 0.8, "--d-max", 1.5, "--xi", 2],
}
FRONTIER_ROUNDS = 11
FAR_PLANS = 21
SLOW_REFUSALS = 11  # the released daemon floods the map for each


def answers_to(daemon, queries, flags=()):
    words = "plan", "--connect", daemon.endpoint, "--queries", queries, *flags, "--json"
    return harness.json_lines(harness.run(*words).stdout)


def median_us(answers):
    return statistics.median(answer["plan_us"] for answer in answers)


def in_words(microseconds):
    return report.duration(microseconds / 1e6)


@contextlib.contextmanager
def both(*flags):
    """Our daemon and the released one, by their names, once they are idle."""
    with contextlib.ExitStack() as stack:
        daemons = {name: stack.enter_context(kind(*flags)) for name, kind in KINDS.items()}
        idle.wait(*daemons.values())
        yield daemons


def run_own_costs(options, folder):
    if not plan.has_referee():
        return
    report.heading(
        "A request's own costs; the same queries for a default plan, a first time and again",
        *["Map", "Costs", "Daemon", "Default", "First", "Again", "Again / default"],
        *["Answered", "Unsafe", "Cost / grid's, median / p95"],
    )
    queries = folder / "queries.csv"
    for world in worlds.major(options):
        for title, flags in OWN_COSTS.items():
            apart = plan.MIN_APART.get(world.name, 0)
            plan.fresh_queries(world.file, flags, options, queries, apart)
            with both("--map", world.file, *world.flags) as daemons:
                for name, daemon in daemons.items():
                    first = median_us(answers_to(daemon, queries, flags)[:10])
                    idle.wait(daemon)
                    usual = median_us(answers_to(daemon, queries))
                    answers = answers_to(daemon, queries, flags)
                    again = median_us(answers)
                    verdict = harness.judge(world.file, queries, answers, flags)
                    times = *map(in_words, (usual, first, again)), f"{again / usual:.1f}"
                    report.row(world.name, title, name, *times, *plan.quality(verdict))
                    if name == "Ours":
                        where = f"{world.name}, {title.lower()}"
                        targets.OWN_COSTS_TIME.record(where, again / usual)
                        targets.OWN_COSTS_P95.record(where, verdict["cost_ratio_p95"])


def cut_in_two(client, places):
    """With a wall of 1 m across the whole map, that has half of the places on each side."""
    low, high = places.min(axis=0) - 100, places.max(axis=0) + 100
    low[0], high[0] = np.median(places[:, 0]) + (-0.5, 0.5)
    client.add_box_zone("wall", low, high)


def versions(client, place):
    """Each step makes a new version of the map: a rock of 0.4 m comes there, or goes."""
    for state in itertools.cycle((2, 1)):
        client.insert_box(np.full((2, 2, 2), state), np.floor(place / 0.2) * 0.2, 0.2, wait=True)
        yield


def first_plans(client, pairs, place):
    """Each is the first request of its version of the map."""
    return [client.plan_many(a, [b])[0] for (a, b), _ in zip(pairs, versions(client, place))]


def run_refusals(options, folder):
    report.heading(
        "A zone cuts the map in two: plans before it, and refusals straight after it and later."
        " Each follows an update",
        *["Map", "Daemon", "Plan", "At once", "Idle after", "Later", "Later / plan", "Zone named"],
    )
    for world in worlds.major(options):
        with both("--map", world.file, *world.flags, "--update-rate", 0) as daemons:
            chance = np.random.default_rng(options.seed)
            places = worlds.places(daemons["Ours"].client, 4 * options.count, chance)
            sides = (places[:, 0] - np.median(places[:, 0])).reshape(-1, 2)
            crosses = (sides.prod(axis=1) < 0) & (np.abs(sides).min(axis=1) > 3)
            pairs = places.reshape(-1, 2, 3)[crosses]
            rock = places[np.argmin(places[:, 0])]
            pairs = pairs[np.linalg.norm(pairs - rock, axis=2).min(axis=1) > 3]
            for name, daemon in daemons.items():
                client = daemon.client
                usual = np.median([path.plan_us for path in first_plans(client, pairs, rock)])
                cut_in_two(client, places)
                (at_once,) = client.plan_many(pairs[0, 0], pairs[0, 1:])
                waited = idle.wait(daemon)
                asked = pairs if name == "Ours" else pairs[:SLOW_REFUSALS]
                paths = first_plans(client, asked, rock)
                assert all(path.status == "unreachable" for path in [at_once, *paths])
                later = np.median([path.plan_us for path in paths])
                times = map(in_words, (usual, at_once.plan_us, waited * 1e6, later))
                named = f"{sum(path.zone == 'wall' for path in paths)}/{len(paths)}"
                report.row(world.name, name, *times, f"{later / usual:.2f}", named)
                if name == "Ours":
                    targets.REFUSAL.record(world.name, later / usual)


def list_frontiers(daemon, start):
    """The seconds until the reply has come, unread; and its frontiers."""
    request = harness.packed(frontiers=pb.FrontiersRequest(start=dict(zip("xyz", start))))
    with harness.dealer(daemon.endpoint) as socket:
        began = time.perf_counter()
        socket.send_multipart([b"", request])
        reply = socket.recv_multipart()[-1]
        return time.perf_counter() - began, pb.Reply.FromString(reply).frontiers.frontiers


def run_frontiers(options, folder):
    report.heading(
        "Frontiers, each time from another start; with the trip over the socket",
        *["Map", "Daemon", "Frontiers", "Reachable", "First", "Again", "First after an update"],
    )
    for world in worlds.major(options):
        with both("--map", world.file, *world.flags, "--update-rate", 0) as daemons:
            chance = np.random.default_rng(options.seed)
            starts, rocks = np.split(
                worlds.places(daemons["Ours"].client, 2 * FRONTIER_ROUNDS, chance), 2
            )
            for name, daemon in daemons.items():
                times, lists = zip(*(list_frontiers(daemon, start) for start in starts))
                fresh = []
                for start, rock in zip(starts, rocks):
                    next(versions(daemon.client, rock))
                    fresh.append(list_frontiers(daemon, start)[0])
                counts = len(lists[0]), sum(np.isfinite(each.cost) for each in lists[0])
                figures = times[0], statistics.median(times[1:]), statistics.median(fresh)
                report.row(world.name, name, *counts, *map(report.duration, figures))
                if name == "Ours":
                    targets.FRONTIERS.record(world.name, 1e3 * figures[-1])


def plans_across(site):
    """Between opposite corners, each pair once."""
    diagonal = site.places[np.argsort(site.places[:, 0] + site.places[:, 1])]
    pairs = zip(diagonal[: 5 * FAR_PLANS : 5], diagonal[::-5])
    return [site.daemon.client.plan(*pair) for pair in pairs]


def run_far(options, folder):
    report.heading(
        f"Plans of {growth.SHORTEST} to {growth.LONGEST} m, and from corner to corner; medians",
        *["Daemon", "In 1 km", "In 100 km", "Ratio", "Way across 100 km", "Its plan"],
    )
    files = [growth.world(kilometres, options, folder) for kilometres in (1, 100)]
    for name, kind in KINDS.items():
        with contextlib.ExitStack() as stack:
            sites = [
                growth.Site(stack.enter_context(kind("--map", file)), places, 0, 0)
                for file, places in files
            ]
            idle.wait(*(site.daemon for site in sites))
            growth.plan_in_turns(sites, options.count, np.random.default_rng(options.seed))
            across = plans_across(sites[1])
        small, large = (np.median([path.plan_us for path in site.paths]) for site in sites)
        across_us = np.median([path.plan_us for path in across])
        length = f"{np.median([path.length for path in across]):,.0f} m"
        ratio = f"{large / small:.2f}"
        report.row(name, in_words(small), in_words(large), ratio, length, in_words(across_us))
        if name == "Ours":
            targets.FAR_RATIO.record("generated", large / small)
            targets.ACROSS.record("generated", across_us / 1e3)


def run_square(options, folder):
    if not plan.has_referee():
        return
    report.heading(
        "Generated worlds that are square to the grid",
        *["World", "Daemon", "Answered", "Unsafe", "Cost / grid's, median / p95", "Plan"],
    )
    file, queries = folder / "world.bt", folder / "queries.csv"
    for title, kind in buildings.KINDS.items():
        kind.write(file, options.seed)
        plan.fresh_queries(file, kind.flags, options, queries)
        with both("--map", file, *kind.flags) as daemons:
            for name, daemon in daemons.items():
                answers = answers_to(daemon, queries)
                verdict = harness.judge(file, queries, answers, kind.flags)
                report.row(title, name, *plan.quality(verdict), in_words(median_us(answers)))
                if name == "Ours":
                    targets.SQUARE.record(title, verdict["cost_ratio_median"])
