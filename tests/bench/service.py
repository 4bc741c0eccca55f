"""The daemon as a service: kills, restarts, a million requests, and input past its limits."""

import struct
import time
from concurrent.futures import ThreadPoolExecutor

import harness
import kills
import numpy as np
from harness import dealer, packed
from spheremap import spheremap_pb2 as pb

from . import load, report, worlds

REQUESTS = 1_000_000
IN_FLIGHT = 32
CAP = 512 << 20


def run_kills(options, folder):
    """After each, a base station's replica must also become equal to the robot's map."""
    count = 2 * options.count
    report.heading(
        "Kills at random moments of a flight; each restart opened, with all that was saved",
        *["Kind", "Kills", "Inputs", "Saved", "Kept", "Seconds lost, median", "Most"],
    )

    def measure(kind, power_cut):
        (folder / kind).mkdir()
        flights = kills.kill_with_a_base(
            folder / kind, options.seed, count, power_cut=power_cut, longest=3, pause=0.1
        )
        done = list(flights)
        lost = [kill.seconds_lost for kill in done]
        sums = [sum(getattr(kill, name) for kill in done) for name in ("inputs", "saved", "kept")]
        report.row(kind, len(done), *sums, f"{np.median(lost):.2f}", f"{max(lost):.2f}")

    # Both mostly sleep, so they go side by side.
    with ThreadPoolExecutor() as pool:
        list(pool.map(measure, ["SIGKILL", "And unsynced writes dropped"], [False, True]))


def run_restart(options, folder):
    report.heading(
        "From the start of the process to the first plan on a stored map, medians of 5",
        *["Map", "State file", "First plan"],
    )
    for world in worlds.major(options):
        state = folder / world.name
        with world.daemon("--state-dir", state) as daemon:
            ends = worlds.places(daemon.client, 2, np.random.default_rng(options.seed))
        times = []
        for _ in range(5):
            began = time.perf_counter()
            with harness.Daemon("--state-dir", state, *world.flags) as daemon:
                daemon.client.plan(*ends)
                times.append(time.perf_counter() - began)
        size = (state / "state.db").stat().st_size
        report.row(world.name, f"{size / 1e6:.1f} MB", report.duration(np.median(times)))


def point(at):
    return pb.Point(x=at[0], y=at[1], z=at[2])


def mixed_requests(places):
    """Mostly plans; also statuses, checks, work for a worker, poses, refusals and garbage."""
    for index, (start, goal) in enumerate(zip(places, places[1:])):
        plan = pb.PlanRequest(start=point(start), goals=[point(goal)], clearances=index % 50 == 0)
        yield packed(plan=plan)
        yield [
            packed(status=pb.StatusRequest()),
            packed(clearance=pb.ClearanceRequest(points=goal)),
            packed(check=pb.CheckRequest(points=[*start, *(start + 0.1)])),
            packed(input=pb.InputRequest(robot=pb.Pose(position=point(places[0])))),
            packed(plan=pb.PlanRequest(start=point(start))),
            b"garbage %d" % index,
        ][index % 6]


def run_million(options, folder):
    world = options.worlds[0]
    report.heading(f"Resident memory over a million mixed requests, on {world.name}", "After", "MB")
    with world.daemon("--state-dir", folder) as daemon, dealer(daemon.endpoint) as socket:
        places = worlds.places(daemon.client, 1000, np.random.default_rng(options.seed))
        requests = list(mixed_requests(places))
        daemon.client.save()
        for sent in range(REQUESTS + IN_FLIGHT):
            if sent < REQUESTS:
                socket.send_multipart([b"", requests[sent % len(requests)]])
            if sent >= IN_FLIGHT:
                socket.recv_multipart()
            if sent in (REQUESTS // 10, REQUESTS // 2, REQUESTS):
                report.row(f"{sent:,}", f"{load.megabytes(daemon, 'VmRSS'):.1f}")


def tree_of_leaves(levels_down):
    """A bare binary OctoMap: eight free leaves, that many levels below the root."""
    return struct.pack("<H", 3) * levels_down + struct.pack("<H", 0x5555)


def past_the_limits():
    zero, pose = pb.Point(), pb.Pose(position=pb.Point())

    def given(**kind):
        return packed(input=pb.InputRequest(**kind))

    def tree(data):
        return given(octomap=pb.OctomapInput(data=data, layout="BINARY", resolution=0.2))

    def nested(depth):
        return struct.pack("<H", 0xFFFF) + 8 * nested(depth - 1) if depth else tree_of_leaves(0)

    return {
        "A request of 100 MB": bytes(100 << 20),
        "A request that swells": b"\x08\x01\x5a\x80\xda\xc4\x09" + b"\x12\0" * 10**7,
        "20,001 goals": packed(plan=pb.PlanRequest(start=zero, goals=[zero] * 20001)),
        "1,001 points in a matrix": packed(matrix=pb.MatrixRequest(points=[zero] * 1001)),
        "1,000,001 clearances": packed(clearance=pb.ClearanceRequest(points=[0] * 3000003)),
        "A scan of 2,000,001 points": given(scan=pb.ScanInput(sensor=pose, points=bytes(24000012))),
        "A pose 10,000 km away": given(robot=pb.Pose(position=pb.Point(x=1e7))),
        "Freeing a cubic kilometre": given(
            clear=pb.ClearInput(low=zero, high=pb.Point(x=1e3, y=1e3, z=1e3), as_free=True)
        ),
        "An OctoMap leaf 6 km wide": tree(tree_of_leaves(0)),
        "An OctoMap of 2 million blocks": tree(struct.pack("<H", 3) * 5 + nested(6)),
    }


def run_limits(options, folder):
    report.heading(
        f"Input past each limit, to a daemon whose data is capped at {CAP >> 20} MB",
        *["Input", "Reply", "Time", "Peak memory"],
    )
    for name, request in past_the_limits().items():
        capped = harness.Daemon(prefix=["prlimit", f"--data={CAP}"])
        with capped as daemon, dealer(daemon.endpoint) as socket:
            daemon.client.set_robot_pose((0, 0, 0), wait=True)
            began = time.perf_counter()
            socket.send_multipart([b"", request], copy=False)
            assert socket.poll(60000), daemon.log.read_text()
            error = pb.Reply.FromString(socket.recv_multipart()[1]).error
            took = report.duration(time.perf_counter() - began)
            assert error.message, f"{name} was accepted"
            peak = load.megabytes(daemon, "VmHWM")
            report.row(name, pb.Error.Code.Name(error.code), took, f"{peak:.0f} MB")
