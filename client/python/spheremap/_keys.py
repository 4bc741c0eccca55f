"""CURVE keys, from the files that `spheremap keygen curve` writes."""

from __future__ import annotations

import os
import pathlib
import re
from dataclasses import dataclass, field

import zmq

from .errors import InvalidRequestError

KeyFile = str | os.PathLike[str]

_Z85_KEY = re.compile(r"[0-9a-zA-Z.\-:+=^!/*?&<>()\[\]{}@%$#]{40}")


def _read_key(path: KeyFile, kind: str) -> bytes:
    try:
        data = pathlib.Path(path).read_bytes()
    except OSError as error:
        raise InvalidRequestError(f"{path}: {error.strerror}") from None
    is_wide = data.startswith((b"\xff\xfe", b"\xfe\xff"))
    text = data.decode("utf-16" if is_wide else "utf-8-sig", errors="replace")
    lines = [words for line in text.splitlines() if (words := line.split()) and words[0][0] != "#"]
    if len(lines) != 1 or lines[0][0] != kind or not _Z85_KEY.fullmatch("".join(lines[0][1:2])):
        raise InvalidRequestError(
            f"{path} must hold one `{kind}` line from `spheremap keygen curve`"
        )
    return lines[0][1].encode()


@dataclass(frozen=True)
class Keys:
    secret: bytes = field(repr=False)
    daemon: bytes

    @staticmethod
    def read(key: KeyFile | None, daemon_key: KeyFile | None) -> Keys | None:
        key = key or os.environ.get("SPHEREMAP_KEY")
        daemon_key = daemon_key or os.environ.get("SPHEREMAP_DAEMON_KEY")
        if not key and not daemon_key:
            return None
        if not key or not daemon_key:
            raise InvalidRequestError("give both this client's key and the daemon's public key")
        return Keys(_read_key(key, "curve-secret"), _read_key(daemon_key, "curve-public"))

    def apply(self, socket: zmq.Socket[bytes]) -> None:
        socket.setsockopt(zmq.CURVE_SERVERKEY, self.daemon)
        socket.setsockopt(zmq.CURVE_PUBLICKEY, zmq.curve_public(self.secret))
        socket.setsockopt(zmq.CURVE_SECRETKEY, self.secret)
