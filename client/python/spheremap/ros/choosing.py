"""Which of a recording's topics to replay. What is not clear is refused, with the choices."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Any

from .bags import LIVOX_PACKAGES, Recording
from .clouds import is_cloud
from .errors import BagError
from .feeder import Feeder
from .incoming import frame_of
from .transforms import is_world_frame

_MAPPED = (
    "sensor_msgs/PointCloud2",
    "octomap_msgs/Octomap",
    *(f"{package}/CustomMsg" for package in LIVOX_PACKAGES),
)
POSES = (
    "nav_msgs/Odometry",
    "geometry_msgs/PoseStamped",
    "geometry_msgs/PoseWithCovarianceStamped",
)
_TF = ("tf2_msgs/TFMessage", "tf/tfMessage")


def refusal(recording: Recording, why: str, feeder: Feeder | None = None) -> BagError:
    links = feeder.transforms.describe() if feeder else ""
    tf = f"\n  tf: {ascii(links)[1:-1]}" if links else ""
    return BagError(f"{recording.name}: {why}. It holds:\n{recording.describe()}{tf}")


def named(recording: Recording, types: Collection[str]) -> list[str]:
    return [topic.name for topic in recording.topics if topic.type in types and topic.count]


def find(recording: Recording, name: str, types: Sequence[str]) -> str:
    for topic in named(recording, types):
        if topic.lstrip("/") == name.lstrip("/"):
            return topic
    raise refusal(recording, f"no topic {name} has a message of {' or '.join(types)}")


def choose_inputs(recording: Recording, topics: Sequence[str]) -> list[str]:
    if topics:
        return [find(recording, name, _MAPPED) for name in topics]
    found = named(recording, _MAPPED)
    if not found:
        raise refusal(recording, "it has no PointCloud2, Livox CustomMsg or Octomap")
    if len(found) > 1:
        raise refusal(recording, f"choose among {', '.join(found)} with --topic")
    return found


def _namespace(topic: str) -> str:
    return f"/{topic.lstrip('/')}".rpartition("/")[0] + "/"


def is_static(topic: str) -> bool:
    return topic.endswith("_static")


def _tf_of(recording: Recording, topic: str) -> list[str]:
    """The tf and tf_static nearest to a topic's namespace. Other robots' use the same frames."""
    found = named(recording, _TF)
    usual = [name for name in found if name.rpartition("/")[2] in ("tf", "tf_static")]
    ours = [name for name in usual if _namespace(topic).startswith(_namespace(name))]
    chosen = []
    for kind in (False, True):
        if near := [name for name in ours if is_static(name) == kind]:
            chosen.append(max(near, key=len))
    others = usual or found
    if not chosen and len({name.removesuffix("_static") for name in others}) > 1:
        raise refusal(recording, f"choose among {', '.join(others)} with --tf")
    return chosen or others


def choose_tf(recording: Recording, inputs: Sequence[str], given: Sequence[str]) -> list[str]:
    if given:
        return [find(recording, name, _TF) for name in given]
    choices = [_tf_of(recording, topic) for topic in inputs]
    if any(choice != choices[0] for choice in choices):
        raise refusal(recording, "the topics have each their own tf; replay one robot's at a time")
    return choices[0]


def choose_poses(
    recording: Recording, feeder: Feeder, first: Any, sensor_frame: str, tf: Sequence[str]
) -> str:
    """tf if it leads from the sensor to the world, as RViz would have it; else the pose topic."""
    frame = sensor_frame.lstrip("/") or frame_of(first)
    lineage = feeder.transforms.lineage(frame)
    is_sensors = is_cloud(first) and not feeder.is_registered(frame)
    is_placed = is_world_frame(lineage[-1]) or feeder.client.frame_id in lineage[1:]
    strangers = {_namespace(name) for name in named(recording, _TF)}
    strangers -= {"/", *map(_namespace, tf)}
    found = [
        name
        for name in named(recording, POSES)
        if not name.endswith(("goal", "goal_pose", "initialpose"))
        and not _namespace(name).startswith(tuple(strangers))
    ]
    # A frame that never moves in tf may be one of the world's, and the poses would show it.
    if is_sensors and is_placed and (feeder.transforms.moves(frame) or not found):
        return "tf"
    if len(found) == 1:
        return found[0]
    if not is_cloud(first):
        return ""
    if found:
        raise refusal(recording, f"choose among {', '.join(found)} with --poses", feeder)
    if feeder.transforms.moves(frame) or (not is_sensors and feeder.transforms.describe()):
        return "tf"
    raise refusal(
        recording,
        f"it has no poses: no odometry or tf places the sensor of the clouds in {frame!r}; "
        "if that stood still, give its pose with --at",
        feeder,
    )
