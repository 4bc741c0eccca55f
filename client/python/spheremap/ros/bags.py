"""ROS 1 bags and ROS 2 recordings, whose messages the rosbags library decodes."""

from __future__ import annotations

import collections
import contextlib
import heapq
import importlib
import os
import tempfile
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from . import mcap
from .errors import BagError
from .storage import Channel, Database, Ros1Bag, Storage, journals_of, rosbags

_BAG_MAGIC = b"#ROSBAG V2.0\n"
_SQLITE_MAGIC = b"SQLite format 3\0"
_ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_RULE = "=" * 80 + "\n"
_LIVOX = """std_msgs/Header header
uint64 timebase
uint32 point_num
uint8 lidar_id
uint8[3] rsvd
CustomPoint[] points
{rule}MSG: {package}/CustomPoint
uint32 offset_time
float32 x
float32 y
float32 z
uint8 reflectivity
uint8 tag
uint8 line
"""
LIVOX_PACKAGES = ("livox_ros_driver2", "livox_ros_driver", "livox_interfaces")
# Recordings older than ROS 2 Iron hold no definitions, and rosbags knows only the core's.
_DEFINITIONS = {
    "octomap_msgs/Octomap": (
        "std_msgs/Header header\nbool binary\nstring id\nfloat64 resolution\nint8[] data\n"
    ),
    **{f"{name}/CustomMsg": _LIVOX.format(rule=_RULE, package=name) for name in LIVOX_PACKAGES},
}


@dataclass(frozen=True)
class Topic:
    name: str
    type: str
    """As in "sensor_msgs/PointCloud2", for either ROS."""
    count: int


def _head(path: Path) -> bytes:
    with open(path, "rb") as file:
        return file.read(256)


def _check_whole(path: Path, name: Path) -> None:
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
        is_whole, cure = size >= max(pages, 100) or bool(journals_of(path)), "sqlite3 .recover"
    else:
        raise BagError(f"{name}: not a ROS 1 bag, or a ROS 2 recording in MCAP or SQLite")
    if not is_whole:
        raise BagError(f"{name}: byte {size}: the file ends early; `{cure}` may save some of it")


def _files(path: Path) -> list[Path]:
    """All that a folder holds: metadata.yaml is written last, and may not know every part."""
    folder = path.parent if path.name == "metadata.yaml" else path
    if not folder.is_dir():
        return [path]
    # rosbag2's player leaves an unpacked copy beside a compressed part.
    found = {file.name.removesuffix(".zstd"): file for file in sorted(folder.glob("[!.]*"))}
    if (folder / "metadata.yaml").exists():
        yaml = importlib.import_module("ruamel.yaml").YAML(typ="safe")
        metadata = yaml.load(folder / "metadata.yaml") or {}
        for part in metadata.get("rosbag2_bagfile_information", {}).get("relative_file_paths", []):
            if Path(part).name.removesuffix(".zstd") not in found:
                raise BagError(f"{folder}: its part {part} is missing")
    files = [file for name, file in found.items() if name.endswith((".mcap", ".db3", ".bag"))]
    if not files:
        raise BagError(f"{folder}: it holds no .mcap, .db3 or .bag file")
    return files


def _short(kind: str) -> str:
    return kind.replace("/msg/", "/")


class _Decoder:
    """For one channel, by the definition that came with it."""

    def __init__(self, channel: Channel) -> None:
        if channel.encoding not in ("ros1", "cdr"):
            raise BagError(f"{channel.topic} is encoded as {channel.encoding!r}, not as ROS does")
        typesys = rosbags("typesys")
        self._type = _short(channel.type).replace("/", "/msg/")
        self._is_ros1 = channel.encoding == "ros1"
        own = channel.definition
        self._store = typesys.get_typestore(typesys.Stores["EMPTY" if own else "ROS2_HUMBLE"])
        types = {}
        if own.startswith(f"{_RULE}IDL: "):
            for part in own.split(_RULE)[1:]:
                types.update(typesys.get_types_from_idl(part.partition("\n")[2]))
        elif text := own or _DEFINITIONS.get(_short(channel.type)):
            types = typesys.get_types_from_msg(text, self._type)
        self._store.register(types)

    def __call__(self, data: bytes) -> Any:
        if self._is_ros1:
            return self._store.deserialize_ros1(data, self._type)
        # Only metadata.yaml tells that messages are compressed, but CDR begins with a zero.
        if data.startswith(_ZSTD_MAGIC):
            data = importlib.import_module("zstandard").decompress(data)
        return self._store.deserialize_cdr(data, self._type)


class Recording:
    """One recording: a .bag, .mcap or .db3 file, a folder, or the parts of one that was split."""

    def __init__(self, *paths: str | os.PathLike[str]) -> None:
        self.name = ", ".join(map(str, paths))
        # First of all, or a decompressor that is missing with it would look like damage.
        rosbags("rosbag2")
        self._decoders: dict[Channel, _Decoder] = {}
        with contextlib.ExitStack() as self._opened:
            with self._naming_faults("in its head"):
                files = {file.resolve(): file for path in paths for file in _files(Path(path))}
            self._storages = [self._open(file) for file in files.values()]
            self._opened = self._opened.pop_all()
        counts: collections.Counter[tuple[str, str]] = collections.Counter()
        for storage in self._storages:
            for channel, count in storage.counts.items():
                counts[channel.topic, _short(channel.type)] += count
        self.topics = [Topic(*key, count) for key, count in sorted(counts.items())]

    @contextlib.contextmanager
    def _naming_faults(self, place: str, file: Path | None = None) -> Iterator[None]:
        # On a damaged file, parsers and decompressors raise all sorts.
        name = file or self.name
        try:
            yield
        except BagError:
            raise
        except OSError as error:
            raise BagError(f"{error.filename or name}: {error.strerror or error}") from error
        except Exception as error:
            cause = str(error) or type(error).__name__
            raise BagError(f"{name}: cut or damaged {place}: {cause}") from error

    def _scratch(self) -> Path:
        return Path(self._opened.enter_context(tempfile.TemporaryDirectory(prefix="spheremap-")))

    def _open(self, file: Path) -> Storage:
        path = file
        with self._naming_faults("in its head", file):
            if _head(file).startswith(_ZSTD_MAGIC):
                path = self._scratch() / file.stem
                unpacker = importlib.import_module("zstandard").ZstdDecompressor()
                with open(file, "rb") as packed, open(path, "wb") as plain:
                    unpacker.copy_stream(packed, plain)
            _check_whole(path, file)
            head, end = _head(path), path.stat().st_size
        is_mcap = head.startswith(mcap.MAGIC)
        place = "in its records" if is_mcap else f"in its index, which ends at byte {end}"
        storage: Storage
        with self._naming_faults(place, file):
            if is_mcap:
                storage = mcap.Mcap(path)
            elif head.startswith(_BAG_MAGIC):
                storage = Ros1Bag(path)
            else:
                storage = Database(path, self._scratch())
        self._opened.callback(storage.close)
        return storage

    def _decoded(self, topics: Collection[str]) -> Iterator[tuple[float, str, Any]]:
        streams = [storage.messages(topics) for storage in self._storages]
        for time, channel, data in heapq.merge(*streams, key=lambda record: record[0]):
            if channel not in self._decoders:
                self._decoders[channel] = _Decoder(channel)
            yield time * 1e-9, channel.topic, self._decoders[channel](data)

    def records(self, topics: Collection[str]) -> Iterator[tuple[float, str, Any]]:
        """The recorder's time, the topic and the message, in the order of recording."""
        decoded, place = self._decoded(topics), "at its first message"
        counts: collections.Counter[str] = collections.Counter()
        while True:
            with self._naming_faults(place):
                item = next(decoded, None)
            if item is None:
                return
            counts[item[1]] += 1
            place = f"after message {counts[item[1]]} of {item[1]}"
            yield item

    def messages(self, topics: Collection[str]) -> Iterator[tuple[str, Any]]:
        """The same without the time."""
        return ((topic, message) for _, topic, message in self.records(topics))

    def describe(self) -> str:
        """A line for each topic."""
        lines = [f"  {ascii(each.name)[1:-1]}  {each.type}  {each.count}" for each in self.topics]
        return "\n".join(lines) or "  no topics"

    def close(self) -> None:
        self._opened.close()

    def __enter__(self) -> Recording:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
