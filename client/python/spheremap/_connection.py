"""One request out, one reply back."""

from __future__ import annotations

import contextlib
import copy
import math
import os
import time

import zmq
from google.protobuf.message import DecodeError

from . import errors
from . import spheremap_pb2 as pb
from ._keys import Keys

PROTOCOL_VERSION = 1
MAX_REQUEST_SIZE = 32 << 20
_SECONDS_BETWEEN_CHECKS = 0.01

_ERRORS: dict[int, type[errors.SphereMapError]] = {
    pb.Error.UNSUPPORTED: errors.UnsupportedError,
    pb.Error.TOO_LARGE: errors.TooLargeError,
    pb.Error.BUSY: errors.BusyError,
    pb.Error.DEADLINE_PASSED: errors.DeadlineError,
    pb.Error.UNKNOWN_FRAME: errors.UnknownFrameError,
    pb.Error.STORAGE: errors.StorageError,
    pb.Error.FORBIDDEN: errors.ForbiddenError,
}


def default_endpoint() -> str:
    """The same choice as the daemon's."""
    if given := os.environ.get("SPHEREMAP_ENDPOINT"):
        return given
    if os.path.exists("/run/spheremap"):
        return "ipc:///run/spheremap/spheremap.sock"
    if runtime := os.environ.get("XDG_RUNTIME_DIR"):
        return f"ipc://{runtime}/spheremap.sock"
    return f"ipc:///tmp/spheremap-{os.getuid()}.sock"


def _milliseconds(seconds: float) -> int:
    return math.ceil(min(max(seconds, 0) * 1000, 1e9))


class Connection:
    def __init__(
        self, endpoint: str, connect_timeout: float, timeout: float, keys: Keys | None
    ) -> None:
        if not endpoint.startswith(("ipc://", "tcp://")):
            raise errors.InvalidRequestError(
                f"{endpoint!r} is not an endpoint; write ipc://PATH or tcp://HOST:PORT"
            )
        if not (connect_timeout > 0 and timeout > 0):
            raise errors.InvalidRequestError(
                f"the time-outs are {connect_timeout} and {timeout} s; both must be above 0"
            )
        self.endpoint = endpoint
        self.frame_id = ""
        self._connect_timeout = connect_timeout
        self._timeout = timeout
        self._keys = keys
        self._correlates = False
        self._socket: zmq.Socket[bytes] | None = self._open()
        # Of the request under way: when the present wait began, and which wait it is.
        self._since: float | None = None
        self._is_sent = False

    def another(self) -> Connection:
        """To the same daemon, for requests that may be left unanswered."""
        other = copy.copy(self)
        other._socket, other._since, other._correlates = None, None, True
        return other

    def _open(self) -> zmq.Socket[bytes]:
        socket: zmq.Socket[bytes] = zmq.Context.instance().socket(zmq.REQ)
        socket.setsockopt(zmq.LINGER, 0)
        # Queue nothing for a daemon that is not there, so that its absence shows at once.
        socket.setsockopt(zmq.IMMEDIATE, 1)
        # Only so that it is writable while a reply is awaited, as long as it is connected.
        socket.setsockopt(zmq.REQ_RELAXED, 1)
        socket.setsockopt(zmq.REQ_CORRELATE, self._correlates)
        socket.setsockopt(zmq.RECONNECT_IVL, 10)
        socket.setsockopt(zmq.IPV6, "[" in self.endpoint)
        self.apply_keys(socket, self.endpoint)
        try:
            socket.connect(self.endpoint)
        except zmq.ZMQError as error:
            socket.close()
            raise errors.InvalidRequestError(
                f"cannot use the endpoint {self.endpoint!r}: {error}"
            ) from None
        return socket

    def apply_keys(self, socket: zmq.Socket[bytes], endpoint: str) -> None:
        if self._keys and endpoint.startswith("tcp://"):
            self._keys.apply(socket)

    def _other_cause_of_absence(self) -> str:
        """ZeroMQ tries again in silence, whatever stands in its way."""
        if self.endpoint.startswith("tcp://") and self._keys:
            return ", or it has another key, or does not admit ours"
        if self.endpoint.startswith("tcp://"):
            return ", or it needs keys"
        path = self.endpoint.removeprefix("ipc://")
        folder = os.path.dirname(path)
        is_barred = (os.path.exists(path) and not os.access(path, os.W_OK)) or (
            os.path.exists(folder) and not os.access(folder, os.X_OK)
        )
        return ", or this user is not in the socket's group" if is_barred else ""

    def close(self) -> None:
        if self._socket is not None:
            self._socket.close()
        self._socket = self._since = None

    def _send(self, socket: zmq.Socket[bytes], data: bytes, since: float, until: float) -> bool:
        end = since + self._connect_timeout
        socket.setsockopt(zmq.SNDTIMEO, _milliseconds(min(end, until) - time.monotonic()))
        try:
            socket.send(data)
        except zmq.Again:
            if until < end and time.monotonic() < end:
                return False
            raise errors.NoDaemonError(
                f"no daemon is listening at {self.endpoint}{self._other_cause_of_absence()}"
            ) from None
        return True

    def _receive(
        self, socket: zmq.Socket[bytes], since: float, timeout: float, until: float
    ) -> bytes | None:
        while True:
            left = min(since + timeout, until) - time.monotonic()
            socket.setsockopt(zmq.RCVTIMEO, _milliseconds(min(left, _SECONDS_BETWEEN_CHECKS)))
            try:
                return socket.recv_multipart()[0]
            except zmq.Again:
                if not socket.poll(0, zmq.POLLIN | zmq.POLLOUT):
                    raise errors.ReplyTimeoutError(
                        f"the daemon at {self.endpoint} went away before it replied"
                    ) from None
            if time.monotonic() >= since + timeout:
                raise errors.ReplyTimeoutError(
                    f"the daemon at {self.endpoint} did not reply within {timeout:.3g} s"
                )
            if time.monotonic() >= until:
                return None

    def _round_trip(self, data: bytes, timeout: float, until: float) -> bytes | None:
        """None if `until` comes first. The next call then goes on with the same request."""
        if self._socket is None:
            self._socket = self._open()
        if self._since is None:
            self._since, self._is_sent = time.monotonic(), False
        try:
            if not self._is_sent:
                if not self._send(self._socket, data, self._since, until):
                    return None
                self._since, self._is_sent = time.monotonic(), True
            reply = self._receive(self._socket, self._since, timeout, until)
        except errors.NoDaemonError:
            self._since = None
            raise
        except BaseException:
            # After Ctrl-C too: a new socket cannot receive the late reply.
            self.close()
            raise
        if reply is not None:
            self._since = None
        return reply

    def ask(self, request: pb.Request, expected: str, by: float = math.inf) -> pb.Reply:
        """Returns a reply whose body is the expected one, or raises. `by` is a time on the
        monotonic clock that shortens the time-out, but not below that for a connection."""
        timeout = min(self._timeout, max(by - time.monotonic(), self._connect_timeout))
        reply = self._round_trip(self._pack(request), timeout, math.inf)
        assert reply is not None
        return self._unpack(reply, expected)

    def ask_until(self, request: pb.Request, expected: str, until: float) -> pb.Reply | None:
        """None if that time comes first; ask the same again to go on waiting."""
        reply = self._round_trip(self._pack(request), self._timeout, until)
        return None if reply is None else self._unpack(reply, expected)

    def tell(self, request: pb.Request) -> None:
        """Sends it if that takes no waiting, and drops the reply."""
        assert self._correlates
        self._since = None
        with contextlib.suppress(errors.SphereMapError):
            self._round_trip(self._pack(request), self._timeout, 0)
        self._since = None

    def _pack(self, request: pb.Request) -> bytes:
        request.protocol_version = PROTOCOL_VERSION
        request.frame_id = self.frame_id
        request.deadline = request.deadline or self._timeout
        data: bytes = request.SerializeToString()
        if len(data) > MAX_REQUEST_SIZE:
            raise errors.TooLargeError(
                f"the request has {len(data)} bytes; the limit is {MAX_REQUEST_SIZE}"
            )
        return data

    def _unpack(self, data: bytes, expected: str) -> pb.Reply:
        try:
            reply: pb.Reply = pb.Reply.FromString(data)
        except DecodeError:
            reply = pb.Reply()
        body = reply.WhichOneof("body")
        if body == "error":
            raise _ERRORS.get(reply.error.code, errors.InvalidRequestError)(reply.error.message)
        if body != expected:
            raise errors.BadReplyError(
                f"what answers at {self.endpoint} is not a SphereMap daemon: "
                "its reply makes no sense"
            )
        return reply
