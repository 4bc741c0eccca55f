"""Chooses a recording's topics, and sends what they hold to the daemon."""

from __future__ import annotations

import collections
import contextlib
import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from ..client import Client
from ..errors import BusyError, InvalidRequestError
from ..results import Receipt
from . import rigid
from .bags import Recording
from .choosing import POSES, choose_inputs, choose_poses, choose_tf, find, refusal
from .clouds import is_cloud, point_count
from .errors import BadMessageError, BagError, NoPoseError
from .feeder import Feeder
from .incoming import frame_of, stamp_of
from .timeline import Timeline


@dataclass
class Replayed:
    """What a replay did."""

    topics: list[str]
    poses: str
    """A topic, "tf", "fixed", or "" for OctoMaps that came with none."""
    frame_id: str = ""
    scans: int = 0
    octomaps: int = 0
    skipped: int = 0
    """Messages with no pose near their stamp."""
    first_skip: str = ""
    points: int = 0
    points_dropped: int = 0
    pose_jumps: int = 0
    corrected: bool = False
    """Whether the SLAM's last path differed from the poses, and bent the map."""


def _stand_still(feeder: Feeder, firsts: list[Any], at: ArrayLike) -> None:
    """Clouds that are in a frame of the world stay where they are, and their rays begin at `at`."""
    client = feeder.client
    clouds = [frame_of(first) for first in firsts if is_cloud(first)]
    worlds = [frame for frame in clouds if feeder.is_registered(frame)]
    client.frame_id = client.frame_id or next(iter(worlds), "map")
    for frame in worlds:
        if frame != client.frame_id:
            raise BagError(
                f"the clouds are in the frame {frame!r} and the map in {client.frame_id!r}, and "
                f"with --at no tf is read; give --frame-id {frame}"
            )
    feeder.fix_sensor(at)
    for frame in {frame_of(first) for first in firsts} - {client.frame_id}:
        feeder.transforms.add(client.frame_id, frame, 0, rigid.as_pose(at), True)


def _learn_poses(
    timeline: Timeline, result: Replayed, at: ArrayLike | None, sensor_frame: str, tf: list[str]
) -> None:
    recording, feeder = timeline.recording, timeline.feeder
    firsts = [next(recording.messages([topic]))[1] for topic in result.topics]
    if at is not None:
        _stand_still(feeder, firsts, at)
        result.poses = "fixed"
        return
    timeline.learn(tf, "")
    if not result.poses:
        first = max(firsts, key=is_cloud)
        result.poses = choose_poses(recording, feeder, first, sensor_frame, tf)
    elif result.poses != "tf":
        result.poses = find(recording, result.poses, POSES)
    if result.poses not in ("", "tf"):
        timeline.learn(tf, result.poses)


def _rehearse(timeline: Timeline, topics: list[str]) -> None:
    """Reads everything before anything is sent, so that a bad bag leaves the map as it was."""
    recording, feeder = timeline.recording, timeline.feeder
    counts = dict.fromkeys(topics, 0)
    unplaced = dict.fromkeys(topics, "")
    for topic, message in timeline.play(topics):
        counts[topic] += 1
        try:
            (feeder.scan if is_cloud(message) else feeder.octomap_pose)(message)
            unplaced.pop(topic, None)
        except NoPoseError as error:
            if topic in unplaced:
                unplaced[topic] = unplaced[topic] or f"{error}{timeline.advice(message)}"
        except BadMessageError as error:
            place = f"message {counts[topic]} of {topic}"
            raise BagError(f"{recording.name}: {place}: {error}") from None
    for topic, why in unplaced.items():
        raise refusal(recording, f"no message of {topic} can be placed: {why}", feeder)


class _Sender:
    """Goes as fast as the daemon takes inputs, and drops none."""

    def __init__(self, feeder: Feeder, result: Replayed, lidars: Sequence[str]) -> None:
        self._lidars = dict(zip(result.topics, lidars))
        self._feeder, self._result = feeder, result
        self.sequence = 0

    def _insist(self, send: Callable[[], Receipt | None]) -> Receipt | None:
        while True:
            try:
                receipt = send()
            except BusyError:
                time.sleep(0.01)
                continue
            if receipt is not None:
                self.sequence = receipt.sequence
                self._result.pose_jumps += receipt.pose_jump > 0
            return receipt

    def correct(self, path: Any) -> None:
        self._result.corrected = self._insist(partial(self._feeder.correct, path)) is not None

    def send(self, topic: str, message: Any) -> None:
        feeder, result = self._feeder, self._result
        insert: Callable[[Any], Receipt] = feeder.insert_octomap
        if is_cloud(message):
            insert = partial(feeder.insert_cloud, lidar=self._lidars.get(topic, ""))
        try:
            receipt = self._insist(partial(insert, message))
        except NoPoseError as error:
            result.skipped += 1
            result.first_skip = result.first_skip or str(error)
            return
        if is_cloud(message):
            result.scans += 1
            result.points += point_count(message)
            result.points_dropped += receipt.points_dropped if receipt else 0
        else:
            result.octomaps += 1
            with contextlib.suppress(NoPoseError):
                self._insist(partial(feeder.send_robot_pose, stamp_of(message) or None))


def replay(
    recording: Recording,
    client: Client,
    *,
    topics: Sequence[str] = (),
    poses: str = "",
    at: ArrayLike | None = None,
    speed: float = math.inf,
    tf: Sequence[str] = (),
    lidars: Sequence[str] = (),
    corrections: str = "",
    **options: Any,
) -> Replayed:
    """Maps a recording's clouds or OctoMaps, and returns when all is in the map.

    topics: needed if it has several. poses: a topic, or "tf"; needed if that is not clear.
    at: in place of poses, that of a sensor which stood still.
    speed: keep to the stamps, this many times as fast.
    tf: the topics of transforms, if not those nearest to the clouds' namespace.
    lidars: the daemon's name for each topic's lidar.
    corrections: a topic of the SLAM's nav_msgs/Path, to whose last the map is bent at the end.
    options: those of Feeder.
    """
    if not speed > 0 or (poses and at is not None):
        raise InvalidRequestError("the speed must be above 0, and --at does not go with --poses")
    result = Replayed(choose_inputs(recording, topics), poses)
    feeder = Feeder(client, history=math.inf, **options)
    timeline = Timeline(recording, feeder)
    links = [] if at is not None else choose_tf(recording, result.topics, tf)
    _learn_poses(timeline, result, at, options.get("sensor_frame", ""), links)
    _rehearse(timeline, result.topics)
    paths = [find(recording, corrections, ["nav_msgs/Path"])] if corrections else []
    last_path = collections.deque(recording.messages(paths), maxlen=1)
    sender = _Sender(feeder, result, lidars)
    lead, last_due = 0.0, math.inf
    for topic, message in timeline.play(result.topics):
        # A stamp of 0 is none, as from a driver that has no clock yet.
        if due := stamp_of(message) / speed:
            # The pace begins with the first stamp, and again if the clock goes back.
            lead = time.monotonic() - due if due < last_due - 1 / speed else lead
            last_due = due
            time.sleep(max(0, lead + due - time.monotonic()))
        try:
            sender.send(topic, message)
        except InvalidRequestError as error:
            place = f"{topic} at {stamp_of(message):.3f} s"
            raise type(error)(f"{recording.name}: {place}: {error}") from None
    for _, path in last_path:
        sender.correct(path)
    client.wait_for(sender.sequence)
    result.frame_id = client.frame_id
    return result
