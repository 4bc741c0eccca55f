"""MCAP files that hold ROS 1 messages, which rosbags does not open."""

from __future__ import annotations

import importlib
import io
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

MAGIC = b"\x89MCAP0\r\n"
_HEADER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _DATA_END = 1, 3, 4, 5, 6, 15
_LARGEST_CHUNK = 1 << 31


@dataclass(frozen=True)
class Channel:
    topic: str
    type: str
    definition: str


def _take(stream: BinaryIO, size: int) -> bytes:
    data = stream.read(min(size, _LARGEST_CHUNK))
    if len(data) < size:
        raise ValueError("a record ends early")
    return data


def _number(stream: BinaryIO, size: int) -> int:
    return int.from_bytes(_take(stream, size), "little")


def _text(stream: BinaryIO) -> str:
    return _take(stream, _number(stream, 4)).decode()


def _unpack(chunk: BinaryIO) -> bytes:
    _, _, size, _ = struct.unpack("<QQQI", _take(chunk, 28))
    compression = _text(chunk)
    packed: BinaryIO = io.BytesIO(_take(chunk, _number(chunk, 8)))
    if compression == "zstd":
        packed = importlib.import_module("zstandard").open(packed)
    elif compression == "lz4":
        packed = importlib.import_module("lz4.frame").open(packed)
    elif compression:
        raise ValueError(f"a chunk is compressed by {compression!r}")
    return _take(packed, size)


def _records(stream: BinaryIO, in_chunk: bool = False) -> Iterator[tuple[int, BinaryIO]]:
    while (kind := stream.read(1)) and kind[0] != _DATA_END:
        body = io.BytesIO(_take(stream, _number(stream, 8)))
        if kind[0] == _CHUNK and not in_chunk:
            yield from _records(io.BytesIO(_unpack(body)), True)
        else:
            yield kind[0], body


def holds_ros1(head: bytes) -> bool:
    """By the profile in a file's first bytes."""
    return head.startswith(MAGIC + bytes([_HEADER])) and head[17:25] == b"\4\0\0\0ros1"


def messages(path: Path) -> Iterator[tuple[Channel, bytes]]:
    """In the order in which they were written."""
    schemas: dict[int, tuple[str, str]] = {}
    channels: dict[int, Channel] = {}
    with open(path, "rb") as file:
        file.seek(len(MAGIC))
        try:
            for kind, body in _records(file):
                if kind not in (_SCHEMA, _CHANNEL, _MESSAGE):
                    continue
                key = _number(body, 2)
                if kind == _SCHEMA:
                    name, _, definition = _text(body), _text(body), _text(body)
                    schemas[key] = (name, definition)
                elif kind == _CHANNEL:
                    schema = schemas.get(_number(body, 2), ("", ""))
                    channels[key] = Channel(_text(body), *schema)
                else:
                    _take(body, 20)  # its sequence number and two times
                    yield channels[key], body.read()
        except Exception as error:
            raise ValueError(f"before byte {file.tell()}: {error}") from error
