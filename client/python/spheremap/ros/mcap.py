"""MCAP files. rosbags checks no chunk's CRC, and opens none that holds ROS 1 messages."""

from __future__ import annotations

import collections
import importlib
import io
import struct
import zlib
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import BinaryIO

from .storage import Channel

MAGIC = b"\x89MCAP0\r\n"
_FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _DATA_END = 2, 3, 4, 5, 6, 15
_LARGEST_CHUNK = 1 << 31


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
    _, _, size, crc = struct.unpack("<QQQI", _take(chunk, 28))
    compression = _text(chunk)
    packed: BinaryIO = io.BytesIO(_take(chunk, _number(chunk, 8)))
    if compression == "zstd":
        packed = importlib.import_module("zstandard").open(packed)
    elif compression == "lz4":
        packed = importlib.import_module("lz4.frame").open(packed)
    elif compression:
        raise ValueError(f"a chunk is compressed by {compression!r}")
    records = _take(packed, size)
    # A writer that computes none leaves 0.
    if crc and zlib.crc32(records) != crc:
        raise ValueError("a chunk's CRC is wrong")
    return records


def _record(stream: BinaryIO) -> tuple[int, BinaryIO]:
    return _number(stream, 1), io.BytesIO(_take(stream, _number(stream, 8)))


def _within(kind: int, body: BinaryIO) -> Iterator[tuple[int, BinaryIO]]:
    """A chunk's records, or any other record itself."""
    if kind != _CHUNK:
        yield kind, body
        return
    records = _unpack(body)
    stream = io.BytesIO(records)
    while stream.tell() < len(records):
        yield _record(stream)


class Mcap:
    """Opening reads and checks it all, and notes where each topic is. No index is trusted."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._schemas: dict[int, tuple[str, str]] = {}
        self._channels: dict[int, Channel] = {}
        self._places: dict[str, set[int]] = collections.defaultdict(set)
        self.counts: collections.Counter[Channel] = collections.Counter()
        with open(path, "rb") as file:
            place = file.seek(len(MAGIC))
            try:
                while (record := _record(file))[0] not in (_DATA_END, _FOOTER):
                    for kind, body in _within(*record):
                        self._note(kind, body, place)
                    place = file.tell()
            except Exception as error:
                raise ValueError(f"before byte {file.tell()}: {error}") from error

    def _note(self, kind: int, body: BinaryIO, place: int) -> None:
        if kind == _SCHEMA:
            key, name, _, text = _number(body, 2), _text(body), _text(body), body.read()[4:]
            # That of a foreign encoding need not be text.
            self._schemas[key] = (name, text.decode(errors="replace"))
        elif kind == _CHANNEL:
            key = _number(body, 2)
            name, definition = self._schemas.get(_number(body, 2), ("", ""))
            self._channels[key] = Channel(_text(body), name, _text(body), definition)
            self.counts[self._channels[key]] += 0
        elif kind == _MESSAGE:
            channel = self._channels[_number(body, 2)]
            self.counts[channel] += 1
            self._places[channel.topic].add(place)

    def messages(self, topics: Collection[str]) -> Iterator[tuple[int, Channel, bytes]]:
        with open(self._path, "rb") as file:
            for place in sorted({place for topic in topics for place in self._places[topic]}):
                file.seek(place)
                for kind, body in _within(*_record(file)):
                    if kind == _MESSAGE:
                        key, _, time, _ = struct.unpack("<HIQQ", _take(body, 22))
                        if self._channels[key].topic in topics:
                            yield time, self._channels[key], body.read()

    def close(self) -> None:
        pass
