"""Chooses a recording's topics, and sends what they hold to the daemon."""

from __future__ import annotations

import contextlib
import math
import time
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from ..client import Client
from ..errors import BusyError, InvalidRequestError
from ..results import Receipt
from . import rigid
from .bags import Recording
from .errors import BadMessageError, BagError, NoPoseError
from .feeder import Feeder, is_world_frame
from .incoming import frame_of, stamp_of

_MAPPED = ("sensor_msgs/PointCloud2", "octomap_msgs/Octomap")
_POSES = (
    "nav_msgs/Odometry",
    "geometry_msgs/PoseStamped",
    "geometry_msgs/PoseWithCovarianceStamped",
)
_TF = ("tf2_msgs/TFMessage", "tf/tfMessage")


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


def _refusal(recording: Recording, why: str, feeder: Feeder | None = None) -> BagError:
    links = feeder.transforms.describe() if feeder else ""
    tf = f"\n  tf: {ascii(links)[1:-1]}" if links else ""
    return BagError(f"{recording.name}: {why}. It holds:\n{recording.describe()}{tf}")


def _named(recording: Recording, types: Collection[str]) -> list[str]:
    return [topic.name for topic in recording.topics if topic.type in types and topic.count]


def _find(recording: Recording, name: str, types: Sequence[str]) -> str:
    for topic in _named(recording, types):
        if topic.lstrip("/") == name.lstrip("/"):
            return topic
    raise _refusal(recording, f"no topic {name} has a message of {' or '.join(types)}")


def _choose_inputs(recording: Recording, topics: Sequence[str]) -> list[str]:
    if topics:
        return [_find(recording, name, _MAPPED) for name in topics]
    found = _named(recording, _MAPPED)
    if not found:
        raise _refusal(recording, "it has no PointCloud2 or Octomap")
    if len(found) > 1:
        raise _refusal(recording, f"choose among {', '.join(found)} with --topic")
    return found


def _is_cloud(message: Any) -> bool:
    return hasattr(message, "point_step")


def _choose_poses(recording: Recording, feeder: Feeder, first: Any, sensor_frame: str) -> str:
    """tf if it leads from the sensor to the world, as RViz would have it; else the pose topic."""
    frame = sensor_frame.lstrip("/") or frame_of(first)
    lineage = feeder.transforms.lineage(frame)
    is_sensors = _is_cloud(first) and not feeder.is_registered(frame)
    if is_sensors and (is_world_frame(lineage[-1]) or feeder.client.frame_id in lineage[1:]):
        return "tf"
    found = [
        name
        for name in _named(recording, _POSES)
        if not name.endswith(("goal", "goal_pose", "initialpose"))
    ]
    if len(found) == 1:
        return found[0]
    if not _is_cloud(first):
        return ""
    if found:
        raise _refusal(recording, f"choose among {', '.join(found)} with --poses", feeder)
    if feeder.transforms.moves(frame) or (not is_sensors and feeder.transforms.describe()):
        return "tf"
    raise _refusal(
        recording,
        f"it has no poses: no odometry or tf places the sensor of the clouds in {frame!r}; "
        "if that stood still, give its pose with --at",
        feeder,
    )


def _stand_still(feeder: Feeder, firsts: list[Any], at: ArrayLike) -> None:
    """Clouds that are in a frame of the world stay where they are, and their rays begin at `at`."""
    client = feeder.client
    clouds = [frame_of(first) for first in firsts if _is_cloud(first)]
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
    recording: Recording, feeder: Feeder, result: Replayed, at: ArrayLike | None, sensor_frame: str
) -> None:
    if at is None:
        for topic, message in recording.messages(_named(recording, _TF)):
            feeder.add_tf(message, static=topic.endswith("tf_static"))
    firsts = [next(recording.messages([topic]))[1] for topic in result.topics]
    if at is not None:
        _stand_still(feeder, firsts, at)
        result.poses = "fixed"
    elif not result.poses:
        result.poses = _choose_poses(recording, feeder, max(firsts, key=_is_cloud), sensor_frame)
    elif result.poses != "tf":
        result.poses = _find(recording, result.poses, _POSES)
    for _, message in recording.messages({result.poses} & set(_named(recording, _POSES))):
        # Estimators send zeroes or NaN until they have started.
        with contextlib.suppress(BadMessageError):
            feeder.add_pose(message)


def _rehearse(recording: Recording, feeder: Feeder, topics: list[str]) -> None:
    """Reads everything before anything is sent, so that a bad bag leaves the map as it was."""
    counts = dict.fromkeys(topics, 0)
    unplaced = dict.fromkeys(topics, "")
    for topic, message in recording.messages(topics):
        counts[topic] += 1
        try:
            (feeder.scan if _is_cloud(message) else feeder.octomap_pose)(message)
            unplaced.pop(topic, None)
        except NoPoseError as error:
            if topic in unplaced:
                unplaced[topic] = unplaced[topic] or str(error)
        except BadMessageError as error:
            place = f"message {counts[topic]} of {topic}"
            raise BagError(f"{recording.name}: {place}: {error}") from None
    for topic, why in unplaced.items():
        raise _refusal(recording, f"no message of {topic} can be placed: {why}", feeder)


class _Sender:
    """Goes as fast as the daemon takes inputs, and drops none."""

    def __init__(self, feeder: Feeder, result: Replayed) -> None:
        self._feeder, self._result = feeder, result
        self.sequence = 0

    def _insist(self, send: Callable[[], Receipt]) -> Receipt:
        while True:
            try:
                receipt = send()
            except BusyError:
                time.sleep(0.01)
                continue
            self.sequence = receipt.sequence
            self._result.pose_jumps += receipt.pose_jump > 0
            return receipt

    def send(self, message: Any) -> None:
        feeder, result = self._feeder, self._result
        insert: Callable[[Any], Receipt] = feeder.insert_octomap
        if _is_cloud(message):
            insert = feeder.insert_cloud
        try:
            receipt = self._insist(partial(insert, message))
        except NoPoseError as error:
            result.skipped += 1
            result.first_skip = result.first_skip or str(error)
            return
        if _is_cloud(message):
            result.scans += 1
            result.points += int(message.width) * int(message.height)
            result.points_dropped += receipt.points_dropped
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
    **options: Any,
) -> Replayed:
    """Maps a recording's clouds or OctoMaps, and returns when all is in the map.

    topics: needed if it has several. poses: a topic, or "tf"; needed if that is not clear.
    at: in place of poses, that of a sensor which stood still.
    speed: keep to the stamps, this many times as fast.
    options: those of Feeder.
    """
    if not speed > 0 or (poses and at is not None):
        raise InvalidRequestError("the speed must be above 0, and --at does not go with --poses")
    result = Replayed(_choose_inputs(recording, topics), poses)
    feeder = Feeder(client, history=math.inf, **options)
    _learn_poses(recording, feeder, result, at, options.get("sensor_frame", ""))
    _rehearse(recording, feeder, result.topics)
    sender = _Sender(feeder, result)
    lead = None
    for topic, message in recording.messages(result.topics):
        # A stamp of 0 is none, as from a driver that has no clock yet.
        if due := stamp_of(message) / speed:
            lead = time.monotonic() - due if lead is None else lead
            time.sleep(max(0, lead + due - time.monotonic()))
        try:
            sender.send(message)
        except InvalidRequestError as error:
            place = f"{topic} at {stamp_of(message):.3f} s"
            raise type(error)(f"{recording.name}: {place}: {error}") from None
    client.wait_for(sender.sequence)
    result.frame_id = client.frame_id
    return result
