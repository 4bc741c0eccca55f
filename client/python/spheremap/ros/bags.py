"""ROS 1 bags and ROS 2 recordings, read with the rosbags library."""

from __future__ import annotations

import collections
import contextlib
import importlib
import os
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from . import mcap
from .errors import BagError

_BAG_MAGIC = b"#ROSBAG V2.0\n"
_SQLITE_MAGIC = b"SQLite format 3\0"
# Recordings older than ROS 2 Iron hold no definitions, and rosbags knows only the core's.
_OCTOMAP = "std_msgs/Header header\nbool binary\nstring id\nfloat64 resolution\nint8[] data\n"


@dataclass(frozen=True)
class Topic:
    name: str
    type: str
    """As in "sensor_msgs/PointCloud2", for either ROS."""
    count: int


def _rosbags(part: str) -> Any:
    try:
        return importlib.import_module(f"rosbags.{part}")
    except ImportError as error:
        raise BagError(
            f"reading bags needs the rosbags library, from pip or conda-forge: {error}"
        ) from None


def _head(path: Path) -> bytes:
    with open(path, "rb") as file:
        return file.read(256)


def _check_whole(path: Path) -> None:
    """A recorder that loses power leaves a cut file, and each format shows that its own way."""
    head, size = _head(path), path.stat().st_size
    if head.startswith(_BAG_MAGIC):
        index = int.from_bytes(head.partition(b"index_pos=")[2][:8], "little")
        is_whole, cure = 0 < index <= size, "rosbag reindex"
    elif head.startswith(mcap.MAGIC):
        with open(path, "rb") as file:
            file.seek(max(size - len(mcap.MAGIC), 1))
            is_whole, cure = file.read() == mcap.MAGIC, "mcap recover"
    elif head.startswith(_SQLITE_MAGIC):
        pages = int.from_bytes(head[28:32], "big") * int.from_bytes(head[16:18], "big")
        is_whole, cure = size >= max(pages, 100), "sqlite3 .recover"
    else:
        raise BagError(f"{path}: not a ROS 1 bag, or a ROS 2 recording in MCAP or SQLite")
    if not is_whole:
        raise BagError(f"{path}: byte {size}: the file ends early; `{cure}` may save some of it")


def _sources(path: Path) -> list[Path]:
    """What rosbags should open for a path that a user gave."""
    folder = path.parent if path.name == "metadata.yaml" else path
    if not folder.is_dir():
        _check_whole(path)
        return [path]
    files = sorted(
        file for file in folder.glob("[!.]*") if file.suffix in (".mcap", ".db3", ".bag")
    )
    for file in files:
        _check_whole(file)
    if (folder / "metadata.yaml").exists():
        return [folder]
    if not files:
        raise BagError(f"{folder}: it holds no metadata.yaml, .mcap, .db3 or .bag file")
    return files


class Recording:
    """One recording: a .bag, .mcap or .db3 file, a folder, or the parts of one that was split."""

    def __init__(self, *paths: str | os.PathLike[str]) -> None:
        self.name = ", ".join(map(str, paths))
        self._reader: Any = None
        self._types: Any = None
        counts: collections.Counter[tuple[str, str]] = collections.Counter()
        with self._naming_faults("in its head"):
            self._sources = [source for path in paths for source in _sources(Path(path))]
            ends = [source.stat().st_size for source in self._sources if source.is_file()]
            is_ros1_mcap = ends and all(mcap.holds_ros1(_head(each)) for each in self._sources)
        end = f", which ends at byte {ends[0]}" if len(ends) == 1 else ""
        with self._naming_faults("in its records" if is_ros1_mcap else f"in its index{end}"):
            (self._open_ros1_mcap if is_ros1_mcap else self._open)(counts)
        self.topics = [
            Topic(name, kind.replace("/msg/", "/"), count)
            for (name, kind), count in sorted(counts.items())
        ]

    @contextlib.contextmanager
    def _naming_faults(self, place: str) -> Iterator[None]:
        # On a damaged file, rosbags raises whatever its parsers and decompressors do.
        try:
            yield
        except BagError:
            raise
        except OSError as error:
            raise BagError(f"{error.filename or self.name}: {error.strerror or error}") from error
        except Exception as error:
            cause = str(error) or type(error).__name__
            raise BagError(f"{self.name}: cut or damaged {place}: {cause}") from error

    def _open(self, counts: collections.Counter[tuple[str, str]]) -> None:
        typesys = _rosbags("typesys")
        usual = typesys.get_typestore(typesys.Stores.ROS2_HUMBLE)
        usual.register(typesys.get_types_from_msg(_OCTOMAP, "octomap_msgs/msg/Octomap"))
        reader = _rosbags("highlevel").AnyReader(self._sources, default_typestore=usual)
        reader.open()
        self._reader = reader
        for connection in reader.connections:
            counts[connection.topic, connection.msgtype] += connection.msgcount

    def _open_ros1_mcap(self, counts: collections.Counter[tuple[str, str]]) -> None:
        typesys = _rosbags("typesys")
        self._types = typesys.get_typestore(typesys.Stores.EMPTY)
        for source in self._sources:
            for channel, _ in mcap.messages(source):
                kind = channel.type.replace("/", "/msg/")
                if kind and not counts[channel.topic, kind]:
                    self._types.register(typesys.get_types_from_msg(channel.definition, kind))
                counts[channel.topic, kind] += 1

    def _decoded(self, topics: Collection[str]) -> Iterator[tuple[str, Any]]:
        if self._types is not None:
            for source in self._sources:
                for channel, data in mcap.messages(source):
                    if channel.topic in topics:
                        kind = channel.type.replace("/", "/msg/")
                        yield channel.topic, self._types.deserialize_ros1(data, kind)
        # With no connection, rosbags would give every message.
        elif wanted := [each for each in self._reader.connections if each.topic in topics]:
            for connection, _, data in self._reader.messages(wanted):
                yield connection.topic, self._reader.deserialize(data, connection.msgtype)

    def messages(self, topics: Collection[str]) -> Iterator[tuple[str, Any]]:
        """The topic and the message, in the order of recording."""
        decoded, place = self._decoded(topics), "at its first message"
        counts: collections.Counter[str] = collections.Counter()
        while True:
            with self._naming_faults(place):
                item = next(decoded, None)
            if item is None:
                return
            counts[item[0]] += 1
            place = f"after message {counts[item[0]]} of {item[0]}"
            yield item

    def describe(self) -> str:
        """A line for each topic."""
        lines = [f"  {ascii(each.name)[1:-1]}  {each.type}  {each.count}" for each in self.topics]
        return "\n".join(lines) or "  no topics"

    def close(self) -> None:
        if self._reader is not None and self._reader.isopen:
            self._reader.close()

    def __enter__(self) -> Recording:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
