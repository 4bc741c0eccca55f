"""The paper's Tables 1 and 2: SphereMap beside grid A* and RRT*, with one scorer for them all."""

import functools
import subprocess
from typing import NamedTuple

import numpy as np

from . import programs, report, worlds

GOALS, GOALS_WITHIN = 11, 300
PAIRS, PAIRS_WITHIN = 5, 100
STRIDES = 4, 2, 1  # the paper's grids of 0.8 and 0.4 m, where voxels are 0.2 m; and the map's own
RRT_RANGE = 2.5  # of 2.5, 5, 10 and 20 m, this finds paths soonest in caves
RRT_REFINED = 1
OUR_WAYS = {"full graph": {"full_graph": True}, "cached": {}, "smoothed": {"smooth": True}}

SETTINGS = """\
The peers get every voxel's clearance before their clocks start, as SphereMap gets its graph.
They test it at the nearest voxel centre, so their paths may come a little nearer than r_min.
- Grid A*: 26 neighbours, the exact distance on an empty grid as its heuristic, and one search
  that goes on from goal to goal.
- RRT*: OMPL's, with our cost, and a new tree for each goal. It samples only places that have room
  and can be reached. Steps and rewiring reach {range} m, with a test every voxel, and 5% of samples
  are the goal. It has {limit:g} s for a first path; "refined" goes on until {refined} s are up.
- The scorer reads the map with OctoMap, and takes exact distances every quarter of a voxel.
Times include the goals that were missed; the other figures are for those found."""


class Answer(NamedTuple):
    seconds: float
    points: np.ndarray  # none if there is no path


class Peers:
    """The program in peers/, which lists its verbs."""

    def __init__(self, process):
        self.process = process

    def ask(self, verb, *numbers, points=(), answers=1):
        print(verb, *numbers, *np.ravel(points), file=self.process.stdin, flush=True)
        lines = [self.process.stdout.readline() for _ in range(answers)]
        if not lines[-1]:
            raise SystemExit(f"The peers have stopped: {self.process.stderr.read()}")
        return [np.array(line.split(), dtype=float) for line in lines]

    def paths(self, *words, **more):
        return [Answer(line[0], line[1:].reshape(-1, 3)) for line in self.ask(*words, **more)]

    def score(self, answer):
        """Length, risk, cost and least clearance."""
        if not len(answer.points):
            return [np.nan] * 4
        length, risk, clearance = self.ask("score", points=answer.points)[0]
        return [length, risk, length + risk, clearance]


def grid_name(metres, risk=True):
    return f"Grid A*, {metres:g} m" + ("" if risk else ", length only")


def plan_with_all(peers, client, options, start, goals):
    """Each planner's answers, by its name."""
    found = {}
    voxel = client.status().resolution
    for risk in True, False:
        for stride in STRIDES:
            found[grid_name(stride * voxel, risk)] = peers.paths(
                "grid", stride, int(risk), points=[start, *goals], answers=len(goals)
            )
    settings = RRT_RANGE, options.rrt_limit, RRT_REFINED
    trees = [peers.paths("rrt", *settings, points=[start, goal], answers=2) for goal in goals]
    found["RRT*, first path"], found["RRT*, refined"] = map(list, zip(*trees))
    ours = {}
    # The quickest goes first: after another's run of the same query, it would find warm caches.
    for name in sorted(OUR_WAYS, key=lambda name: name != "cached"):
        way = OUR_WAYS[name]
        # A first query sizes the planner's memory. The peers' was made ready too.
        client.plan_many(goals[0], [goals[0] + voxel / 4] * len(goals), **way)
        paths = client.plan_many(start, goals, **way)
        ours[name] = [Answer(path.plan_us / 1e6, path.points) for path in paths]
    return found | {f"SphereMap, {name}": ours[name] for name in OUR_WAYS}


def print_table(title, found, peers, reference, total):
    """Returns each planner's time and its cost over the reference's, as a plot's series."""
    report.heading(
        title,
        *["Planner", "Time", "Found", "Length, mean", "Risk, mean", "Cost, mean"],
        *["Cost / finest grid's, median", "Least clearance"],
    )
    scores = {name: np.array(list(map(peers.score, answers))) for name, answers in found.items()}
    series = {}
    for name, answers in found.items():
        seconds = total([answer.seconds for answer in answers])
        good = ~np.isnan(scores[name][:, 0])
        cells = ["-"] * 5
        if good.any():
            length, risk, cost, clearance = scores[name][good].T
            ratio = np.median(cost / scores[reference][good, 2])
            cells = [f"{length.mean():.1f} m", f"{risk.mean():.1f}", f"{cost.mean():.1f}"]
            cells += [f"{ratio:.3f}", f"{clearance.min():.2f} m"]
            series[f"{name} ({good.sum()}/{len(good)})"] = [seconds], [ratio]
        report.row(name, report.duration(seconds), f"{good.sum()}/{len(good)}", *cells)
    return series


def within(places, start, metres):
    """The places no further than that, with their distances."""
    apart = np.linalg.norm(places - start, axis=1)
    chosen = (0 < apart) & (apart <= metres)
    return places[chosen], apart[chosen]


def measure(world, peers, client, options):
    places = peers.ask("places", 2000)[0].reshape(-1, 3)
    plan = functools.partial(plan_with_all, peers, client, options)
    reference = grid_name(client.status().resolution)
    goals = within(places, places[0], GOALS_WITHIN)[0][:GOALS]
    many = plan(places[0], goals)
    single = {name: [] for name in many}
    for start in places[-PAIRS:]:
        near, apart = within(places, start, PAIRS_WITHIN)
        for name, answers in plan(start, near[[apart.argmax()]]).items():
            single[name] += answers
    for number, found, total, what in [
        (1, many, np.sum, f"{len(goals)} goals within {GOALS_WITHIN} m; time for them all"),
        (2, single, np.median, f"one goal up to {PAIRS_WITHIN} m away; median time of {PAIRS}"),
    ]:
        title = f"Table {number}, {world.name}: {what}"
        series = print_table(title, found, peers, reference, total)
        labels = title, "Seconds", "Cost over the finest grid's"
        name = f"table{number}-{world.name}"
        report.plot(options, name, *labels, series, log_x=True)


def run(options, folder):
    for world in worlds.major(options):
        words = [programs.path("planner_peers"), world.file, *world.flags[1::2], options.seed]
        pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
        with subprocess.Popen(list(map(str, words)), text=True, **pipes) as process:
            with world.daemon() as daemon:
                measure(world, Peers(process), daemon.client, options)
    report.note(SETTINGS.format(range=RRT_RANGE, limit=options.rrt_limit, refined=RRT_REFINED))
