"""spheremapd as a process, and its protocol through plain sockets."""

import concurrent.futures
import math
import os
import random
import re
import subprocess

import pytest
import spheremap
import worlds
import zmq
from harness import DAEMON, Daemon, run
from spheremap import spheremap_pb2 as pb


@pytest.fixture
def socket(daemon):
    with zmq.Context.instance().socket(zmq.REQ) as req:
        req.rcvtimeo = 60000
        req.linger = 0
        req.connect(daemon.endpoint)
        yield req


def ask(socket, *frames):
    socket.send_multipart(frames)
    return pb.Reply.FromString(socket.recv())


def plan_request(goals=(worlds.EAST,), start=worlds.WEST, **fields):
    def point(at):
        return at and pb.Point(x=at[0], y=at[1], z=at[2])

    plan = pb.PlanRequest(start=point(start), goals=map(point, goals), **fields)
    return pb.Request(protocol_version=1, plan=plan).SerializeToString()


BAD_REQUESTS = {
    "nothing": ([b""], "MALFORMED", "not a spheremap.v1.Request"),
    "text": ([b"hello, daemon"], "MALFORMED", "not a spheremap.v1.Request"),
    "cut": ([plan_request()[:-3]], "MALFORMED", "not a spheremap.v1.Request"),
    "two frames": ([plan_request(), b"more"], "MALFORMED", "one frame"),
    "no body": ([b"\x08\x01"], "MALFORMED", "no body"),
    "new version": ([b"\x08\x07"], "UNSUPPORTED", "version 7"),
    "new version and layout": ([b"\x08\x02\x58\x05"], "UNSUPPORTED", "version 2"),
    "new field": ([b"\x08\x01\x5a\x03\xf8\x07\x01"], "UNSUPPORTED", "field 127 of PlanRequest"),
    "no start": ([plan_request(start=None)], "INVALID_ARGUMENT", "start is missing"),
    "NaN": ([plan_request(start=(0, math.nan, 0))], "INVALID_ARGUMENT", "finite"),
    "infinity": ([plan_request([(math.inf, 0, 0)])], "INVALID_ARGUMENT", "finite"),
    "no goals": ([plan_request([])], "INVALID_ARGUMENT", "0 goals"),
    "too many goals": ([plan_request([(0, 0, 0)] * 20001)], "TOO_LARGE", "to 20000"),
    "small robot": ([plan_request(costs=pb.Costs(r_min=0.3))], "INVALID_ARGUMENT", "built for"),
    "huge robot": ([plan_request(costs=pb.Costs(r_min=9))], "INVALID_ARGUMENT", "at most 2.5 m"),
    "far d_max": ([plan_request(costs=pb.Costs(d_max=9))], "INVALID_ARGUMENT", "0 to 3 m"),
    "NaN xi": ([plan_request(costs=pb.Costs(xi=math.nan))], "INVALID_ARGUMENT", "xi is nan"),
    "oversized": ([bytes(33 << 20)], "TOO_LARGE", "limit is 33554432"),
    "swelling": ([b"\x08\x01\x5a\x80\x89\x7a" + b"\x12\0" * 10**6], "TOO_LARGE", "unpacks"),
}


@pytest.mark.parametrize("name", BAD_REQUESTS)
def test_a_bad_request_is_explained_and_the_next_is_served(socket, name):
    frames, code, cause = BAD_REQUESTS[name]
    error = ask(socket, *frames).error
    assert pb.Error.Code.Name(error.code) == code and cause in error.message
    assert ask(socket, plan_request()).plan.paths[0].status == pb.Path.OK


def test_damaged_requests_all_get_a_reply(socket):
    chance = random.Random(1)
    for _ in range(500):
        data = bytearray(plan_request(costs=pb.Costs(r_min=0.9, xi=2)))
        for _ in range(chance.randint(1, 3)):
            data[chance.randrange(len(data))] = chance.randrange(256)
        assert ask(socket, bytes(data)).WhichOneof("body") is not None


def test_clients_on_ipc_and_tcp_at_once_each_get_their_own_answers(daemon):
    tcp = re.search(r"tcp://\S+", daemon.log.read_text())[0]

    def talk(number):
        with spheremap.Client([daemon.endpoint, tcp][number % 2], connect_timeout=10) as client:
            for turn in range(30):
                goal = [12 + number / 4, 2 + turn / 2, 2.5]
                path = client.plan(worlds.WEST, goal, full_graph=turn % 3 == 0)
                assert path.points[-1].tolist() == goal

    with concurrent.futures.ThreadPoolExecutor(12) as pool:
        list(pool.map(talk, range(12)))


def test_sigterm_answers_what_is_under_way_and_leaves_no_files(rooms_file):
    with Daemon("--map", rooms_file) as own, zmq.Context.instance().socket(zmq.DEALER) as dealer:
        dealer.rcvtimeo = 60000
        dealer.connect(own.endpoint)
        dealer.send(plan_request([worlds.EAST] * 20000, smooth=True))
        dealer.send(plan_request())
        assert len(pb.Reply.FromString(dealer.recv()).plan.paths) == 1
        own.stop()
        assert "stopping" in pb.Reply.FromString(dealer.recv()).error.message
        assert os.listdir(own.folder.name) == ["log"]


def test_the_socket_is_closed_to_other_users(daemon):
    assert os.stat(daemon.endpoint.removeprefix("ipc://")).st_mode & 0o777 == 0o660


def refusal(*flags):
    result = run(*flags, program=DAEMON, timeout=60, stdin=subprocess.DEVNULL)
    assert result.returncode == 2
    return result.stderr


def test_a_second_daemon_cannot_take_the_endpoint(daemon):
    assert "another daemon" in refusal("--listen", daemon.endpoint)
    assert daemon.client.status().ready


def test_a_file_at_the_endpoint_is_left_alone(tmp_path):
    notes = tmp_path / "notes"
    notes.write_text("mine")
    assert "not a socket" in refusal("--listen", f"ipc://{notes}")
    assert notes.read_text() == "mine"


@pytest.mark.parametrize(
    "flags, cause",
    [
        (["--r-min", "0"], "--r-min: 0 is out of range; it must be from 0.01 to 100"),
        (["--xi", "nan"], "--xi: `nan` is not a finite number"),
        (["--d-max"], "--d-max: needs a value"),
        (["--d-max", "100"], "at most 24 m"),
        (["--rmin", "1"], "unknown flag --rmin"),
        (["--listen", "5555"], "ipc://PATH or tcp://HOST:PORT"),
        (["--listen", "tcp://127.0.0.1:70000"], "port from 1 to 65535"),
        (["--listen", "tcp://0.0.0.0:*"], "--insecure"),
        (["--listen", "ipc:///tmp/" + "x" * 120], "at most 107"),
        (["--map", "missing.bt"], "missing.bt: No such file"),
    ],
)
def test_bad_settings_are_named(tmp_path, flags, cause):
    assert cause in refusal("--listen", f"ipc://{tmp_path}/s", *flags)


def test_a_resolution_that_is_not_the_maps_is_refused(tmp_path, rooms_file):
    flags = ["--listen", f"ipc://{tmp_path}/s", "--map", rooms_file, "--resolution", "0.1"]
    assert "voxels of 0.25 m" in refusal(*flags)
