"""Scans, inserted by the daemon and by OctoMap: the hall's real ones, or else simulated ones."""

import statistics

import harness
import numpy as np
from spheremap.sim import Lidar

from . import programs, report, targets

HALL = harness.SHARED / "scans" / "hall"
RANGE = 30
SIMULATED_SCANS = 30
PCD_HEADER = (
    "VERSION 0.7\nFIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nCOUNT 1 1 1\n"
    "WIDTH {0}\nHEIGHT 1\nPOINTS {0}\nDATA binary\n"
)


def simulate(world, folder):
    """Writes scans along the world's route, as the hall's are laid out."""
    route = np.loadtxt(world.route, delimiter=",", skiprows=1)[::3][:SIMULATED_SCANS]
    poses = np.column_stack([route, np.tile([0, 0, 0, 1], (len(route), 1))])
    np.savetxt(folder / "poses.tum", poses)
    with Lidar(world.file, program=harness.COMMAND) as lidar:
        for number, pose in enumerate(poses):
            hits, _ = lidar.scan(pose[1:])
            header = PCD_HEADER.format(len(hits)).encode()
            (folder / f"{number:03}.pcd").write_bytes(header + hits.tobytes())


def write_for_peer(scans, path):
    """The files are binary PCD with x, y and z alone."""
    with open(path, "wb") as out:
        for pose, file in zip(np.loadtxt(scans / "poses.tum"), sorted(scans.glob("*.pcd"))):
            points = file.read_bytes().split(b"DATA binary\n", 1)[1]
            out.write(np.float32([*pose[1:], len(points) // 12]).tobytes() + points)


def feed(daemon, scans):
    flags = "--poses", scans / "poses.tum", "--max-range", RANGE, "--connect", daemon.endpoint
    (summary,) = harness.run_json("feed", scans, *flags)
    return summary


def every_layer(fed):
    return fed["insert_ms_mean"] + fed["update_ms_mean"] * fed["updates"] / fed["scans"]


def measure(title, scans, folder):
    with harness.Daemon() as daemon:
        ours = feed(daemon, scans)
        harness.run_json("export", "occupancy", folder / "ours.bt", "--connect", daemon.endpoint)
    with harness.Daemon("--r-min", 0.4) as daemon:
        small = every_layer(feed(daemon, scans))
    write_for_peer(scans, folder / "scans")
    (peer,) = programs.lines("octomap_peer", folder / "scans", RANGE, folder / "ours.bt")
    peer_mean = statistics.mean(peer["insert_ms"])
    peer_median = statistics.median(peer["insert_ms"])
    report.heading(title, "For each scan", "Ours", "OctoMap's insertion", "Times as fast")
    for name, own, theirs in [
        ("Insertion, median", ours["insert_ms_median"], peer_median),
        ("Insertion and every layer, mean", every_layer(ours), peer_mean),
        ("The same with r_min 0.4", small, peer_mean),
    ]:
        report.row(name, f"{own:.1f} ms", f"{theirs:.0f} ms", f"{theirs / own:.1f}")
    if scans == HALL:
        targets.INSERTION.record("hall", peer_median / ours["insert_ms_median"])
        targets.EVERY_LAYER.record("hall", peer_mean / small)
    overlap = peer["free_in_both"] / peer["free_in_either"]
    report.note(f"Free voxels, intersection over union: {overlap:.3%}")


def run(options, folder):
    if HALL.exists() and not options.maps:
        measure("Scans of the hall", HALL, folder)
        return
    for number, world in enumerate(options.worlds):
        scans = folder / str(number)
        scans.mkdir()
        simulate(world, scans)
        measure(f"Simulated scans of {world.name}", scans, folder)
