"""Trajectories on queries never asked before: from rest, and joined again and again in flight."""

import statistics
import time

import harness
import numpy as np

from . import plan, report

LIMITS = (3, 2), (8, 6)
SAMPLE_STEP = 0.02
REPLAN_STEP = 0.5
REPLANS_FOR_A_GOAL = 10


def timed(daemon, *ends, **options):
    """The path, and the processor time that the whole daemon spent meanwhile."""
    clock = (~daemon.process.pid << 3) | 2  # as clock_getcpuclockid gives it
    began = time.clock_gettime(clock)
    path = daemon.client.plan(*ends, **options)
    return path, time.clock_gettime(clock) - began


def from_rest(daemon, name, start, goal, limits):
    """Its figures, and its samples as a path for the referee."""
    smoothed, smoothing = timed(daemon, start, goal, smooth=True)
    path, seconds = timed(daemon, start, goal, **limits)
    flight, speed = path.trajectory, limits["max_speed"]
    least = smoothed.length / speed + speed / limits["max_acceleration"]
    points = flight.sample(np.arange(0, flight.duration + SAMPLE_STEP, SAMPLE_STEP)).positions
    figures = flight.duration / least, flight.cost / path.cost, flight.cost / smoothed.cost
    answer = {"points": points.tolist(), "min_clearance": flight.min_clearance}
    return (*figures, seconds, seconds / smoothing), {"id": name, "status": "ok", **answer}


def joined_in_flight(daemon, start, goals, limits):
    """How many replans follow their path, of how many, while the goal keeps changing."""
    flight = daemon.client.plan(start, goals[0], **limits).trajectory
    outcomes, flown = [], 0
    for goal in np.repeat(goals, REPLANS_FOR_A_GOAL, axis=0):
        flown += REPLAN_STEP
        position, velocity, acceleration, yaw = flight.sample(flown)
        motion = {"velocity": velocity, "acceleration": acceleration, "yaw": yaw}
        (path,) = daemon.client.plan_many(position, [goal], **limits, **motion)
        outcomes.append(path.trajectory.outcome == "follows")
        if outcomes[-1]:
            flight, flown = path.trajectory, 0
    return f"{sum(outcomes)}/{len(outcomes)}"


def measure(world, options, folder):
    queries = folder / f"{world.name}.csv"
    apart = plan.MIN_APART.get(world.name, 0)
    plan.fresh_queries(world.file, world.flags, options, queries, apart)
    rows = np.loadtxt(queries, delimiter=",", skiprows=1, usecols=range(1, 7), ndmin=2)
    with world.daemon() as daemon:
        for speed, acceleration in LIMITS:
            limits = {"max_speed": speed, "max_acceleration": acceleration}
            flights = [
                from_rest(daemon, f"q{number}", row[:3], row[3:], limits)
                for number, row in enumerate(rows, 1)
            ]
            figures, answers = zip(*flights)
            verdict = harness.judge(world.file, queries, answers, world.flags)
            *ratios, seconds, slower = map(statistics.median, zip(*figures))
            report.row(
                world.name,
                f"{speed}, {acceleration}",
                *plan.quality(verdict)[:2],
                *(f"{ratio:.3f}" for ratio in ratios),
                report.duration(seconds),
                f"{slower:.1f}",
                joined_in_flight(daemon, rows[0, :3], rows[:30, 3:], limits),
            )


def run(options, folder):
    if not plan.has_referee():
        return
    report.heading(
        "Trajectories",
        *["Map", "m/s, m/s^2", "Answered", "Unsafe", "Time ratio", "Cost / path's"],
        *["Cost / smoothed path's", "CPU time", "Over a smoothed plan's", "Replans followed"],
    )
    for world in options.worlds:
        measure(world, options, folder)
