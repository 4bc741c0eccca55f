"""What the readers of each kind of recording have in common, and the two short ones."""

from __future__ import annotations

import collections
import importlib
import shutil
import sqlite3
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from .errors import BagError


@dataclass(frozen=True)
class Channel:
    topic: str
    type: str
    encoding: str
    """Of its messages: "ros1" or "cdr"."""
    definition: str


class Storage(Protocol):
    """One file."""

    counts: collections.Counter[Channel]

    def messages(self, topics: Collection[str]) -> Iterator[tuple[int, Channel, bytes]]:
        """As they were written, each after the recorder's time in nanoseconds."""

    def close(self) -> None:
        ...


def rosbags(part: str) -> Any:
    try:
        return importlib.import_module(f"rosbags.{part}")
    except ImportError as error:
        raise BagError(
            f"reading bags needs the rosbags library, from pip or conda-forge: {error}"
        ) from None


class Ros1Bag:
    def __init__(self, path: Path) -> None:
        self._reader = rosbags("rosbag1").Reader(path)
        self._reader.open()
        self._channels: dict[int, Channel] = {}
        self.counts: collections.Counter[Channel] = collections.Counter()
        for each in self._reader.connections:
            self._channels[each.id] = Channel(each.topic, each.msgtype, "ros1", each.msgdef.data)
            self.counts[self._channels[each.id]] += each.msgcount

    def messages(self, topics: Collection[str]) -> Iterator[tuple[int, Channel, bytes]]:
        # With no connection, rosbags would give every message.
        if wanted := [each for each in self._reader.connections if each.topic in topics]:
            for connection, time, data in self._reader.messages(wanted):
                yield time, self._channels[connection.id], data

    def close(self) -> None:
        self._reader.close()


def journals_of(database: Path) -> list[Path]:
    """What SQLite leaves beside a database whose recorder lost power."""
    beside = [Path(f"{database.resolve()}-{kind}") for kind in ("wal", "journal")]
    return [path for path in beside if path.exists() and path.stat().st_size]


class Database:
    """rosbag2's SQLite. rosbags opens it as immutable, and so passes over a journal in silence."""

    def __init__(self, path: Path, scratch: Path) -> None:
        address = f"{path.resolve().as_uri()}?immutable=1"
        if journals := journals_of(path):
            # Recovery writes, and a recording is not ours to change.
            for file in [path.resolve(), *journals]:
                shutil.copyfile(file, scratch / file.name)
            address = (scratch / path.resolve().name).as_uri()
        self._database = sqlite3.connect(address, uri=True)
        ask = self._database.execute
        definitions = {}
        if ask("SELECT 1 FROM sqlite_master WHERE name = 'message_definitions'").fetchall():
            definitions = dict(
                ask("SELECT topic_type, encoded_message_definition FROM message_definitions")
            )
        self._channels = {
            key: Channel(name, kind, encoding, definitions.get(kind, ""))
            for key, name, kind, encoding in ask(
                "SELECT id, name, type, serialization_format FROM topics"
            )
        }
        self.counts = collections.Counter(dict.fromkeys(self._channels.values(), 0))
        for key, count in ask("SELECT topic_id, count(*) FROM messages GROUP BY topic_id"):
            self.counts[self._channels[key]] += count

    def messages(self, topics: Collection[str]) -> Iterator[tuple[int, Channel, bytes]]:
        keys = [key for key, channel in self._channels.items() if channel.topic in topics]
        for time, key, data in self._database.execute(
            "SELECT timestamp, topic_id, data FROM messages "
            f"WHERE topic_id IN ({','.join('?' * len(keys))}) ORDER BY id",
            keys,
        ):
            yield time, self._channels[key], data

    def close(self) -> None:
        self._database.close()
