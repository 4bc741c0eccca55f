"""One client cannot hold up another, nor fill the memory, nor lose replies in silence."""

import collections
import contextlib
import os
from pathlib import Path

import numpy as np
import pytest
import worlds
from harness import Daemon, dealer, eventually, packed
from spheremap import spheremap_pb2 as pb

ROOM = np.ones((100, 60, 25), int)
PLACES = np.random.default_rng(1).random((600, 3)) * [18, 10, 3] + 1


def point(xyz):
    return pb.Point(x=xyz[0], y=xyz[1], z=xyz[2])


def plan(goals=1, **options):
    return pb.PlanRequest(start=point((2, 2, 2)), goals=[point((18, 9, 2))] * goals, **options)


def endless(**context):
    """Seconds of work: costs of its own bypass the cache."""
    matrix = pb.MatrixRequest(points=map(point, PLACES), costs=pb.Costs(xi=3))
    return packed(matrix=matrix, **context)


def send(socket, request, times=1):
    for _ in range(times):
        socket.send_multipart([b"", request])


def receive(socket):
    return pb.Reply.FromString(socket.recv_multipart()[-1])


def outcome(reply):
    body = reply.WhichOneof("body")
    return pb.Error.Code.Name(reply.error.code) if body == "error" else body


def health(daemon):
    return daemon.client.status().health


@pytest.fixture
def room():
    with Daemon("--r-min", 0.4, "--memory-limit", 1024, "--listen", "tcp://127.0.0.1:*") as daemon:
        daemon.client.insert_box(ROOM, (0, 0, 0), 0.2, wait=True)
        yield daemon


@pytest.fixture
def clients(room):
    """Opens bare sockets, and closes them after the test."""
    with contextlib.ExitStack() as stack:
        yield lambda **options: stack.enter_context(dealer(room.endpoint, **options))


def test_an_obstacle_and_a_plan_pass_the_queries_of_greedy_clients(room, clients):
    greedy = [clients() for _ in range(5)]
    for socket in greedy:
        send(socket, endless(), 64)
    eventually(lambda: health(room).open_requests >= 256)
    before = health(room).open_requests
    assert room.client.plan((2, 2, 2), (18, 9, 2), spacing=1).length > 16
    wall = ROOM.copy()
    wall[50] = worlds.OCCUPIED
    room.client.insert_box(wall, (0, 0, 0), 0.2, wait=True)
    assert room.client.states([(10.1, 5, 2)]) == worlds.OCCUPIED
    assert health(room).open_requests > before - 10


@pytest.mark.release_build
def test_with_every_worker_taken_inputs_pass_and_deadlines_are_kept(room, clients):
    for _ in range(36):
        send(clients(), endless())
    eventually(lambda: health(room).open_requests == 36)
    late = clients()
    send(late, endless(deadline=0.05))
    assert outcome(receive(late)) == "DEADLINE_PASSED"
    room.client.insert_box(ROOM, (0, 0, 5), 0.2, wait=True)
    assert health(room).open_requests == 36
    threads = [int(task.name) for task in Path(f"/proc/{room.process.pid}/task").iterdir()]
    if len(os.sched_getaffinity(0)) < 32:
        nicest = min(os.nice(0) + 10, 19)
        assert max(os.getpriority(os.PRIO_PROCESS, thread) for thread in threads) == nicest


@pytest.mark.parametrize("transport", ["ipc", "tcp"])
def test_the_queries_of_a_client_that_has_gone_are_dropped_but_not_its_inputs(room, transport):
    [tcp] = [word for word in room.log.read_text().split() if word.startswith("tcp://")]
    with dealer(tcp if transport == "tcp" else room.endpoint, linger=5000) as socket:
        send(socket, endless(), 60)
        eventually(lambda: health(room).open_requests == 60)
        clear = pb.ClearInput(low=point((0, 0, 0)), high=point((1, 1, 1)))
        send(socket, packed(input=pb.InputRequest(clear=clear)), 3)
    eventually(lambda: health(room).open_requests == 0 and health(room).requests_refused == 60)
    eventually(lambda: room.client.status().accepted_sequence == 4)


def test_a_small_input_does_not_overtake_a_large_one_of_its_client(room, clients):
    def box(voxels, corner):
        sizes = dict(zip(["size_x", "size_y", "size_z"], voxels.shape))
        data = voxels.astype(np.uint8).tobytes()
        made = pb.BoxInput(corner=point(corner), resolution=0.2, voxels=data, **sizes)
        return packed(input=pb.InputRequest(box=made, wait=True))

    socket = clients()
    send(socket, box(np.ones((200, 100, 25)), (0, 0, 0)))
    send(socket, box(np.full((1, 1, 1), worlds.OCCUPIED), (10, 5, 2)))
    assert [outcome(receive(socket)) for _ in range(2)] == ["input"] * 2
    assert room.client.states([(10.1, 5.1, 2.1)]) == worlds.OCCUPIED


def test_a_client_that_reads_late_gets_every_reply(room, clients):
    socket = clients(rcvhwm=1)
    before = health(room).requests
    send(socket, packed(plan=plan()), 3000)
    eventually(lambda: health(room).requests > before + 3000)
    outcomes = collections.Counter(outcome(receive(socket)) for _ in range(3000))
    assert outcomes["plan"] + outcomes["BUSY"] == 3000 and outcomes["plan"] > 1000


@pytest.mark.release_build
def test_unread_replies_stay_in_the_budget_and_those_past_it_are_counted(room, clients):
    large, reader, hoarders = packed(plan=plan(600, spacing=0.01)), clients(), []

    def refusal():
        send(reader, large)
        return receive(reader).error.message

    while not (why := refusal()):
        for _ in range(2):
            hoarders.append(clients(rcvhwm=1))
            send(hoarders[-1], large, 4)
            send(hoarders[-1], packed(input=pb.InputRequest(home=point((2, 2, 2)))))
            eventually(lambda: room.client.status().accepted_sequence == 1 + len(hoarders))
            eventually(lambda: not health(room).open_requests)
    assert "of the 256 MB for all" in why and health(room).request_bytes > 100 << 20
    assert room.client.plan((2, 2, 2), (18, 9, 2)).length > 16
    assert health(room).replies_dropped == 0

    deaf = clients(rcvhwm=1)
    while not health(room).replies_dropped:
        for _ in range(10000):
            deaf.send(b"junk")
    assert health(room).request_bytes < 257 << 20
    for socket in *hoarders, deaf:
        socket.close()
    eventually(lambda: health(room).request_bytes < 1 << 20)
