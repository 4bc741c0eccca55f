"""Reads the messages that a robot sends."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..client import Client
from ..results import Floats, Receipt
from .errors import BadMessageError
from .rigid import as_pose

# PointField's datatypes, from 1.
_TYPES = dict(enumerate(["i1", "u1", "i2", "u2", "i4", "u4", "f4", "f8"], 1))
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


def _bytes_of(data: Any) -> NDArray[np.uint8]:
    """rospy gives int8[] as a tuple of signed numbers; the others give a buffer."""
    if isinstance(data, (list, tuple)):
        return np.array(data, dtype=np.int16).astype(np.uint8)
    return np.frombuffer(data, dtype=np.uint8)


def cloud_points(cloud: Any) -> Floats:
    """The x, y, z of a PointCloud2, with the shape (n, 3). Misses stay NaN or zero."""
    width, height, step = int(cloud.width), int(cloud.height), int(cloud.point_step)
    if width * height == 0:
        return np.empty((0, 3))
    data = _bytes_of(cloud.data)
    # Some drivers leave row_step at 0.
    row_step = max(int(cloud.row_step), width * step)
    needed = (height - 1) * row_step + width * step
    if data.size < needed:
        raise BadMessageError(
            f"the cloud's data ends at byte {data.size}; {width} x {height} points need {needed}"
        )
    fields = {field.name: field for field in cloud.fields}
    columns: list[NDArray[Any]] = []
    for axis in "xyz":
        if axis not in fields:
            raise BadMessageError(f"the cloud has no field {axis!r}, only {list(fields)}")
        field = fields[axis]
        kind = _TYPES.get(field.datatype)
        if kind is None or field.offset + int(kind[1]) > step:
            raise BadMessageError(
                f"the cloud's field {axis!r}, of datatype {field.datatype} at offset "
                f"{field.offset}, is not a number within a point of {step} bytes"
            )
        dtype = np.dtype((">" if cloud.is_bigendian else "<") + kind)
        columns.append(np.ndarray((height, width), dtype, data, field.offset, (row_step, step)))
    with np.errstate(invalid="ignore"):
        points: Floats = np.stack(columns, axis=-1).reshape(-1, 3).astype(np.float64)
    return points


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
        _bytes_of(octomap.data).tobytes(),
        layout="binary" if octomap.binary else _FULL_LAYOUTS[octomap.id],
        resolution=octomap.resolution,
        whole=whole,
        pose=pose,
        wait=wait,
    )
