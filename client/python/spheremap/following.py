"""The calls about points and paths that the caller already has, and the events that follow."""

from __future__ import annotations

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
from ._mirror import mirror
from .errors import InvalidRequestError, NoDaemonError
from .inputs import Inputs
from .results import Floats, Indices, read_point
from .trajectory import PIECE_NUMBERS, Trajectory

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
    unsafe_time: float = 0.0
    """Of a trajectory, whose `unsafe_leg` is a piece."""
    assumed_length: float = 0.0
    """If it is safe, how much has a voxel within r_min that was only assumed to be free."""

    def __bool__(self) -> bool:
        return self.safe


def _read_check(check: pb.PathCheck, map_version: int) -> PathCheck:
    unsafe_from = None if check.safe else read_point(check.unsafe_from)
    return mirror(PathCheck, check, map_version=map_version, unsafe_from=unsafe_from)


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
        # Its own, since a question may outlast the call that asked it.
        self._connection = connection.another()
        self._socket: zmq.Socket[bytes] | None = None
        self._last_heard = 0.0
        self._unheard = 0  # subscriptions to a ready daemon since the last event
        self._version: int | None = None
        self.pending: deque[Event] = deque()
        self.watches: set[int] = set()

    def open(self, until: float = math.inf) -> zmq.Socket[bytes] | None:
        """None if the daemon has not answered by then. The next call goes on waiting."""
        if self._socket is not None:
            return self._socket
        # The count starts again after any error.
        unheard, self._unheard = self._unheard, 0
        reply = self._connection.ask_until(pb.Request(status=pb.StatusRequest()), "status", until)
        if reply is None:
            self._unheard = unheard
            return None
        status = reply.status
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
        return self._socket

    def _unsubscribe(self) -> None:
        if self._socket is not None:
            self._socket.close()
        self._socket = None

    def close(self) -> None:
        self._unsubscribe()
        self._connection.close()

    def _read(self, state: pb.Event) -> None:
        now = state.map_version, state.map_age
        blocked = {check.watch_id: check for check in state.blocked_watches}
        for watch in sorted(self.watches - set(state.safe_watches)):
            if watch >= state.next_watch_id and watch >> 32 == state.next_watch_id >> 32:
                continue
            self.watches.remove(watch)
            check = _read_check(blocked[watch], state.map_version) if watch in blocked else None
            if check is not None:
                # Makes room at the daemon. If this is lost, the watch ends there in its own time.
                self._connection.tell(pb.Request(unwatch=pb.UnwatchRequest(watch_id=watch)))
            self.pending.append(
                Event("watch_ended" if check is None else "path_blocked", *now, watch, check)
            )
        if state.map_version != self._version:
            self._version = state.map_version
            self.pending.append(Event("map_changed", *now))

    def next(self, timeout: float) -> Event | None:
        deadline = time.monotonic() + timeout
        while not self.pending:
            socket = self.open(deadline)
            if socket is None:
                return None
            silent_at = self._last_heard + _LONGEST_SILENCE
            if socket.poll(math.ceil(1000 * max(min(deadline, silent_at) - time.monotonic(), 0))):
                self._last_heard, self._unheard = time.monotonic(), 0
                self._read(pb.Event.FromString(socket.recv()))
            elif time.monotonic() >= silent_at:
                self._unsubscribe()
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
        ahead_only: bool = False,
        r_min: float | None = None,
        d_max: float | None = None,
        xi: float | None = None,
        after: int = 0,
        max_map_age: float | None = None,
        deadline: float | None = None,
    ) -> PathCheck:
        """Is this path safe now? If so, for `watch` seconds an event tells if it stops being so.

        ahead_only: leave out what the robot has flown, by its latest pose at each check.
        """
        check = pb.CheckRequest(
            points=arguments.coordinates(points, "the path"),
            costs=arguments.costs(r_min, d_max, xi),
            watch=watch,
            ahead_only=ahead_only,
        )
        return self._check(check, arguments.query(after, max_map_age, deadline))

    def check_trajectory(
        self,
        trajectory: Trajectory | ArrayLike,
        *,
        from_time: float = 0.0,
        watch: float = 0.0,
        ahead_only: bool = False,
        r_min: float | None = None,
        d_max: float | None = None,
        xi: float | None = None,
        after: int = 0,
        max_map_age: float | None = None,
        deadline: float | None = None,
    ) -> PathCheck:
        """As `check_path`, for every instant of a trajectory or its pieces from `from_time` on."""
        given = trajectory.pieces if isinstance(trajectory, Trajectory) else trajectory
        pieces = arguments.floats(given, "the pieces")
        if not pieces.size or pieces.shape[1:] != (PIECE_NUMBERS,):
            raise InvalidRequestError(
                f"the pieces must have the shape (n, {PIECE_NUMBERS}), not {pieces.shape}"
            )
        check = pb.CheckRequest(
            pieces=pieces.ravel().tolist(),
            from_time=from_time,
            costs=arguments.costs(r_min, d_max, xi),
            watch=watch,
            ahead_only=ahead_only,
        )
        return self._check(check, arguments.query(after, max_map_age, deadline))

    def _check(self, check: pb.CheckRequest, request: pb.Request) -> PathCheck:
        if check.watch > 0:
            self._events.open()
        request.check.CopyFrom(check)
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
        error, not a quiet map; it may take several short calls to show."""
        return self._events.next(timeout)
