"""Frames between real daemons: over UDP, PUB sockets and serial lines."""

import contextlib
import hashlib
import os
import random
import re
import select
import subprocess
import sys
import threading
import tty

import kills
import pytest
import spheremap
import zmq
from harness import BUILD, COMMAND, DAEMON, ROOT, Daemon, eventually, run, run_json
from radio import Relay, address_of, free_address, has_copy, udp_socket
from spheremap.radio_pb2 import Frame
from worlds import WEST

FAST = ["--link-rate", 4000]


@pytest.fixture(scope="module")
def key(tmp_path_factory):
    path = tmp_path_factory.mktemp("keys") / "team.key"
    run_json("keygen", "team", path)
    return path


def tagged(body, key_file):
    key = bytes.fromhex(key_file.read_text()) if key_file else b""
    return body + b"\x79" + hashlib.blake2b(body, digest_size=16, key=key).digest()[:8]


def total(daemon, count):
    return sum(getattr(link, count) for link in daemon.client.status().links)


@pytest.mark.release_build
def test_maps_cross_a_bad_relay_by_a_courier_and_outlast_kills(rooms_file, key, tmp_path):
    with contextlib.ExitStack() as stack:
        relay = Relay(["a", "b", "base"], loss=0.25, delay=0.3, duplication=0.2)
        stack.enter_context(relay)
        relay.cut(("a", "base"))
        a, b, base = team = [
            stack.enter_context(
                Daemon(*relay.flags(name), *FAST, "--team-key", key, "--link-mtu", 64, *flags)
            )
            for name, flags in {
                "a": ["--map", rooms_file, "--state-dir", tmp_path / "a"],
                "b": ["--map", rooms_file, "--r-min", 0.5],
                "base": ["--state-dir", tmp_path / "base"],
            }.items()
        ]

        def converge():
            eventually(lambda: all(has_copy(x.client, y.client) for x in team for y in team), 120)

        a.client.set_marker("rope", WEST, "artefact")
        a.client.set_robot_pose(WEST)
        converge()
        assert len(base.client.ltv("a").segments) == a.client.status().segments > 1
        assert {peer.robot: peer.direct for peer in base.client.peers()} == {"a": False, "b": True}

        for daemon in a, b:
            daemon.kill()
            daemon.start()
        b.client.clear((0, 0, 0), (9, 20, 5), wait=True)
        converge()
        assert [marker.label for marker in base.client.ltv("a").markers] == ["rope"]

        a.client.remove_marker("rope")
        converge()
        relay.cut(("a", "base"), ("b", "base"))
        for _, frame in relay.tape[:60]:
            before = total(base, "bytes_received")
            relay.deliver("base", frame)
            eventually(lambda: total(base, "bytes_received") > before)
        base.stop()
        base.start()
        assert has_copy(base.client, a.client) and has_copy(base.client, b.client)
        assert max(len(frame) for _, frame in relay.tape) <= 64
        assert base.client.status().free_voxels == 0


@pytest.mark.release_build
def test_a_base_converges_after_each_kill_in_flight(tmp_path):
    flight = {"power_cut": True, "longest": 1, "pause": 0}
    first, _ = kills.kill_with_a_base(tmp_path, 1, 2, **flight)
    assert first.kept >= first.saved > 0


def test_a_published_map_reaches_a_daemon_and_every_kind_of_subscriber(rooms_file, key, tmp_path):
    endpoint = f"ipc://{tmp_path}/frames"
    flags = ["--team-key", key, "--name", "ünï,\"1", "--team-origin", "5e5,5e6,300"]
    with (
        Daemon("--map", rooms_file, "--publish", endpoint, "--ltv-step", 0.5, *flags) as robot,
        Daemon("--peer", endpoint, "--team-key", key, "--name", "base") as base,
        spheremap.Subscriber(endpoint, key) as subscriber,
        zmq.Context.instance().socket(zmq.SUB) as plain,
        subprocess.Popen(
            [BUILD / "client/example-listen", endpoint, key], stdout=subprocess.PIPE, text=True
        ) as example,
        contextlib.ExitStack() as stack,
    ):
        stack.callback(example.kill)
        robot.client.insert_camera(WEST, 2, 2, 10, wait=True)
        robot.client.set_robot_pose(WEST)
        robot.client.set_marker("gas", WEST, "claim", 4.5)
        own = robot.client.ltv()
        copy = eventually(lambda: (ltv := base.client.ltv(own.robot)) and ltv.markers and ltv)
        assert copy.markers == [spheremap.Marker("gas", "claim", (500005, 5000003, 302.5), 5)]
        eventually(lambda: base.client.ltv(own.robot).links == own.links != [])

        def is_level():
            subscriber.poll(0.1)
            return subscriber.ltvs() == {own.robot: base.client.ltv(own.robot)}

        eventually(is_level)
        counts = f"{len(own.segments)} segments, {len(own.links)} links, 1 markers, 100% complete"
        assert any(line.startswith(f"{own.robot}: {counts}") for line in example.stdout)
        plain.setsockopt(zmq.RCVTIMEO, 60000)
        plain.subscribe(b"")
        plain.connect(endpoint)
        assert Frame.FromString(plain.recv()).epoch > 0


@pytest.mark.release_build
def test_the_manuals_subscriber(key, tmp_path):
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/teams.md").read_text(), re.DOTALL)
    endpoint = f"ipc://{tmp_path}/frames"
    code = code.replace("tcp://127.0.0.1:7400", endpoint).replace("team.key", str(key))
    options = {"cwd": ROOT / "client/python", "stdout": subprocess.PIPE, "text": True}
    with (
        Daemon("--name", "scout", "--publish", endpoint, "--team-key", key),
        subprocess.Popen([sys.executable, "-u", "-c", code], **options) as example,
    ):
        has_printed = "scout 0 1.0\n" in example.stdout
        example.kill()
    assert has_printed


def test_a_broadcast_reaches_all_on_one_port(rooms_file):
    everyone = free_address().replace("127.0.0.1", "127.255.255.255")
    flags = ["--udp", everyone, "--udp-peer", everyone, *FAST]
    with (
        spheremap.Subscriber(f"udp://{everyone}") as subscriber,
        Daemon("--name", "a", "--map", rooms_file, *flags) as a,
        Daemon("--name", "b", *flags) as b,
    ):
        eventually(lambda: has_copy(a.client, b.client) and has_copy(b.client, a.client))
        maps = a.client.ltvs()
        eventually(lambda: subscriber.poll(0.1) is not None and subscriber.ltvs() == maps)
        assert [peer.robot for peer in a.client.peers()] == ["b"]
        assert a.client.status().health.faults == {}


def noisy_wire(ends, is_over):
    rng = random.Random(1)
    while not is_over.is_set():
        for end in select.select(ends, [], [], 0.05)[0]:
            data = bytearray(os.read(end, 4096))
            if rng.random() < 0.3:
                data.insert(rng.randrange(len(data)), rng.choice([0, 7, 255]))
            os.write(ends[1 - ends.index(end)], data)


def test_a_serial_bridge_carries_frames_through_noise(rooms_file, key):
    with contextlib.ExitStack() as stack:
        daemons, bridges, ends, is_over = [], [], [], threading.Event()
        for name, flags in ("a", ["--map", rooms_file, "--link-mtu", 1400]), ("b", []):
            radio, device = os.openpty()
            tty.setraw(device)
            stack.callback(os.close, device)
            ends.append(radio)
            address = free_address()
            command = [COMMAND, "bridge", os.ttyname(device), "--udp", address]
            bridges.append(stack.enter_context(subprocess.Popen(command, stderr=subprocess.PIPE)))
            stack.callback(bridges[-1].kill)
            flags = ["--name", name, "--udp-peer", address, "--team-key", key, *FAST, *flags]
            daemons.append(stack.enter_context(Daemon(*flags)))
        a, b = daemons
        wire = threading.Thread(target=noisy_wire, args=(ends, is_over), daemon=True)
        wire.start()
        for number in range(40):
            a.client.set_marker(f"marker {number}", (number, 0, 0))
        eventually(lambda: has_copy(a.client, b.client) and has_copy(b.client, a.client))
        eventually(lambda: sum(total(one, "forged") + total(one, "malformed") for one in daemons))
        is_over.set()
        wire.join()
        for end, bridge in zip(ends, bridges):
            os.close(end)
            assert bridge.wait(60) == 2 and b"/dev/pts/" in bridge.stderr.read()


def test_a_serial_radio_with_no_key_must_be_asked_for():
    ends, address = os.openpty(), free_address()
    with Daemon("--udp-peer", address):
        result = run("bridge", os.ttyname(ends[1]), "--udp", address, timeout=60)
    for end in ends:
        os.close(end)
    assert result.returncode == 2 and "add --insecure" in result.stderr


def test_a_marker_that_was_set_or_removed_stays_so_after_a_kill(tmp_path):
    with Daemon("--state-dir", tmp_path / "state", "--save-interval", 3600) as robot:
        for label in "rope", "phone":
            robot.client.set_marker(label, WEST, "artefact")
        robot.client.remove_marker("rope")
        robot.kill()
        robot.start()
        assert [marker.label for marker in robot.client.ltv().markers] == ["phone"]


def test_bad_frames_are_dropped_and_counted_alike_by_daemon_and_subscriber(key):
    good = tagged(Frame(robot=7, epoch=1, stamp=1).SerializeToString(), key)
    nonsense = tagged(Frame(epoch=1, records=b"\xff").SerializeToString(), key)
    bad = {
        "malformed": [good[:-1], b"", nonsense],
        "forged": [tagged(good[:-9], None), b"\x14" + good[1:]],
        "oversized": [bytes(5000)],
        "newer_version": [tagged(Frame(revision=1, epoch=1).SerializeToString(), key)],
    }
    address, subscriber = free_address(), spheremap.Subscriber(key=key)
    with Daemon("--udp", address, "--team-key", key) as daemon, udp_socket() as udp:
        for frame in [*sum(bad.values(), []), good]:
            udp.sendto(frame, ("127.0.0.1", int(address.split(":")[1])))
            subscriber.take(frame)
        eventually(lambda: total(daemon, "frames_received") == 1)
        [status] = run_json("status", "--connect", daemon.endpoint)
        for cause, frames in bad.items():
            assert status["links"][f"udp {address}"][cause] == len(frames)
            assert getattr(subscriber.link(), cause) == len(frames)
        assert [peer.robot for peer in daemon.client.peers()] == ["#00000007"]


def test_two_robots_with_one_name_are_reported():
    with (
        Relay(["twin", "other"]) as relay,
        Daemon(*relay.flags("twin")) as one,
        Daemon("--name", "twin", *relay.flags("other")[2:]) as other,
    ):
        for daemon in one, other:
            fault = eventually(lambda: daemon.client.status().health.faults.get("name_clash"))
            assert "two robots are named `twin`" in fault
        assert "also named `twin`" in run("peers", "--connect", one.endpoint).stderr


@pytest.mark.parametrize(
    "flags, words",
    [
        (["--udp", "0.0.0.0:7400"], "give --team-key, or add --insecure"),
        (["--publish", "tcp://*:7400"], "give --team-key, or add --insecure"),
        (["--udp", "7400"], "give HOST:PORT"),
        (["--udp-peer", "127.0.0.1:70000"], "a port from 1 to 65535"),
        (["--peer", "127.0.0.1:7400"], "ipc://PATH or tcp://HOST:PORT"),
        (["--team-key", __file__], "--team-key"),
        (["--team-key", "/dev/null"], "64 hex digits"),
        (["--name", "n" * 25], "1 to 24 bytes"),
        (["--link-mtu", 63], "64"),
        (["--ltv-step", 0.3], "0.25, 0.5, 1 or 2"),
    ],
)
def test_bad_settings_are_refused_with_their_cause(flags, words):
    result = run("--check-config", *flags, program=DAEMON)
    assert result.returncode == 2 and words in result.stderr


def test_a_key_allows_the_network_however_it_was_saved(key, tmp_path):
    (tmp_path / "key").write_bytes(b"\xef\xbb\xbf" + key.read_bytes().upper().strip() + b"\r\n")
    flags = ["--udp", "0.0.0.0:7400", "--team-key", tmp_path / "key"]
    assert run("--check-config", *flags, program=DAEMON).returncode == 0
    assert spheremap.Subscriber(key=tmp_path / "key").take(tagged(b"\x18\x01", key))


def test_a_port_in_use_and_a_device_that_is_no_line_are_named(tmp_path):
    with udp_socket() as taken:
        flags = ["--listen", f"ipc://{tmp_path}/socket", "--udp", address_of(taken)]
        result = run(*flags, program=DAEMON, timeout=60)
        assert result.returncode == 2 and "already in use" in result.stderr
    result = run("bridge", "/dev/null", "--udp", free_address())
    assert result.returncode == 2 and "not a serial line" in result.stderr
