"""From a file to the first plan, beside OctoMap's convert_octree reading and rewriting the file."""

import re
import statistics
import time
from pathlib import Path

import harness

from . import report, targets

ROUNDS = 5


def megabytes(daemon, kind):
    """`kind` is VmHWM for the most that was ever resident, or VmRSS for what is now."""
    status = Path(f"/proc/{daemon.process.pid}/status").read_text()
    return int(re.search(rf"{kind}:\s*(\d+) kB", status)[1]) * 1024 / 1e6


def one_round(world, folder):
    began = time.perf_counter()
    with world.daemon() as daemon:
        ours = time.perf_counter() - began
        memory = megabytes(daemon, "VmHWM"), megabytes(daemon, "VmRSS")
    began = time.perf_counter()
    harness.run(world.file, folder / "copy.bt", program="convert_octree", check=True)
    return ours, time.perf_counter() - began, *memory


def run(options, folder):
    report.heading(
        f"Loading a map, medians of {ROUNDS} rounds",
        *["Map", "Until ready to plan", "convert_octree", "Ratio", "Peak memory", "Memory after"],
    )
    for world in options.worlds:
        rounds = [one_round(world, folder) for _ in range(ROUNDS)]
        ours, theirs, peak, resident = map(statistics.median, zip(*rounds))
        times = report.duration(ours), report.duration(theirs), f"{ours / theirs:.2f}"
        report.row(world.name, *times, f"{peak:.0f} MB", f"{resident:.0f} MB")
        targets.LOAD.record(world.name, ours / theirs)
        targets.MEMORY.record(world.name, peak)
        targets.MEMORY_CAVE.record(world.name, peak)
