"""Where frames were, at any time: what tf2 does, without tf2.

client/ros2/mapping/transforms.c has the same rules, and a test holds the two to the same answers.
"""

from __future__ import annotations

import bisect
import copy
import math
import re
from collections.abc import Collection

import numpy as np

from ..results import Floats
from . import rigid
from .errors import NoPoseError

# Seconds. Where there is no pair of poses to go between, one pose may stand in for this long.
_LONGEST_HOLD = 0.1
# Stamps are doubles, which near 2e9 s are this coarse.
_SLACK = 1e-6
# Metres. No joint of a robot slides this far, so a link that does carries the robot itself.
_LONGEST_JOINT = 1.0
_WORLD = re.compile(r"(.*_)?(earth|world|map|odom|utm|origin|init)(_frame|_enu|_ned|_nwu)?")


def is_world_frame(frame: str) -> bool:
    """By the names of REP 105, and those of common SLAM programs."""
    return bool(_WORLD.fullmatch(frame.rpartition("/")[2]))


class Track:
    """The poses of one frame. Those older than `history` seconds are forgotten."""

    def __init__(self, child: str, is_static: bool, max_gap: float, history: float) -> None:
        self.child, self.is_static = child, is_static
        self.parent = ""
        """The newest pose's. As in tf2, each pose has its own."""
        self.moves = False
        self.travel = 0.0
        """How far it has ever been from its first place."""
        self.times: list[float] = []
        self._poses: list[tuple[str, Floats]] = []
        self._first = rigid.IDENTITY
        self._max_gap, self._history = max_gap, history

    def emptied(self) -> Track:
        track = copy.copy(self)
        track.times, track._poses = [], []
        return track

    def goes_back(self, time: float) -> bool:
        """Further than a late message would: a simulation or a bag has begun again."""
        return bool(self.times) and time < self.times[-1] - max(self._max_gap, 1) - _SLACK

    def add(self, parent: str, time: float, pose: Floats) -> None:
        if self.is_static:
            self.times, self._poses = [], []
        if self.is_static or parent != self.parent:
            self._first = pose
        self.moves = self.moves or not np.array_equal(pose, self._first)
        self.travel = max(self.travel, math.dist(pose[:3], self._first[:3]))
        place = bisect.bisect_right(self.times, time)
        if place and self.times[place - 1] == time:
            self._poses[place - 1] = parent, pose
        else:
            self.times.insert(place, time)
            self._poses.insert(place, (parent, pose))
        self.parent = self._poses[-1][0]
        # A slow link keeps two poses, to tell its period by.
        old = min(bisect.bisect_left(self.times, time - self._history), max(len(self.times) - 2, 0))
        del self.times[:old], self._poses[:old]

    def parent_at(self, time: float | None) -> str:
        if time is None or not self.times:
            return self.parent
        return self._poses[max(bisect.bisect_right(self.times, time) - 1, 0)][0]

    def _hold(self, place: int) -> float:
        around = self.times[max(place - 1, 0) : place + 2]
        period = min((b - a for a, b in zip(around, around[1:])), default=math.inf)
        # ROS 1 repeats a fixed mount on /tf, slowly. A robot that reports often may move fast.
        return min(_LONGEST_HOLD, period) if self.moves or len(around) < 2 else 2 * period

    def at(self, time: float | None) -> Floats:
        """In `parent_at(time)`. None is the latest."""
        times, name = self.times, self.child or "the robot"
        if not times:
            raise NoPoseError(f"no pose of {name!r} has come since the clock went back")
        if self.is_static or time is None:
            return self._poses[-1][1]
        after = bisect.bisect_right(times, time)
        sides = [max(after - 1, 0)]
        if 0 < after < len(times) and self._poses[after - 1][0] == self._poses[after][0]:
            first, second = self._poses[after - 1][1], self._poses[after][1]
            gap = times[after] - times[after - 1]
            if gap <= self._max_gap + _SLACK or rigid.is_near(first, second):
                return rigid.between(first, second, (time - times[after - 1]) / gap)
            sides.append(after)
        distance, nearest = min((abs(times[place] - time), place) for place in sides)
        if distance > self._hold(nearest) + _SLACK:
            raise NoPoseError(
                f"the nearest pose of {name!r} in {self.parent!r} is {distance:.3f} s from the "
                f"stamp {time:.3f}"
            )
        return self._poses[nearest][1]


class Transforms:
    """A forest of frames, and beside it the poses that the robot reports of itself."""

    def __init__(self, max_gap: float, history: float) -> None:
        self.robot: Track | None = None
        self.earlier: list[Transforms] = []
        """With an endless history, all as it was before each time that the clock went back."""
        self._tracks: dict[str, Track] = {}
        self._max_gap, self._history = max_gap, history

    def blank(self) -> Transforms:
        return Transforms(self._max_gap, self._history)

    def _begin_again(self) -> None:
        """Every link, so that none answers for the new run with a pose of the old."""
        if self._history == math.inf:
            self.earlier.append(copy.copy(self))
        self.robot = self.robot and self.robot.emptied()
        self._tracks = {
            child: track if track.is_static else track.emptied()
            for child, track in self._tracks.items()
        }

    def add(self, parent: str, child: str, time: float, pose: Floats, static: bool) -> None:
        if child not in self._tracks or self._tracks[child].is_static != static:
            self._tracks[child] = Track(child, static, self._max_gap, self._history)
        if not static and self._tracks[child].goes_back(time):
            # A sender that has no clock yet stamps with 0.
            if time == 0:
                return
            self._begin_again()
        self._tracks[child].add(parent, time, pose)

    def add_robot(self, parent: str, body: str, time: float, pose: Floats) -> None:
        if self.robot and self.robot.goes_back(time):
            if time == 0:
                return
            self._begin_again()
        self.robot = self.robot or Track(body, False, self._max_gap, self._history)
        self.robot.add(parent, time, pose)

    def lineage(self, frame: str, time: float | None = None) -> list[str]:
        """The frame, its parent, and so on to the root."""
        frames = [frame]
        while (track := self._tracks.get(frames[-1])) and track.parent_at(time) not in frames:
            frames.append(track.parent_at(time))
        return frames

    def joins(self, first: str, second: str, time: float | None = None) -> bool:
        return self.lineage(first, time)[-1] in self.lineage(second, time)

    def moves(self, frame: str) -> bool:
        """Whether it ever moved against its root."""
        return any(self._tracks[link].moves for link in self.lineage(frame)[:-1])

    def is_static(self, frame: str) -> bool:
        return all(self._tracks[link].is_static for link in self.lineage(frame)[:-1])

    def _up_to(self, ancestor: str, frame: str, time: float | None) -> Floats:
        pose = rigid.IDENTITY
        while frame != ancestor:
            pose = rigid.compose(self._tracks[frame].at(time), pose)
            frame = self._tracks[frame].parent_at(time)
        return pose

    def pose(self, frame: str, within: str, time: float | None) -> Floats:
        above = self.lineage(within, time)
        shared = next((link for link in self.lineage(frame, time) if link in above), None)
        if shared is None:
            raise NoPoseError(f"no tf joins the frame {frame!r} to {within!r}")
        return rigid.compose(
            rigid.inverse(self._up_to(shared, within, time)), self._up_to(shared, frame, time)
        )

    def _below_worlds(self, frame: str, worlds: Collection[str]) -> list[str]:
        frames = self.lineage(frame)
        ends = (i for i, link in enumerate(frames) if link in worlds or is_world_frame(link))
        return frames[: next(ends, None)]

    def _travel(self, frames: list[str]) -> float:
        return max((self._tracks[link].travel for link in frames), default=0)

    def _travel_under(self, frame: str) -> float:
        return self._travel([link for link in self._tracks if frame in self.lineage(link)[1:]])

    def is_fixed(self, frame: str, body: str, map_frame: str) -> bool:
        """Whether a frame stays behind when the robot flies, so that no ray begins at its origin.

        Any name may be such a frame's, so past the usual names this goes by how the tree moves.
        """
        worlds = {map_frame, self.robot.parent if self.robot else ""} - {""}
        own, bodys = self._below_worlds(frame, worlds), self._below_worlds(body, worlds)
        if not own:
            return True
        if (shared := next((link for link in own if link in bodys), None)) is not None:
            return (
                self._travel(bodys[: bodys.index(shared)]) > 0
                or self._travel(own[: own.index(shared)]) > _LONGEST_JOINT
            )
        for link in own:
            if link in self._tracks and self._tracks[link].moves:
                # It rides on the robot, or it is a drifting frame in which the robot travels.
                return self._travel_under(link) > _LONGEST_JOINT
        if (self.robot and self.joins(frame, self.robot.parent)) or self.joins(frame, body):
            return True
        return self._travel_under(self.lineage(frame)[-1]) > 0

    def describe(self) -> str:
        return ", ".join(f"{track.parent} > {track.child}" for track in self._tracks.values())
