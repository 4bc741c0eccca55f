"""The daemon as a service: its settings file, systemd, its log, its limits and rude clients."""

import concurrent.futures
import contextlib
import ctypes
import grp
import os
import random
import re
import signal
import socket
import stat
import subprocess
from pathlib import Path

import numpy as np
import pytest
import spheremap
import worlds
from harness import DAEMON, Daemon, dealer, eventually, packed, run, run_json
from spheremap import spheremap_pb2 as pb


def health(daemon):
    return daemon.client.status().health


def check(tmp_path, text, *flags):
    (tmp_path / "a.conf").write_text(text)
    return run("--config", tmp_path / "a.conf", "--check-config", *flags, program=DAEMON)


def test_a_file_as_people_write_it_and_flags_that_overrule_it(tmp_path, rooms_file):
    (tmp_path / "my map #2.bt").write_bytes(rooms_file.read_bytes())
    text = """; the small drone
        [Map]
        map = "my map #2.bt"  # beside this file
        R_MIN = 0,6 ; with its errors
        xi: 3
        d-max = 1.5
        [log]
        quiet = Yes
        insecure = off
    """
    (tmp_path / "a.conf").write_text(text, encoding="utf-8-sig", newline="\r\n")
    with Daemon("--xi", 5, "--config", tmp_path / "a.conf") as daemon:
        status = daemon.client.status()
        assert (status.r_min, status.d_max, status.xi, status.resolution) == (0.6, 1.5, 5, 0.25)
        assert daemon.log.read_text() == ""


@pytest.mark.parametrize(
    "text, cause",
    [
        ("xi = 1\n\nr-mn = 1", "line 3: `r-mn` is not a setting; the nearest is `r-min`"),
        ("statedir = x", "the nearest is `state-dir`"),
        ("xi = 1\nxi = 2", "line 2: `xi` was already set on line 1"),
        ("# fine\nr-min = wide", "line 2: r-min: `wide` is not a finite number"),
        ("max-range = 1,500", "may group thousands"),
        ("xi = -1", "out of range"),
        ("xi =", "needs a value"),
        ("quiet = maybe", "neither true nor false"),
        ("\nquiet", "line 2: write `key = value`"),
        ("new-mission = true", "only on the command line"),
        ("map = " + "x" * 300, "line 1: the line is longer"),
        ("map = absent.bt", "absent.bt: No such file"),
        ("listen = tcp://0.0.0.0:5555", "--insecure"),
        ("listen = ipc:///tmp/x\nsocket-group = no such", "no group `no such`"),
        ("curve-key = k", "go together"),
        ("resolution = 0.01", "r-min"),
    ],
)
def test_a_bad_setting_is_named(tmp_path, text, cause):
    result = check(tmp_path, text)
    assert result.returncode == 2 and cause in result.stderr.replace("r_min", "r-min")


def test_the_sample_is_good_as_it_is_and_with_every_default_spelt_out(tmp_path):
    sample = run("--sample-config", program=DAEMON).stdout
    spelt_out = re.sub(r"(?m)^#([a-z-]+ = (?:[\d.]+|false))$", r"\1", sample)
    assert "\nr-min = 0.8\n" in spelt_out and "\nquiet = false\n" in spelt_out
    assert check(tmp_path, sample).returncode == check(tmp_path, spelt_out).returncode == 0


def test_sighup_takes_up_what_it_can_and_a_bad_file_changes_nothing(tmp_path):
    config = tmp_path / "a.conf"
    config.write_text("memory-limit = 100")

    def reload(text, has_happened):
        config.write_text(text)
        daemon.process.send_signal(signal.SIGHUP)
        eventually(lambda: has_happened(health(daemon)))

    with Daemon("--config", config) as daemon:
        reload("memory-limit = 200\nmin-range = 2", lambda now: now.memory_limit_bytes == 200 << 20)
        assert daemon.client.insert_scan([(1, 0, 0)], (0, 0, 0)).points_too_near == 1
        reload("memory-limit = 50\nr-mni = 1", lambda now: "line 2" in str(now.faults))
        assert health(daemon).memory_limit_bytes == 200 << 20
        reload("memory-limit = 60\nr-min = 1", lambda now: now.memory_limit_bytes == 60 << 20)
        assert "until a restart: r-min" in health(daemon).faults["settings"]
        reload("", lambda now: not now.faults)


@pytest.fixture
def systemd(tmp_path):
    """A real notify socket, and the environment that names it."""
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as notify:
        notify.bind(str(tmp_path / "notify"))
        notify.settimeout(60)
        variables = {"NOTIFY_SOCKET": notify.getsockname(), "WATCHDOG_USEC": "1000000"}
        yield notify, {**os.environ, **variables}


def hear_until(notify, wanted):
    heard = []
    while wanted not in heard:
        heard += notify.recv(4096).decode().split("\n")
    return heard


def test_systemd_hears_of_readiness_only_once_the_map_is_loaded(systemd, tmp_path, rooms_file):
    notify, environment = systemd
    os.mkfifo(tmp_path / "slow.bt")
    endpoint = f"ipc://{tmp_path}/socket"
    words = [DAEMON, "--listen", endpoint, "--map", tmp_path / "slow.bt", "--exit-on-eof"]
    with subprocess.Popen(words, env=environment, stdin=subprocess.PIPE) as process:
        client = spheremap.Client(endpoint, timeout=120, connect_timeout=60)
        with open(tmp_path / "slow.bt", "wb") as pipe, client:
            assert client.status().health.state == "loading"
            notify.setblocking(False)
            with contextlib.suppress(BlockingIOError):
                assert not hear_until(notify, "READY=1")
            pipe.write(rooms_file.read_bytes())
        notify.settimeout(60)
        assert "STATUS=Planning" in hear_until(notify, "READY=1")
        process.send_signal(signal.SIGHUP)
        assert "RELOADING=1" in hear_until(notify, "READY=1")
        process.terminate()
        hear_until(notify, "STOPPING=1")
    assert process.returncode == 0


@contextlib.contextmanager
def frozen_thread(process, name):
    seize, interrupt, detach, any_child = 0x4206, 0x4207, 17, 0x40000000
    threads = Path(f"/proc/{process.pid}/task").iterdir()
    [thread] = [int(t.name) for t in threads if (t / "comm").read_text() == name + "\n"]
    ptrace = ctypes.CDLL(None).ptrace
    if ptrace(seize, thread, None, None) != 0:
        pytest.skip("this system does not let a process trace its child")
    ptrace(interrupt, thread, None, None)
    os.waitpid(thread, any_child)
    try:
        yield
    finally:
        ptrace(detach, thread, None, None)


@pytest.mark.release_build
def test_the_watchdog_is_fed_only_while_the_mapper_runs(systemd, rooms_file):
    notify, environment = systemd
    with Daemon("--map", rooms_file, env=environment) as daemon:
        hear_until(notify, "READY=1")
        for _ in range(3):
            hear_until(notify, "WATCHDOG=1")
        with frozen_thread(daemon.process, "mapper"):
            notify.settimeout(1.5)
            with pytest.raises(TimeoutError):
                for _ in range(40):
                    hear_until(notify, "WATCHDOG=1")
            assert daemon.client.plan(worlds.WEST, worlds.EAST).length > 0
        notify.settimeout(60)
        hear_until(notify, "WATCHDOG=1")
        notify.close()


def test_the_journal_gets_levels_and_no_flood(tmp_path):
    name_the_log = 'JOURNAL_STREAM=$(stat -Lc %d:%i /proc/$$/fd/2) exec "$@"'
    with Daemon(prefix=["sh", "-c", name_the_log, "sh"]) as daemon:
        for step in range(100):
            daemon.client.set_robot_pose((step % 2 * 10, 0, 0))
        assert daemon.client.status().pose_jumps == 99
        lines = daemon.log.read_text().splitlines()
    assert lines[0].startswith("<6>listening on")
    assert 10 <= len(lines[1:]) < 15 and all(x.startswith("<4>the pose jumped") for x in lines[1:])


def test_status_tells_of_stages_memory_and_requests(own):
    own.client.insert_scan([(1, 0, 0)], worlds.WEST, wait=True)
    with pytest.raises(spheremap.InvalidRequestError):
        own.client.remove_zone("absent")
    [status] = run_json("status", "--connect", own.endpoint)
    assert (status["health"], status["faults"], status["requests_refused"]) == ("ok", {}, 1)
    assert 0 < status["map_bytes"] < status["memory_bytes"]
    stages = status["stages"]
    assert (stages["insertion"]["count"], stages["update"]["count"]) == (1, 2)
    assert 0 < stages["clearance"]["most_ms"] < stages["update"]["most_ms"]
    for_people = run("status", "--connect", own.endpoint).stdout
    assert re.search(r"\n  insertion +count 1, last_ms", for_people)


def test_the_sockets_are_open_to_one_group():
    groups = [g for g in grp.getgrall() if os.geteuid() == 0 or g.gr_gid in os.getgroups()]
    with Daemon("--socket-group", groups[-1].gr_name) as daemon:
        for ending in "", ".events":
            status = os.stat(daemon.endpoint.removeprefix("ipc://") + ending)
            assert (stat.S_IMODE(status.st_mode), status.st_gid) == (0o660, groups[-1].gr_gid)


def test_fifty_clients_get_their_own_answers_among_rude_ones(own):
    def good(seed):
        rng = random.Random(seed)
        with spheremap.Client(own.endpoint, timeout=120, connect_timeout=60) as client:
            return [(ask := question(rng), client.plan(*ask[:2], smooth=ask[2])) for _ in range(8)]

    def question(rng):
        ends = [(rng.uniform(x, x + 6), rng.uniform(2, 18), rng.uniform(2, 3)) for x in (2, 12)]
        return *ends, rng.random() < 0.2

    def never_reads():
        for _ in range(600):
            deaf.send_multipart([b"", packed(graph=pb.GraphRequest())])

    def vanishes():
        for _ in range(20):
            with dealer(own.endpoint, linger=1000) as leaving:
                leaving.send_multipart([b"", packed(occupancy=pb.OccupancyRequest())])
            with socket.socket(socket.AF_UNIX) as raw:
                raw.connect(own.endpoint.removeprefix("ipc://"))
                greeting = b"\xff" + bytes(8) + b"\x7f\x03\x00NULL" + bytes(48)
                ready = b"\x04\x19\x05READY\x0bSocket-Type\0\0\0\x03REQ"
                raw.sendall(greeting + ready + b"\x01\x00\x00\x64half a request")

    def sends_garbage():
        rng = random.Random(0)
        with dealer(own.endpoint) as noisy:
            for _ in range(200):
                noisy.send_multipart([b"", rng.randbytes(rng.randrange(200))])
                assert pb.Reply.FromString(noisy.recv_multipart()[1]).HasField("error")
        with socket.socket(socket.AF_UNIX) as raw, contextlib.suppress(ConnectionError):
            raw.connect(own.endpoint.removeprefix("ipc://"))
            raw.sendall(rng.randbytes(10000))

    with dealer(own.endpoint, rcvhwm=1) as deaf, concurrent.futures.ThreadPoolExecutor(50) as pool:
        rude = [pool.submit(client) for client in (never_reads, vanishes, sends_garbage)]
        answers = [pair for pairs in pool.map(good, range(47)) for pair in pairs]
        for client in rude:
            client.result()
    for (start, goal, smooth), path in answers:
        assert np.array_equal(path.points, own.client.plan(start, goal, smooth=smooth).points)
    eventually(lambda: health(own).open_requests == 0)


def test_a_huge_envelope_is_not_echoed(own):
    with dealer(own.endpoint) as socket:
        socket.send_multipart([bytes(1 << 20), b"", packed(status=pb.StatusRequest())])
        [reply] = socket.recv_multipart()
    assert pb.Reply.FromString(reply).error.code == pb.Error.MALFORMED


def test_a_client_that_does_not_read_cannot_hoard_replies(own):
    large = [b"", packed(clearance=pb.ClearanceRequest(points=[-9.0] * 3 * 250000))]
    with dealer(own.endpoint, rcvhwm=1) as deaf:
        for _ in range(24):
            deaf.send_multipart(large)
        eventually(lambda: health(own).requests_refused > 0)
        assert len(own.client.graph().radii) > 0
        replies = [pb.Reply.FromString(deaf.recv_multipart()[1]) for _ in range(24)]
        refusals = [reply.error.message for reply in replies if reply.HasField("error")]
        assert refusals and all("for this client to read" in text for text in refusals)
        deaf.send_multipart(large)
        assert pb.Reply.FromString(deaf.recv_multipart()[1]).HasField("clearance")
