"""LTVMaps and radios. Every figure is in bytes or simulated seconds, whatever the machine."""

import os
from concurrent.futures import ThreadPoolExecutor

import harness
import numpy as np

from . import exploring, programs, report, worlds

EXPLORING_SEEDS = 5
TEAMS = {"One robot": (1, "alone"), "Three, sharing": (3, "share"), "Three, not": (3, "alone")}


def measure(world, *more):
    return programs.lines("../team/bench_ltv", world.file, *world.flags[1::2], *more)


def print_fidelity(results):
    columns = "Segments", "Links", "Frontiers", "Bytes", "A segment", "In 64-byte frames"
    fidelity = "True links", "Longest side", "Passable space held", "Free", "Free, with no pitch"
    report.heading("The whole LTVMap, in 200-byte frames", "Map", "Step", *columns, *fidelity)
    for name, lines in results.items():
        for line in (line for line in lines if "step" in line):
            report.row(
                name,
                f"{line['step']} m",
                *(line[key] for key in ("segments", "links", "frontiers", "bytes")),
                f"{line['bytes'] / line['segments']:.1f}",
                line["bytes_at_64"],
                "yes" if line["true_links"] else "NO",
                f"{line['longest']} m",
                *(f"{line[key]:.1%}" for key in ("held", "free", "free_level")),
            )


def transfers(lines, rate, loss, way_back):
    case = {"rate": rate, "loss": loss, "way_back": way_back}
    return [line for line in lines if case.items() <= line.items()]


def median_seconds(runs):
    return np.median([run["seconds"] for run in runs])


def print_transfers(results):
    columns = "B/s", "Way back", "Median", "Over bytes / (rate x 0.5)", "Worst"
    idle = "Then B/s from the sender", "From the receiver"
    report.heading("Time to an equal replica at 50% loss, 20 seeds", "Map", *columns, *idle)
    for name, lines in results.items():
        for way_back, rate in (1, 100), (1, 400), (0, 100), (0, 400):
            runs = transfers(lines, rate, 0.5, way_back)
            report.row(
                name,
                rate,
                "yes" if way_back else "no",
                f"{median_seconds(runs):.0f} s",
                f"{median_seconds(runs) * rate * 0.5 / lines[0]['bytes']:.2f}",
                f"{max(run['seconds'] for run in runs):.0f} s",
                *(f"{most:.1f}" for most in np.max([run["idle"] for run in runs], axis=0)),
            )


def run(options, folder):
    results = {world.name: measure(world) for world in worlds.major(options)}
    print_fidelity(results)
    print_transfers(results)
    name, lines = next(iter(results.items()))
    losses = sorted({line["loss"] for line in lines if "loss" in line})
    series = {
        label: (losses, [median_seconds(transfers(lines, 400, loss, way_back)) for loss in losses])
        for label, way_back in (("With a way back", 1), ("With none", 0))
    }
    series["Ideal"] = losses, [lines[0]["bytes"] / 400 / (1 - loss) for loss in losses]
    title = f"Time to an equal replica of {name} at 400 B/s"
    report.plot(options, "convergence", title, "Share of frames lost", "Seconds", series)


def run_flight(options, folder):
    columns = "Greatest lag, median seed", "Worst seed", "B/s sent", "LTVMap", ".bt", ".bt at 1 m"
    report.heading("A replica in flight, at 100 B/s and 30% loss, 20 seeds", "Map", *columns)
    plots = []
    for world in worlds.flown(options):
        np.loadtxt(world.route, delimiter=",", skiprows=1).tofile(folder / "route")
        lines = measure(world, folder / "route")
        lags = [line["lag"] for line in lines if "lag" in line]
        sizes = [line for line in lines if "time" in line]
        last = sizes[-1]
        rate = round(last["sent"] / last["time"])
        figures = f"{np.median(lags):.1f} s", f"{max(lags):.1f} s", rate
        report.row(world.name, *figures, *(f"{last[key]} B" for key in ("ltv", "fine", "coarse")))
        plots.append((world.name, sizes))
    for name, sizes in plots[:1]:
        series = {
            label: ([size["time"] for size in sizes], [size[key] for size in sizes])
            for label, key in (("LTVMap", "ltv"), (".bt", "fine"), (".bt at 1 m", "coarse"))
        }
        title = f"The map's size in a flight through {name}"
        report.plot(options, "ltv-bytes", title, "Seconds", "Bytes", series, log_y=True)


def seconds_to_map(seed, team, place):
    (shares,) = programs.lines("../team/bench_explore", seed, *team, "os0-32", *place)
    return len(shares) - 1 if shares[-1] >= 0.9 else np.inf


def compare_teams(world, teams, places):
    """`places` gives for each seed the map and the start, or nothing for a generated cave."""
    title = f"Seconds until 90% of {world} is mapped; radios of 100 B/s lose 30%"
    report.heading(title, "Seed", *teams, "Sharing over one robot")
    rows = []
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for seed, place in places.items():
            runs = [pool.submit(seconds_to_map, seed, TEAMS[team], place) for team in teams]
            seconds = [each.result() for each in runs]
            rows.append([*seconds, seconds[1] / seconds[0]])
            report.row(seed, *seconds, f"{rows[-1][-1]:.1%}")
    *seconds, ratio = np.median(rows, axis=0)
    report.row("Median", *(f"{each:.0f}" for each in seconds), f"{ratio:.1%}")


def run_exploring(options, folder):
    seeds = range(options.seed, options.seed + EXPLORING_SEEDS)
    compare_teams("a generated cave", list(TEAMS), dict.fromkeys(seeds, ()))
    if harness.shared_cases():
        places = {seed: exploring.place_in("mine", seed) for seed in seeds}
        compare_teams("the mine", list(TEAMS)[:2], places)
