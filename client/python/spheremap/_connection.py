"""One request out, one reply back."""

from __future__ import annotations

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
    return math.ceil(min(seconds * 1000, 1e9))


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
        self._socket: zmq.Socket[bytes] | None = self._open()

    def _open(self) -> zmq.Socket[bytes]:
        socket: zmq.Socket[bytes] = zmq.Context.instance().socket(zmq.REQ)
        socket.setsockopt(zmq.LINGER, 0)
        # Queue nothing for a daemon that is not there, so that its absence shows at once.
        socket.setsockopt(zmq.IMMEDIATE, 1)
        # Only so that it is writable while a reply is awaited, as long as it is connected.
        socket.setsockopt(zmq.REQ_RELAXED, 1)
        socket.setsockopt(zmq.RECONNECT_IVL, 10)
        socket.setsockopt(zmq.IPV6, "[" in self.endpoint)
        socket.setsockopt(zmq.SNDTIMEO, _milliseconds(self._connect_timeout))
        socket.setsockopt(zmq.RCVTIMEO, _milliseconds(min(self._timeout, _SECONDS_BETWEEN_CHECKS)))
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
        self._socket = None

    def _await_reply(self, socket: zmq.Socket[bytes]) -> list[bytes]:
        deadline = time.monotonic() + self._timeout
        while time.monotonic() < deadline:
            try:
                return socket.recv_multipart()
            except zmq.Again:
                if not socket.poll(0, zmq.POLLIN | zmq.POLLOUT):
                    raise errors.ReplyTimeoutError(
                        f"the daemon at {self.endpoint} went away before it replied"
                    ) from None
        raise errors.ReplyTimeoutError(
            f"the daemon at {self.endpoint} did not reply within {self._timeout:g} s"
        )

    def _round_trip(self, data: bytes) -> bytes:
        if self._socket is None:
            self._socket = self._open()
        try:
            self._socket.send(data)
        except zmq.Again:
            raise errors.NoDaemonError(
                f"no daemon is listening at {self.endpoint}{self._other_cause_of_absence()}"
            ) from None
        frames: list[bytes] = []
        try:
            frames = self._await_reply(self._socket)
        finally:
            # After Ctrl-C too: a new socket cannot receive the late reply.
            if not frames:
                self.close()
        return frames[0]

    def ask(self, request: pb.Request, expected: str) -> pb.Reply:
        """Returns a reply whose body is the expected one, or raises."""
        request.protocol_version = PROTOCOL_VERSION
        request.frame_id = self.frame_id
        request.deadline = request.deadline or self._timeout
        data = request.SerializeToString()
        if len(data) > MAX_REQUEST_SIZE:
            raise errors.TooLargeError(
                f"the request has {len(data)} bytes; the limit is {MAX_REQUEST_SIZE}"
            )
        try:
            reply: pb.Reply = pb.Reply.FromString(self._round_trip(data))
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
