"""Reads the messages that a robot sends."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..client import Client
from ..results import Floats, Receipt
from .errors import BadMessageError
from .rigid import as_pose

_FULL_LAYOUTS: dict[str, Literal["full", "color"]] = {"OcTree": "full", "ColorOcTree": "color"}


def stamp_of(message: Any) -> float:
    """The header's time, in seconds."""
    stamp = message.header.stamp
    if hasattr(stamp, "nsecs"):
        return float(stamp.secs + stamp.nsecs * 1e-9)
    return float(stamp.sec + stamp.nanosec * 1e-9)


def frame_of(message: Any) -> str:
    """The header's frame, without the leading slash of old ROS 1 programs."""
    return str(message.header.frame_id).lstrip("/")


def pose_of(message: Any) -> Floats:
    """x y z qx qy qz qw of an Odometry, PoseStamped, PoseWithCovarianceStamped or
    TransformStamped."""
    pose = getattr(message, "transform", message)
    while hasattr(pose, "pose"):
        pose = pose.pose
    if hasattr(pose, "translation"):
        at, turn = pose.translation, pose.rotation
    else:
        at, turn = pose.position, pose.orientation
    return as_pose([at.x, at.y, at.z, turn.x, turn.y, turn.z, turn.w])


def bytes_of(data: Any) -> NDArray[np.uint8]:
    """rospy gives int8[] as a tuple of signed numbers; the others give a buffer."""
    if isinstance(data, (list, tuple)):
        return np.array(data, dtype=np.int16).astype(np.uint8)
    return np.frombuffer(data, dtype=np.uint8)


def insert_octomap(
    client: Client,
    octomap: Any,
    *,
    whole: bool = False,
    pose: ArrayLike | None = None,
    wait: bool = False,
) -> Receipt:
    """Sends an octomap_msgs/Octomap, binary or full, in the client's frame."""
    if not octomap.binary and octomap.id not in _FULL_LAYOUTS:
        raise BadMessageError(
            f"the full tree is a {octomap.id!r}; we read OcTree and ColorOcTree, or any binary one"
        )
    return client.insert_octomap(
        bytes_of(octomap.data).tobytes(),
        layout="binary" if octomap.binary else _FULL_LAYOUTS[octomap.id],
        resolution=octomap.resolution,
        whole=whole,
        pose=pose,
        wait=wait,
    )
