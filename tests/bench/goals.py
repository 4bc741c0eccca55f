"""Many goals in one search."""

import numpy as np

from . import idle, report, worlds

# A round's ratio varies threefold with its start, so few rounds would measure the seed.
ROUNDS = 45


def places_with_room(client, seed_point, count, chance):
    """Spread evenly over the space that has a voxel to spare, and can be reached from a point."""
    status, graph = client.status(), client.graph()
    low, high = graph.centres.min(axis=0) - 3, graph.centres.max(axis=0) + 3
    found = np.empty((0, 3))
    while len(found) < count:
        points = chance.uniform(low, high, (500_000, 3))
        points = points[client.clearance(points) >= status.r_min + status.resolution][:20000]
        found = np.concatenate([found, points[np.isfinite(client.costs(seed_point, points))]])
    return found[:count]


def total_us(paths):
    return sum(path.plan_us for path in paths)


def one_round(client, start, goals):
    """Microseconds for 1,000 costs, 50 single plans and 11 paths; and the worst disagreement."""
    many = client.plan_many(start, goals[:1000], costs_only=True)
    singles = [client.plan(start, goal) for goal in goals[1000:1050]]
    near = goals[1050:][np.linalg.norm(goals[1050:] - start, axis=1) <= 300][:11]
    eleven = client.plan_many(start, near)
    pairs = zip(many + eleven, [*goals[:1000], *near])
    worst = max(abs(path.cost / client.plan(start, goal).cost - 1) for path, goal in pairs)
    return total_us(many), total_us(singles), total_us(eleven), worst


def measure(world, options):
    chance = np.random.default_rng(options.seed)
    with world.daemon() as daemon:
        idle.wait(daemon)
        (seed_point,) = worlds.places(daemon.client, 1, chance)
        places = places_with_room(daemon.client, seed_point, ROUNDS * 1200, chance)
        rounds = np.array(
            [one_round(daemon.client, part[0], part[1:]) for part in np.split(places, ROUNDS)]
        )
    many, singles, eleven, _ = np.median(rounds, axis=0)
    as_singles = 50 * np.median(rounds[:, 0] / rounds[:, 1])
    report.row(
        world.name,
        f"{many / 1000:.2f} ms",
        f"{singles / 50:.0f} us",
        f"{as_singles:.0f}",
        f"{eleven / 1000:.2f} ms",
        f"{rounds[:, 3].max():.2%}",
    )


def run(options, folder):
    report.heading(
        "Many goals",
        "Map",
        "1,000 costs",
        "A single plan",
        "As many single plans",
        "11 paths",
        "Worst disagreement",
    )
    for world in worlds.major(options):
        measure(world, options)
