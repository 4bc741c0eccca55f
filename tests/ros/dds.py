"""A Fast DDS process and spheremap-ros2, in a domain of their own on loopback, with no multicast.

Messages are rosbags' types, and its encoder and decoder make and read every byte.
"""

import collections
import contextlib
import os
import queue
import random
import socket
import subprocess
import tempfile
import threading

import pytest
import scene
from harness import BUILD, ROOT, ending, eventually
from recorder import Types, typesys

NODE = BUILD / "spheremap-ros2"
# It is built without the sanitizers only.
FAST_DDS = ROOT / "build/tests/ros/fast_dds"
needs_dds = pytest.mark.skipif(
    not (NODE.exists() and FAST_DDS.exists()), reason="built without Cyclone DDS or Fast DDS"
)
RELEASES = {"humble": Types(typesys.Stores.ROS2_HUMBLE), "jazzy": Types(typesys.Stores.ROS2_JAZZY)}


@contextlib.contextmanager
def spare_domain():
    """Held by a socket's name, which is the machine's and ends with this process."""
    with socket.socket(socket.AF_UNIX) as claim:
        for domain in random.sample(range(40, 100), 60):
            with contextlib.suppress(OSError):
                claim.bind(f"\0spheremap-test-domain-{domain}")
                break
        assert claim.getsockname()
        yield domain


def environment(domain):
    own = {name: value for name, value in os.environ.items() if not name.startswith(("ROS_", "CY"))}
    return {**own, "ROS_DOMAIN_ID": str(domain), "ROS_LOCALHOST_ONLY": "1"}


def _on_wire(topic):
    return f"rt{topic}" if topic.startswith("/") else topic


class Peer:
    def __init__(self, domain, release="humble"):
        self.types = RELEASES[release]
        self.make = scene.Messages(self.types.make)
        self.matches = collections.Counter()
        self._heard, self._kinds = collections.defaultdict(list), {}
        self._writers, self._flushes = set(), queue.Queue()
        hashes = [] if release == "humble" else ["typehash=RIHS01_" + "0" * 64 + ";"]
        pipe = subprocess.PIPE
        self.process = subprocess.Popen([FAST_DDS, str(domain), *hashes], stdin=pipe, stdout=pipe)
        self._listener = threading.Thread(target=self._listen)
        self._listener.start()

    def _listen(self):
        for line in self.process.stdout:
            what, topic, number = line.decode().split()[:3]
            if what == "got":
                self._heard[topic].append(self.process.stdout.read(int(number)))
            elif what == "matched":
                self.matches[topic] = int(number)
            elif what == "flushed":
                self._flushes.put(int(number))

    def _tell(self, *words, data=b""):
        self.process.stdin.write(" ".join(map(str, words)).encode() + b"\n")
        self.process.stdin.write(data)
        self.process.stdin.flush()

    def _join(self, role, topic, kind, reliable, latched, depth):
        package, name = kind.replace("/msg/", "/").split("/")
        self._kinds[topic] = f"{package}/msg/{name}"
        wire = _on_wire(topic), f"{package}::msg::dds_::{name}_"
        self._tell(role, *wire, int(reliable), int(latched), depth)

    def advertise(self, topic, kind, reliable=True, latched=False, depth=100):
        if topic not in self._writers:
            self._writers.add(topic)
            self._join("writer", topic, kind, reliable, latched, depth)

    def subscribe(self, topic, kind, reliable=True, latched=False):
        self._join("reader", topic, kind, reliable, latched, 100)

    def await_match(self, *topics):
        eventually(lambda: all(self.matches[_on_wire(topic)] for topic in topics))

    def open(self, topic, kind, depth=100):
        """Returns once a reader will miss nothing. Until it has heard from the writer it misses
        what is not latched, so that time is spent on a scrap, which it may count as malformed."""
        self.advertise(topic, kind, latched=topic.endswith("tf_static"), depth=depth)
        self.await_match(topic)
        self.send_bytes(topic, b"\0\1\0\0\xff\xff\xff\xff")
        self._tell("flush", _on_wire(topic))
        assert self._flushes.get(timeout=60)

    def encode(self, message):
        return bytes(self.types.store.serialize_cdr(message, message.__msgtype__))

    def send_bytes(self, topic, data):
        self._tell("send", _on_wire(topic), len(data), data=data)

    def send(self, topic, message):
        if topic not in self._writers:
            self.open(topic, message.__msgtype__)
        self.send_bytes(topic, self.encode(message))

    def raw(self, topic):
        return self._heard[_on_wire(topic)]

    def heard(self, topic, place=-1):
        """Decoded, and proven whole: encoding it again gives the bytes that came."""
        eventually(lambda: len(self.raw(topic)) > max(place, 0))
        data = self.raw(topic)[place]
        message = self.types.store.deserialize_cdr(data, self._kinds[topic])
        again = self.encode(message)
        assert data[:2] + data[4:] == again[:2] + again[4:].ljust(len(data) - 4, b"\0")
        assert len(data) - len(again) < 4
        return message

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        with ending(self.process):
            self.process.stdin.close()
            assert self.process.wait(60) == 0
            self._listener.join()


class Node:
    """On leaving, it must stop cleanly."""

    def __init__(self, domain, endpoint, *flags, echoes=True):
        self._echoes = echoes
        self._log = tempfile.TemporaryFile("a+")
        words = [NODE, "--connect", endpoint, *map(str, flags)]
        self.process = subprocess.Popen(words, env=environment(domain), stderr=self._log)

    def log(self):
        return os.pread(self._log.fileno(), 1 << 20, 0).decode()

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        with self._log, ending(self.process):
            self.process.terminate()
            status = self.process.wait(60)
            if self._echoes or status:
                print(self.log())
            assert status == 0


class Console:
    """What an operator sends to one node, and hears from it."""

    def __init__(self, peer, name="/spheremap"):
        self.peer, self.name = peer, name
        peer.subscribe("/diagnostics", "diagnostic_msgs/DiagnosticArray")
        peer.subscribe(f"{name}/status", "std_msgs/String", latched=True)
        peer.subscribe(f"{name}/path", "nav_msgs/Path", latched=True)

    def about(self, subject):
        (status,) = [
            status
            for status in self.peer.heard("/diagnostics").status
            if status.name == f"{self.name}: {subject}"
        ]
        values = {pair.key: pair.value for pair in status.values}
        return {"level": status.level, "message": status.message, **values}

    def catch_up(self):
        """Waits for diagnostics that were begun after now."""
        self.peer.heard("/diagnostics", len(self.peer.raw("/diagnostics")) + 2)

    def count(self, subject, key):
        return int(self.about(subject)[key])

    def await_note(self, subject, words):
        return eventually(lambda: words in (note := self.about(subject))["message"] and note)

    def status(self):
        return self.peer.heard(f"{self.name}/status").data

    def path(self):
        poses = self.peer.heard(f"{self.name}/path").poses
        return [[getattr(pose.pose.position, axis) for axis in "xyz"] for pose in poses]

    def order(self, topic, message):
        """Gives the answer, once the path that goes with it has come."""
        topics = f"{self.name}/status", f"{self.name}/path"
        self.peer.heard(topics[1])
        before = [len(self.peer.raw(topic)) for topic in topics]
        self.peer.send(topic, message)
        self.peer.heard(topics[1], before[1])
        return self.peer.heard(topics[0], before[0]).data

    def go_to(self, goal, frame="odom", topic=None):
        message = self.peer.make.stamped("geometry_msgs/PoseStamped", 0, frame)
        at = message.pose.position
        at.x, at.y, at.z = map(float, goal)
        return self.order(topic or f"{self.name}/goal", message)

    def command(self, word):
        message = self.peer.types.make("std_msgs/String")
        message.data = word
        return self.order(f"{self.name}/command", message)
