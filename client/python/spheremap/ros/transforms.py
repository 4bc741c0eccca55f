"""Where frames were, at any time: what tf2 does, without tf2."""

from __future__ import annotations

import bisect
import math

import numpy as np

from ..results import Floats
from . import rigid
from .errors import NoPoseError

# Seconds. Where there is no pair of poses to go between, one pose may stand in for this long.
_LONGEST_HOLD = 0.1


class Track:
    """The poses of one frame in another. Those older than `history` seconds are forgotten."""

    def __init__(self, parent: str, child: str, max_gap: float, history: float) -> None:
        self.parent, self.child = parent, child
        self.is_static = False
        self.times: list[float] = []
        self._poses: list[Floats] = []
        self._max_gap, self._history = max_gap, history

    def add(self, time: float, pose: Floats) -> None:
        # A clock that has gone far back belongs to a simulation or a bag that began again.
        if self.is_static or (self.times and time < self.times[-1] - self._history):
            self.times, self._poses = [], []
        place = bisect.bisect_right(self.times, time)
        self.times.insert(place, time)
        self._poses.insert(place, pose)
        old = bisect.bisect_left(self.times, time - self._history)
        del self.times[:old], self._poses[:old]

    def moves(self) -> bool:
        return any(not np.array_equal(pose, self._poses[0]) for pose in self._poses)

    def at(self, time: float | None) -> Floats:
        """None is the latest."""
        if self.is_static or time is None:
            return self._poses[-1]
        times = self.times
        after = bisect.bisect_right(times, time)
        if 0 < after < len(times) and times[after] - times[after - 1] <= self._max_gap + 1e-6:
            share = (time - times[after - 1]) / (times[after] - times[after - 1])
            return rigid.between(self._poses[after - 1], self._poses[after], share)
        sides = range(max(after - 1, 0), min(after + 1, len(times)))
        distance, nearest = min((abs(times[place] - time), place) for place in sides)
        # A robot that reports often may move fast, so a pose is held for one period at most.
        around = times[max(nearest - 1, 0) : nearest + 2]
        period = min((b - a for a, b in zip(around, around[1:])), default=math.inf)
        if distance > min(_LONGEST_HOLD, period) + 1e-6:
            raise NoPoseError(
                f"the nearest pose of {self.child or 'the robot'!r} in {self.parent!r} is "
                f"{distance:.3f} s from the stamp {time:.3f}"
            )
        return self._poses[nearest]


class Transforms:
    """A forest of frames."""

    def __init__(self, max_gap: float, history: float) -> None:
        self._tracks: dict[str, Track] = {}
        self._limits = (max_gap, history)

    def add(self, parent: str, child: str, time: float, pose: Floats, static: bool) -> None:
        if child not in self._tracks or self._tracks[child].parent != parent:
            self._tracks[child] = Track(parent, child, *self._limits)
        self._tracks[child].is_static = static
        self._tracks[child].add(time, pose)

    def lineage(self, frame: str) -> list[str]:
        """The frame, its parent, and so on to the root."""
        frames = [frame]
        while frames[-1] in self._tracks and self._tracks[frames[-1]].parent not in frames:
            frames.append(self._tracks[frames[-1]].parent)
        return frames

    def joins(self, first: str, second: str) -> bool:
        return self.lineage(first)[-1] == self.lineage(second)[-1]

    def moves(self, frame: str) -> bool:
        """Whether it ever moved against its root."""
        return any(self._tracks[link].moves() for link in self.lineage(frame)[:-1])

    def _up_to(self, ancestor: str, frame: str, time: float | None) -> Floats:
        pose = rigid.IDENTITY
        while frame != ancestor:
            pose = rigid.compose(self._tracks[frame].at(time), pose)
            frame = self._tracks[frame].parent
        return pose

    def pose(self, frame: str, within: str, time: float | None) -> Floats:
        if not self.joins(frame, within):
            raise NoPoseError(f"no tf joins the frame {frame!r} to {within!r}")
        shared = next(link for link in self.lineage(frame) if link in self.lineage(within))
        return rigid.compose(
            rigid.inverse(self._up_to(shared, within, time)), self._up_to(shared, frame, time)
        )

    def describe(self) -> str:
        return ", ".join(f"{track.parent} > {track.child}" for track in self._tracks.values())
