"""The maps that a benchmark runs on: shared ones, a generated cave, or the user's own."""

import functools
from dataclasses import dataclass
from pathlib import Path

import harness
import numpy as np

GENERATED = "generated"
ROUTE_METRES = 1000


@dataclass
class World:
    name: str
    file: Path
    flags: list  # --r-min, --d-max and --xi, each with its value
    folder: Path
    seed: int
    is_minor: bool = False  # left out of the slow benchmarks, unless it is asked for by name
    is_flown: bool = True

    def daemon(self, *flags):
        return harness.Daemon("--map", self.file, *self.flags, *flags)

    @functools.cached_property
    def route(self):
        """A CSV file of t, x, y, z: NAME.route.csv beside the map, or else a tour of it."""
        beside = self.file.with_suffix(".route.csv")
        if beside.exists():
            return beside
        with self.daemon() as daemon:
            points = tour(daemon.client, np.random.default_rng(self.seed))
        path = self.folder / f"{self.name}.route.csv"
        rows = np.column_stack([np.arange(len(points)) / 2, points])
        np.savetxt(path, rows, fmt="%.3f", delimiter=",", header="t,x,y,z", comments="")
        return path


def places(client, count, chance):
    """Random points with room for the robot, all in the largest connected part of the map."""
    status, graph = client.status(), client.graph()
    spare = graph.radii - status.r_min - status.resolution
    if not (spare > 0).any():
        raise SystemExit(f"The map has no room for r_min {status.r_min:g} m; lower --r-min.")
    chosen = chance.choice(np.flatnonzero(spare > 0), max(2000, 4 * count))
    offsets = chance.uniform(-1, 1, (len(chosen), 3)) * spare[chosen, None] / np.sqrt(3)
    points = graph.centres[chosen] + offsets
    joined = max((np.isfinite(client.costs(start, points)) for start in points[:8]), key=np.sum)
    return np.resize(points[joined], (count, 3))


def tour(client, chance):
    """A point for each metre of a flight through random places."""
    stops = places(client, 200, chance)
    points = [stops[:1]]
    for start, goal in zip(stops, stops[1:]):
        points.append(client.plan(start, goal, spacing=0.25).points[1:])
    points = np.concatenate(points)
    flown = np.concatenate([[0], np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1))])
    return points[np.searchsorted(flown, np.arange(min(flown[-1], ROUTE_METRES)))]


def find(name, options, folder):
    flags = ["--r-min", options.r_min, "--d-max", options.d_max, "--xi", options.xi]
    if name in harness.shared_cases():
        file = harness.SHARED / "maps" / f"{name}.bt"
        world = World(name, file, harness.shared_cases()[name], folder, options.seed)
        world.is_minor = not options.maps and name not in ("cave", "mine", "campus")
        world.is_flown = bool(options.maps) or file.with_suffix(".route.csv").exists()
        return world
    if name == GENERATED:
        harness.run_json("export", "cave", folder / "generated.bt", "--seed", options.seed)
        return World(name, folder / "generated.bt", flags, folder, options.seed)
    loaded = harness.run("status", "--map", name, *flags)
    if loaded.returncode != 0:
        known = ", ".join([GENERATED, *harness.shared_cases()])
        raise SystemExit(f"{loaded.stderr.strip()}\n--maps takes .bt files, or: {known}")
    return World(Path(name).stem, Path(name), flags, folder, options.seed)


def major(options):
    return [world for world in options.worlds if not world.is_minor]


def flown(options):
    return [world for world in options.worlds if world.is_flown]
