"""Updates in flight: the time of each stage, and that of clearance beside DynamicEDT3D."""

import numpy as np

from . import programs, report, targets, worlds

PEER_SCANS = 100
WINDOW = 20


def fly(world, scans, folder, *more):
    """The milliseconds of each scan, by stage."""
    route = np.loadtxt(world.route, delimiter=",", skiprows=1, usecols=(1, 2, 3), ndmin=2)
    route[:scans].tofile(folder / "route")
    rows = programs.lines("bench_stages", world.file, folder / "route", *world.flags[1::2], *more)
    return {stage: np.array([row[stage] for row in rows]) for stage in rows[0]}


def run(options, folder):
    for world in worlds.flown(options):
        times = fly(world, options.scans, folder)
        insertion = times.pop("insertion")
        times = {"occupancy": times.pop("occupancy"), **times}
        whole = sum(times.values())
        title = f"{world.name}: {len(whole)} scans, each with an update"
        report.heading(title, "Stage", "Mean", "p99", "Share of the update")
        for stage, ms in {"insertion": insertion, **times, "whole update": whole}.items():
            share = "" if ms is insertion else f"{ms.sum() / whole.sum():.0%}"
            report.row(stage, f"{ms.mean():.2f} ms", f"{np.quantile(ms, 0.99):.2f} ms", share)
        window = np.ones(min(WINDOW, len(whole)))
        scans = np.arange(len(window), len(whole) + 1)
        series = {
            stage: (scans, np.convolve(ms, window / len(window), "valid"))
            for stage, ms in times.items()
        }
        y_label = f"ms, mean of {len(window)} updates"
        report.plot(options, f"stages-{world.name}", title, "Scan", y_label, series)


def run_clearance(options, folder):
    report.heading(
        "Clearance after each scan of a flight, with the same changes and range; means",
        *["Map", "Scans", "Voxels changed", "Range", "Ours", "DynamicEDT3D", "Times as fast"],
        "Distances that agree",
    )
    for world in worlds.flown(options):
        ours = fly(world, min(options.scans, PEER_SCANS), folder, folder / "changes")["clearance"]
        (peer,) = programs.lines("edt_peer", folder / "changes")
        ratio = peer["update_ms"] / ours.sum()
        report.row(
            world.name,
            len(ours),
            f"{peer['changes'] / len(ours):,.0f}",
            f"{peer['range']} voxels",
            f"{ours.mean():.2f} ms",
            f"{peer['update_ms'] / len(ours):.1f} ms",
            f"{ratio:.1f}",
            f"{peer['agreeing'] / peer['samples']:.2%}",
        )
        targets.CLEARANCE.record(world.name, ratio)
