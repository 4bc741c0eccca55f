"""Reads the bit-packed records of a frame, as docs/radio-protocol.md lays them out."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Union

from .team import MARKER_KINDS, LtvFrontier, LtvSegment, Marker, Point

_GONE, _SEGMENT, _LINK, _FRONTIER, _MARKER, _ROBOT, _POSITION, _NONE = range(8)
_SLOT_BITS, _VERSION_BITS = 14, 22

# A robot's name, its position, or nothing for a link or a deletion.
Content = Union[LtvSegment, LtvFrontier, Marker, str, Point, None]


@dataclass
class Entry:
    """The versions from `first` to before `version` are outdated. With no slot, so is that one."""

    first: int
    version: int
    slot: int | None = None
    content: Content = None
    links: list[tuple[int, int]] = field(default_factory=list)


def _check(is_good: bool) -> None:
    if not is_good:
        raise ValueError("the records are malformed")


class Diff:
    """Raises ValueError if the bytes are not one."""

    def __init__(self, data: bytes) -> None:
        self._bits, self._left = int.from_bytes(data, "little"), 8 * len(data)
        self._place, self._slot = [0, 0, 0], 0
        self.head = self._take(self._take(5), most=2**_VERSION_BITS - 1)
        self._coarseness = self._take(2)
        self._take(1)  # whether the sender wants an answer
        self._slot_width = self._take(4, most=_SLOT_BITS)
        self.entries: list[Entry] = []
        while self._left >= 8 or self._bits:
            self.entries.append(self._entry())

    def _take(self, width: int, most: float = math.inf) -> int:
        value = self._bits & (1 << width) - 1
        self._bits >>= width
        self._left -= width
        _check(self._left >= 0 and value <= most)
        return value

    def _count(self) -> int:
        return self._take((0, 3, 7, self.head.bit_length())[self._take(2)])

    def _coarse(self, width: int, most: int = 127) -> int:
        return self._take(width - self._coarseness, most >> self._coarseness) << self._coarseness

    def _point(self, shift: int) -> Point:
        width = self._take(5)
        for axis, bits in enumerate((width, width, min(width, 19))):
            step = self._take(bits)
            self._place[axis] = (self._place[axis] >> shift) + (step >> 1 ^ -(step & 1)) << shift
            _check(abs(self._place[axis]) < (2**27 if axis < 2 else 2**17))
        x, y, z = self._place
        return x / 8, y / 8, z / 8

    def _id(self, slot: int | None = None) -> int:
        slot = self._take(self._slot_width) if slot is None else slot
        return self._take(7 * self._take(1)) << _SLOT_BITS | slot

    def _text(self, longest: int) -> str:
        length = 1 + self._take((longest - 1).bit_length(), most=longest - 1)
        text = self._take(8 * length).to_bytes(length, "little").decode()
        _check(not any(letter < " " or "\x7f" <= letter <= "\x9f" for letter in text))
        return text

    def _segment(self, entry: Entry) -> LtvSegment:
        centre, own = self._point(self._coarseness + 1), self._id(entry.slot)
        x, y, z = (self._coarse(7, most=120) / 4 for _ in range(3))
        yaw, pitch = self._coarse(7) * math.pi / 128, (self._coarse(6) - 32) * math.pi / 128
        coverage = self._take(4) / 15
        entry.links = [(own, self._id()) for _ in range(self._take(3, most=4))]
        return LtvSegment(own, centre, (x, y, z), yaw, pitch, coverage)

    def _content(self, kind: int, entry: Entry) -> Content:
        if kind == _SEGMENT:
            return self._segment(entry)
        if kind == _FRONTIER:
            return LtvFrontier(self._point(self._coarseness + 1), self._id())
        if kind == _MARKER:
            position, marker_kind, radius = self._point(0), self._take(2, most=2), self._take(6)
            return Marker(self._text(16), MARKER_KINDS[marker_kind], position, radius)
        if kind == _ROBOT:
            self._take(2)  # flags that matter only to daemons
            return self._text(24)
        if kind == _LINK:
            entry.links = [(self._id(), self._id())]
        return self._point(0) if kind == _POSITION else None

    def _entry(self) -> Entry:
        first = (self.entries[-1].version if self.entries else 0) + 1 + self._count()
        entry = Entry(first, first + self._count())
        _check(entry.version <= self.head)
        kind = self._take(3)
        if kind != _NONE:
            entry.slot = self._slot if self._take(1) else self._take(self._slot_width)
            self._slot = entry.slot + 1
            _check(entry.slot < 2**_SLOT_BITS and (kind == _ROBOT) == (entry.slot == 0))
            entry.content = self._content(kind, entry)
        return entry
