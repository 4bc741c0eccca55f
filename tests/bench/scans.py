"""Real scans, inserted by the daemon and by OctoMap."""

import json
import statistics

import harness
import numpy as np

from . import report

HALL = harness.SHARED / "scans" / "hall"
RANGE = 30


def write_for_peer(path):
    """The hall's files are binary PCD with x, y and z alone."""
    with open(path, "wb") as out:
        for pose, file in zip(np.loadtxt(HALL / "poses.tum"), sorted(HALL.glob("*.pcd"))):
            points = file.read_bytes().split(b"DATA binary\n", 1)[1]
            out.write(np.float32([*pose[1:], len(points) // 12]).tobytes() + points)


def run(options, folder):
    with harness.Daemon() as daemon:
        there = ["--connect", daemon.endpoint]
        (ours,) = harness.run_json(
            "feed", HALL, "--poses", HALL / "poses.tum", "--max-range", RANGE, *there
        )
        harness.run_json("export", "occupancy", folder / "ours.bt", *there)
    write_for_peer(folder / "scans")
    program = harness.BUILD / "tests" / "octomap_peer"
    peer = json.loads(
        harness.run(folder / "scans", RANGE, folder / "ours.bt", program=program).stdout
    )
    all_layers = ours["insert_ms_mean"] + ours["update_ms_mean"] * ours["updates"] / ours["scans"]
    report.heading(
        "Scans of the hall", "For each scan", "Ours", "OctoMap's insertion", "Times as fast"
    )
    for name, own, theirs in [
        ("Insertion, median", ours["insert_ms_median"], statistics.median(peer["insert_ms"])),
        ("Insertion and every layer, mean", all_layers, statistics.mean(peer["insert_ms"])),
    ]:
        report.row(name, f"{own:.1f} ms", f"{theirs:.0f} ms", f"{theirs / own:.1f}")
    overlap = peer["free_in_both"] / peer["free_in_either"]
    print(f"\nFree voxels, intersection over union: {overlap:.3%}")
