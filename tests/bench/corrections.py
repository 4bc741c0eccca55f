"""What loop closures cost, and how true the map is after them."""

import numpy as np

from . import programs, report, targets, worlds

PROGRAM = "../corrections/bench_corrections"
LIDAR = "os1-32"
STEP = 0.2  # metres from scan to scan: 2 m/s, at 10 Hz
FLIGHT_METRES, WORN_METRES = 1000, 150
SWEEPS = 20


def scan_places(world):
    points = np.loadtxt(world.route, delimiter=",", skiprows=1)[:, 1:4]
    flown = np.concatenate([[0], np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1))])
    wanted = np.arange(0, min(flown[-1], FLIGHT_METRES), STEP)
    return np.column_stack([np.interp(wanted, flown, axis) for axis in points.T])


def measure(kind, world, places, folder):
    places.tofile(folder / "route")
    (figures,) = programs.lines(PROGRAM, kind, world.file, folder / "route", LIDAR)
    return figures


def print_costs(world, folder):
    places = scan_places(world)
    flight = measure("flight", world, places, folder)
    again = flight["inserting"] + flight["updating"]
    megabytes = flight["bytes"] / 1e6 / (len(places) * STEP / 1000)
    slower = flight["inserting_stamped"] / flight["inserting"]
    with_state = flight["inserting_stamped"] + flight["storing_stamped"]
    report.row(
        world.name,
        f"{len(places) * STEP:,.0f} m",
        *map(report.duration, (flight["correcting"], again)),
        f"{flight['correcting'] / again:.3f}",
        report.duration(flight["repeating"]),
        f"{megabytes:.1f} MB",
        f"{slower:.2f} / {with_state / (flight['inserting'] + flight['storing']):.2f}",
        f"{flight['room_kept']:.2%}",
        f"{flight['room_in_rock']:.2%}",
    )
    targets.CORRECTION.record(world.name, flight["correcting"] / again)
    targets.HISTORY.record(world.name, megabytes)
    targets.STAMPED.record(world.name, slower)


def print_truth(world, folder):
    places = scan_places(world)
    worn = measure("wear", world, places[: round(WORN_METRES / STEP)], folder)
    swept = measure("sweep", world, places[:: max(len(places) // SWEEPS, 1)][:SWEEPS], folder)
    shares = worn["room_kept"], worn["room_in_rock"], swept["with_times"], swept["without"]
    report.row(world.name, *(f"{share:.2%}" for share in shares))
    targets.WEAR.record(world.name, 100 * worn["room_kept"])


def run(options, folder):
    report.heading(
        f"One correction of a whole flight that drifted, with {LIDAR}",
        *["Map", "Flight", "Correction", "Inserting again", "Ratio", "The same keys again"],
        *["Kept a km", "Insertion, stamped over not / with a state folder"],
        *["Room kept", "Room in rock"],
    )
    for world in worlds.flown(options):
        print_costs(world, folder)
    report.heading(
        f"100 corrections of {WORN_METRES} m, and sweeps at 3 m/s and 1.5 rad/s",
        *["Map", "Room kept", "Room in rock", "Walls within a voxel, with times", "Without"],
    )
    for world in worlds.flown(options):
        print_truth(world, folder)
    (tail,) = programs.lines(PROGRAM, "tail")
    report.heading("Correcting the last 50 m", "Of 1 km", "Of 10 km", "Ratio")
    ratio = tail["long"] / tail["short"]
    report.row(report.duration(tail["short"]), report.duration(tail["long"]), f"{ratio:.2f}")
    targets.TAIL.record("generated", ratio)
