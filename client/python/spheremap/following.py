"""The calls about points and paths that the caller already has, and the events that follow."""

from __future__ import annotations

import contextlib
import math
import os
import time
from collections import deque
from dataclasses import dataclass
from typing import Literal

import numpy as np
import zmq
from numpy.typing import ArrayLike

from . import _arguments as arguments
from . import spheremap_pb2 as pb
from ._connection import Connection
from .errors import NoDaemonError, SphereMapError
from .inputs import Inputs
from .results import Floats, Indices, read_point

_LONGEST_SILENCE = 3.0  # three heartbeats
_MOST_UNHEARD = 2  # subscriptions in a row; one may be the fault of a loaded machine


@dataclass(frozen=True, eq=False)
class PathCheck:
    """True if the path is safe. Otherwise `unsafe_from` is the last place that is, or the start."""

    safe: bool
    map_version: int
    watch_id: int
    length: float
    risk: float
    cost: float
    min_clearance: float
    message: str
    unsafe_from: Floats | None
    unsafe_leg: int
    """From this waypoint to the next."""
    unsafe_distance: float
    zone: str

    def __bool__(self) -> bool:
        return self.safe


def _read_check(check: pb.PathCheck, map_version: int) -> PathCheck:
    return PathCheck(
        safe=check.safe,
        map_version=map_version,
        watch_id=check.watch_id,
        length=check.length,
        risk=check.risk,
        cost=check.cost,
        min_clearance=check.min_clearance,
        message=check.message,
        unsafe_from=None if check.safe else read_point(check.unsafe_from),
        unsafe_leg=check.unsafe_leg,
        unsafe_distance=check.unsafe_distance,
        zone=check.zone,
    )


@dataclass(frozen=True, eq=False)
class Event:
    """A watch ends when its path is blocked, when its time is up, and when the daemon restarts."""

    kind: Literal["map_changed", "path_blocked", "watch_ended"]
    map_version: int
    map_age: float
    watch_id: int = 0
    check: PathCheck | None = None


def _choose_endpoint(control: str, offered: list[str]) -> str:
    """The daemon knows its event sockets by its own names for things, which need not be ours."""
    if os.path.exists(control.removeprefix("ipc://") + ".events"):
        return control + ".events"
    host = control.rpartition(":")[0]
    best = max(offered, key=lambda other: (other.startswith(host + ":"), other[:3] == control[:3]))
    return f"{host}:{best.rpartition(':')[2]}" if best[:3] == control[:3] == "tcp" else best


class Subscription:
    """The daemon publishes its whole state each time. This turns its changes into events."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._socket: zmq.Socket[bytes] | None = None
        self._last_heard = 0.0
        self._unheard = 0  # subscriptions to a ready daemon since the last event
        self._version: int | None = None
        self.pending: deque[Event] = deque()
        self.watches: set[int] = set()

    def open(self) -> zmq.Socket[bytes]:
        if self._socket is None:
            # The count starts again after any error.
            unheard, self._unheard = self._unheard, 0
            status = self._connection.ask(pb.Request(status=pb.StatusRequest()), "status").status
            endpoint = _choose_endpoint(self._connection.endpoint, list(status.event_endpoints))
            # There is no heartbeat until the map is ready.
            if status.ready and unheard >= _MOST_UNHEARD:
                raise NoDaemonError(
                    f"the daemon answers, but no events come from {endpoint}; let this client "
                    "reach that socket, or give the daemon another with --events"
                )
            self._unheard = unheard + 1 if status.ready else 0
            self._socket = socket = zmq.Context.instance().socket(zmq.SUB)
            socket.setsockopt(zmq.LINGER, 0)
            socket.setsockopt(zmq.CONFLATE, 1)
            socket.setsockopt(zmq.IPV6, "[" in endpoint)
            socket.setsockopt(zmq.SUBSCRIBE, b"")
            self._connection.apply_keys(socket, endpoint)
            socket.connect(endpoint)
            self._last_heard = time.monotonic()
        assert self._socket is not None
        return self._socket

    def close(self) -> None:
        if self._socket is not None:
            self._socket.close()
        self._socket = None

    def _read(self, state: pb.Event) -> None:
        now = state.map_version, state.map_age
        blocked = {check.watch_id: check for check in state.blocked_watches}
        for watch in sorted(self.watches - set(state.safe_watches)):
            if watch >= state.next_watch_id and watch >> 32 == state.next_watch_id >> 32:
                continue
            self.watches.remove(watch)
            check = _read_check(blocked[watch], state.map_version) if watch in blocked else None
            self.pending.append(
                Event("watch_ended" if check is None else "path_blocked", *now, watch, check)
            )
        if state.map_version != self._version:
            self._version = state.map_version
            self.pending.append(Event("map_changed", *now))

    def next(self, timeout: float) -> Event | None:
        deadline = time.monotonic() + timeout
        while not self.pending:
            socket = self.open()
            silent_at = self._last_heard + _LONGEST_SILENCE
            if socket.poll(math.ceil(1000 * max(min(deadline, silent_at) - time.monotonic(), 0))):
                self._last_heard, self._unheard = time.monotonic(), 0
                self._read(pb.Event.FromString(socket.recv()))
            elif time.monotonic() >= silent_at:
                self.close()
            elif time.monotonic() >= deadline:
                return None
        return self.pending.popleft()


class Following(Inputs):
    """Part of Client."""

    _events: Subscription

    def clearance(self, points: ArrayLike) -> Floats:
        """Exact for each point, up to the map's horizon."""
        return np.array(self._measure(points).clearances[:])

    def states(self, points: ArrayLike) -> Indices:
        """UNKNOWN, FREE or OCCUPIED for each point. What a zone bars is occupied."""
        return np.frombuffer(self._measure(points).states, dtype=np.uint8).astype(np.int64)

    def _measure(self, points: ArrayLike) -> pb.ClearanceReply:
        request = pb.ClearanceRequest(points=arguments.coordinates(points, "the points"))
        return self._connection.ask(pb.Request(clearance=request), "clearance").clearance

    def check_path(
        self,
        points: ArrayLike,
        *,
        watch: float = 0.0,
        r_min: float | None = None,
        d_max: float | None = None,
        xi: float | None = None,
        after: int = 0,
        max_map_age: float | None = None,
        deadline: float | None = None,
    ) -> PathCheck:
        """Is this path safe now? If so, for `watch` seconds an event tells if it stops being so."""
        if watch > 0:
            self._events.open()
        request = arguments.query(after, max_map_age, deadline)
        request.check.points.extend(arguments.coordinates(points, "the path"))
        request.check.costs.CopyFrom(arguments.costs(r_min, d_max, xi))
        request.check.watch = watch
        reply = self._connection.ask(request, "check")
        if reply.check.watch_id:
            self._events.watches.add(reply.check.watch_id)
        return _read_check(reply.check, reply.map_version)

    def unwatch(self, watch_id: int) -> None:
        self._events.watches.discard(watch_id)
        self._events.pending = deque(
            event for event in self._events.pending if event.watch_id != watch_id
        )
        request = pb.UnwatchRequest(watch_id=arguments.whole(watch_id, "the watch's id"))
        self._connection.ask(pb.Request(unwatch=request), "unwatch")

    def next_event(self, timeout: float = math.inf) -> Event | None:
        """None if the time passes first. Only this client's watches are reported, and of several
        new versions only the last. A daemon that has died, or whose events cannot be heard, is an
        error, not a quiet map."""
        event = self._events.next(timeout)
        if event is not None and event.kind == "path_blocked":
            # Makes room at the daemon. If this fails, the watch ends there in its own time.
            with contextlib.suppress(SphereMapError):
                self.unwatch(event.watch_id)
        return event
