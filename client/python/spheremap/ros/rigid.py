"""Rigid motions, as x y z qx qy qz qw."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..results import Floats
from .errors import BadMessageError

IDENTITY: Floats = np.array([0.0, 0, 0, 0, 0, 0, 1])


def as_pose(numbers: ArrayLike) -> Floats:
    """From three numbers or seven."""
    pose: Floats = np.array(numbers, dtype=np.float64)
    if pose.shape == (3,):
        pose = np.concatenate([pose, IDENTITY[3:]])
    if pose.shape != (7,) or not np.isfinite(pose).all() or abs(pose[3:] @ pose[3:] - 1) > 0.02:
        raise BadMessageError(f"{pose.tolist()} is not a position and a quaternion of length 1")
    pose[3:] /= np.linalg.norm(pose[3:])
    return pose


def apply(pose: Floats, points: Floats) -> Floats:
    x, y, z, w = pose[3:].tolist()
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    rotation = np.eye(3) + 2 * w * cross + 2 * cross @ cross
    with np.errstate(invalid="ignore"):
        moved: Floats = points @ rotation.T + pose[:3]
    return moved


def compose(outer: Floats, inner: Floats) -> Floats:
    """First `inner`, then `outer`."""
    x, y, z, w = outer[3:].tolist()
    product = np.array([[w, -z, y, x], [z, w, -x, y], [-y, x, w, z], [-x, -y, -z, w]])
    return np.concatenate([apply(outer, inner[:3]), product @ inner[3:]])


def inverse(pose: Floats) -> Floats:
    undone: Floats = pose * [0, 0, 0, -1, -1, -1, 1]
    undone[:3] = apply(undone, -pose[:3])
    return undone


def between(first: Floats, second: Floats, share: float) -> Floats:
    """Moves and turns at an even pace, by the shorter way."""
    step = compose(inverse(first), second)
    turn = step[3:] if step[6] >= 0 else -step[3:]
    sine = float(np.linalg.norm(turn[:3]))
    angle = share * np.arctan2(sine, turn[3])
    axis = turn[:3] / sine if sine else turn[:3]
    return compose(first, np.concatenate([share * step[:3], np.sin(angle) * axis, [np.cos(angle)]]))


def is_near(first: Floats, second: Floats) -> bool:
    """Within a centimetre, and a turn that is a centimetre at 10 m."""
    step = compose(inverse(first), second)
    return bool(np.linalg.norm(step[:3]) <= 0.01 and 2 * np.linalg.norm(step[3:6]) <= 0.001)
