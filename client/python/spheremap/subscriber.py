"""Replicas of the team's LTVMaps, kept from frames alone, with no daemon."""

from __future__ import annotations

import hashlib
import hmac
import os
import socket
import time
from collections import Counter
from pathlib import Path

import zmq
from google.protobuf.message import DecodeError

from ._records import Diff, Entry
from .errors import InvalidRequestError
from .health import Link
from .radio_pb2 import Frame
from .team import Ltv, LtvFrontier, LtvSegment, Marker

_LARGEST_FRAME, _MOST_ROBOTS, _TAG_FIELD = 1400, 64, b"\x79"
_LONGEST_SILENCE = 35.0  # three heartbeats


def _hash(data: bytes, key: bytes = b"") -> bytes:
    return hashlib.blake2b(data, digest_size=16, key=key).digest()


def _read_key(path: str | os.PathLike[str]) -> bytes:
    try:
        key = bytes.fromhex(Path(path).read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InvalidRequestError(f"{path}: {error.strerror}") from None
    except ValueError:
        key = b""
    if len(key) != 32:
        raise InvalidRequestError(f"{path}: a team key is 64 hex digits")
    return key


class _Replica:
    def __init__(self, epoch: int) -> None:
        self.epoch, self.head = epoch, 0
        self.known = 0  # a bit for each version that is held or outdated
        self.slots: dict[int, Entry] = {}

    def apply(self, diff: Diff) -> bool:
        before, has_changed = (self.head, self.known), False
        for entry in diff.entries:
            self.head = max(self.head, diff.head)
            self.known |= (2 << entry.version) - (1 << entry.first)
            if entry.slot is None:
                continue
            if entry.slot not in self.slots or self.slots[entry.slot].version < entry.version:
                self.slots[entry.slot], has_changed = entry, True
        return has_changed or before != (self.head, self.known)

    def ltv(self, robot: int) -> Ltv:
        entries = [self.slots[slot] for slot in sorted(self.slots)]
        contents = [entry.content for entry in entries]
        boxes = {box.id: box for box in contents if isinstance(box, LtvSegment)}
        pairs = {(min(pair), max(pair)) for entry in entries for pair in entry.links}
        lacking = self.head - bin(self.known).count("1")
        return Ltv(
            next((name for name in contents if isinstance(name, str)), f"#{robot:08x}"),
            len(entries) / (len(entries) + lacking) if entries else 0.0,
            next((position for position in contents if isinstance(position, tuple)), None),
            [boxes[id] for id in sorted(boxes)],
            sorted((a, b) for a, b in pairs if a != b and a in boxes and b in boxes),
            [frontier for frontier in contents if isinstance(frontier, LtvFrontier)],
            [marker for marker in contents if isinstance(marker, Marker)],
        )


class Subscriber:
    """Keeps every map that it hears of, in the team's frame, and sends nothing.

    `endpoint` is a daemon's --publish, or udp://HOST:PORT to receive at. With none, bring the
    frames yourself, to `take`. `key` is the team's key file.
    """

    def __init__(self, endpoint: str = "", key: str | os.PathLike[str] | None = None) -> None:
        self._endpoint, self._key = endpoint, b"" if key is None else _read_key(key)
        self._replicas: dict[int, _Replica] = {}
        self._counts: Counter[str] = Counter()
        self._heard_at = time.monotonic()
        self._socket: socket.socket | zmq.Socket[bytes] | None = None
        try:
            if endpoint:
                self._open()
        except (OSError, ValueError, OverflowError, zmq.ZMQError) as error:
            self.close()
            raise InvalidRequestError(f"{endpoint}: {error}") from None

    def _open(self) -> None:
        is_ipv6 = "[" in self._endpoint
        if self._endpoint.startswith("udp://"):
            host, _, port = self._endpoint.removeprefix("udp://").rpartition(":")
            family = socket.AF_INET6 if is_ipv6 else socket.AF_INET
            self._socket = socket.socket(family, socket.SOCK_DGRAM)
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            self._socket.bind((host.strip("[]*"), int(port)))
            return
        self._socket = feed = zmq.Context.instance().socket(zmq.SUB)
        options = {zmq.LINGER: 0, zmq.IPV6: is_ipv6, zmq.MAXMSGSIZE: 1 << 20, zmq.RCVHWM: 64}
        for option, value in {**options, zmq.TCP_MAXRT: 10000, zmq.CONNECT_TIMEOUT: 5000}.items():
            feed.setsockopt(option, int(value))
        feed.setsockopt(zmq.SUBSCRIBE, b"")
        feed.connect(self._endpoint)

    def close(self) -> None:
        if self._socket:
            self._socket.close()
        self._socket = None

    def __enter__(self) -> Subscriber:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _judge(self, data: bytes) -> str | tuple[Frame, Diff | None]:
        """The frame, or why it is dropped."""
        if len(data) > _LARGEST_FRAME:
            return "oversized"
        if data[-9:-8] != _TAG_FIELD:
            return "malformed"
        if not hmac.compare_digest(_hash(data[:-9], self._key)[:8], data[-8:]):
            return "forged"
        try:
            frame = Frame.FromString(data[:-9])
            if frame.revision:
                return "newer_version"
            diff = Diff(frame.records) if frame.records else None
        except (DecodeError, ValueError):
            return "malformed"
        entries = diff.entries if diff else []
        names = [entry.content for entry in entries if isinstance(entry.content, str)]
        own = frame.robot.to_bytes(4, "little")
        if not 0 < frame.epoch < 2**48 or any(_hash(name.encode())[:4] != own for name in names):
            return "malformed"
        is_new = frame.robot not in self._replicas
        return "over_limit" if is_new and len(self._replicas) == _MOST_ROBOTS else (frame, diff)

    def take(self, data: bytes) -> bool:
        """Takes any bytes as a frame. True if a map has changed."""
        verdict = self._judge(data)
        self._counts["bytes_received"] += len(data)
        self._counts[verdict if isinstance(verdict, str) else "frames_received"] += 1
        if isinstance(verdict, str):
            return False
        frame, diff = verdict
        replica = self._replicas.get(frame.robot)
        has_restarted = replica is None or frame.epoch > replica.epoch
        if replica is None or has_restarted:
            replica = self._replicas[frame.robot] = _Replica(frame.epoch)
        is_news = diff is not None and frame.epoch == replica.epoch and replica.apply(diff)
        return is_news or has_restarted

    def poll(self, timeout: float) -> bool:
        """Takes in frames until a map has changed, and is then true; false after `timeout`."""
        deadline = time.monotonic() + timeout
        while self._socket:
            wait = min(max(deadline - time.monotonic(), 0), 1)
            if zmq.select([self._socket], [], [], wait)[0]:
                feed, self._heard_at = self._socket, time.monotonic()
                is_udp = isinstance(feed, socket.socket)
                if self.take(feed.recv(_LARGEST_FRAME + 1 if is_udp else 0)):
                    return True
            elif time.monotonic() - self._heard_at > _LONGEST_SILENCE:
                self.close()
                self._open()
                self._heard_at = time.monotonic()
            if time.monotonic() >= deadline:
                break
        return False

    def ltvs(self) -> dict[str, Ltv]:
        """The maps as they stand, by the robots' names."""
        ltvs = (replica.ltv(robot) for robot, replica in self._replicas.items())
        return {ltv.robot: ltv for ltv in ltvs}

    def link(self) -> Link:
        """How many frames have come, and how many were dropped."""
        return Link(self._endpoint, **self._counts)
