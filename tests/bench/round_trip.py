"""A plan's round trip over ipc from C and from Python, beside a bare ZeroMQ echo."""

import subprocess
import time

import numpy as np
import zmq

from . import idle, programs, report, targets, worlds

QUERIES = 2000
TURN = 50
ECHO_BYTES = 72  # those of a request for one goal; a reply with a path has many more


def from_c(daemon, echo, ends, folder):
    ends.tofile(folder / "queries")
    return programs.lines("bench_round_trip", daemon.endpoint, echo, ECHO_BYTES, folder / "queries")


def timed(call, *arguments):
    began = time.perf_counter()
    result = call(*arguments)
    return 1e6 * (time.perf_counter() - began), result


def from_python(daemon, echo, ends, folder):
    rows = []
    with zmq.Context.instance().socket(zmq.REQ) as socket:
        socket.connect(echo)

        def bounce(message):
            socket.send(message)
            return socket.recv()

        for turn in np.split(ends, len(ends) // TURN):
            plans = [timed(daemon.client.plan, *pair) for pair in turn]
            rows += [(us, path.plan_us, timed(bounce, bytes(ECHO_BYTES))[0]) for us, path in plans]
    return rows


def measure(world, echo, options, folder):
    with world.daemon() as daemon:
        idle.wait(daemon)
        chance = np.random.default_rng(options.seed)
        ends = worlds.places(daemon.client, 2 * QUERIES, chance).reshape(-1, 2, 3)
        for language, client in ("C", from_c), ("Python", from_python):
            whole, planning, bare = np.transpose(client(daemon, echo, ends, folder))
            ratio = np.median(whole - planning) / np.median(bare)
            times = *np.quantile(whole, [0.5, 0.99]), np.median(whole - planning), np.median(bare)
            cells = (report.duration(us / 1e6) for us in times)
            report.row(world.name, language, *cells, f"{ratio:.2f}")
            if language == "C":
                targets.ROUND_TRIP.record(world.name, ratio)


def run(options, folder):
    report.heading(
        f"Round trips of {QUERIES:,} plans, in turns with an echo of {ECHO_BYTES} bytes",
        *["Map", "Client", "Median", "p99", "Less planning", "Echo", "Ratio"],
    )
    echo = f"ipc://{folder}/echo"
    with subprocess.Popen([programs.path("bench_echo"), echo]) as server:
        try:
            for world in worlds.major(options):
                measure(world, echo, options, folder)
        finally:
            server.terminate()
