"""Turns what callers pass into parts of messages."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import spheremap_pb2 as pb
from .errors import InvalidRequestError
from .results import Floats


def floats(value: ArrayLike, name: str) -> Floats:
    try:
        return np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InvalidRequestError(f"{name} must be numbers: {error}") from None


def whole(value: int, name: str, bits: int = 64) -> int:
    if not 0 <= value < 1 << bits:
        raise InvalidRequestError(f"{name} must be from 0 to {(1 << bits) - 1}, not {value}")
    return value


def number(value: ArrayLike, name: str) -> float:
    array = floats(value, name)
    if array.size != 1:
        raise InvalidRequestError(f"{name} must be one number; its shape is {array.shape}")
    return float(array.item())


def point(value: ArrayLike, name: str) -> pb.Point:
    array = floats(value, name)
    if array.size != 3:
        raise InvalidRequestError(f"{name} must be x, y, z; its shape is {array.shape}")
    x, y, z = array.ravel().tolist()
    return pb.Point(x=x, y=y, z=z)


def rows(value: ArrayLike, name: str) -> Floats:
    array = floats(value, name)
    if array.size and (array.ndim != 2 or array.shape[1] != 3):
        raise InvalidRequestError(f"{name} must have the shape (n, 3), not {array.shape}")
    return array.reshape(-1, 3)


def points(value: ArrayLike, name: str) -> list[pb.Point]:
    return [pb.Point(x=x, y=y, z=z) for x, y, z in rows(value, name).tolist()]


def costs(r_min: float | None, d_max: float | None, xi: float | None) -> pb.Costs:
    message = pb.Costs()
    if r_min is not None:
        message.r_min = r_min
    if d_max is not None:
        message.d_max = d_max
    if xi is not None:
        message.xi = xi
    return message


def flight(**fields: Any) -> pb.Flight | None:
    """From the fields of a Flight that are not None, if there are any."""
    given = {name: value for name, value in fields.items() if value is not None}
    for name in given.keys() - pb.Flight.DESCRIPTOR.fields_by_name.keys():
        raise TypeError(f"a flight has no option `{name}`")
    for name, value in given.items():
        if name in ("velocity", "acceleration"):
            given[name] = point(value, f"the {name}")
        else:
            given[name] = bool(value) if name == "keep_yaw" else number(value, name)
    return pb.Flight(**given) if given else None


def _quaternion(matrix: Floats, name: str) -> Floats:
    if not (np.allclose(matrix @ matrix.T, np.eye(3), atol=0.01) and np.linalg.det(matrix) > 0):
        raise InvalidRequestError(f"{name} is not a rotation: its matrix scales, shears or mirrors")
    # Four times the quaternion's outer product; its largest row is the best conditioned.
    products = np.empty((4, 4))
    products[:3, :3] = matrix + matrix.T + (1 - np.trace(matrix)) * np.eye(3)
    products[3, :3] = products[:3, 3] = (matrix - matrix.T)[[2, 0, 1], [1, 2, 0]]
    products[3, 3] = 1 + np.trace(matrix)
    best: Floats = products[np.argmax(np.diag(products))]
    return best / float(np.linalg.norm(best))


def _pose_numbers(value: ArrayLike, name: str) -> Floats:
    """x y z, or x y z qx qy qz qw."""
    array = floats(value, name)
    if array.shape == (4, 4) and not np.allclose(array[3], [0, 0, 0, 1]):
        raise InvalidRequestError(f"the last row of {name} is not 0, 0, 0, 1; is it transposed?")
    if array.shape in ((4, 4), (3, 4)):
        array = np.concatenate([array[:3, 3], _quaternion(array[:3, :3], name)])
    if array.shape not in ((3,), (7,)):
        raise InvalidRequestError(
            f"{name} must be x y z, or x y z qx qy qz qw, or a 4 x 4 matrix, not {array.shape}"
        )
    return array


def pose(value: ArrayLike, name: str) -> pb.Pose:
    array = _pose_numbers(value, name)
    if array.size == 3:
        return pb.Pose(position=point(array, name))
    x, y, z, w = array[3:].tolist()
    return pb.Pose(position=point(array[:3], name), rotation=pb.Quaternion(x=x, y=y, z=z, w=w))


def poses(value: ArrayLike, name: str) -> Floats:
    """Rows of x y z qx qy qz qw, from a sequence of anything that `pose` takes."""
    with contextlib.suppress(TypeError, ValueError):
        array = np.asarray(value, dtype=np.float64)
        if array.shape[1:] == (7,):
            return array
    if not isinstance(value, Iterable) or getattr(value, "ndim", 1) == 0:
        raise InvalidRequestError(f"{name} must be a sequence of poses")
    each: Iterable[Any] = value
    read = [_pose_numbers(one, f"pose {number} of {name}") for number, one in enumerate(each)]
    return np.array([[*one, 0, 0, 0, 1][:7] for one in read], dtype=np.float64).reshape(-1, 7)


def one_each(value: ArrayLike | None, points: bytes, name: str) -> bytes:
    """A number for each point of a packed cloud."""
    if value is None:
        return b""
    array, count = floats(value, name), len(points) // 12
    if array.size != count:
        raise InvalidRequestError(f"there are {array.size} {name} for {count} rays")
    with np.errstate(over="ignore"):
        return array.astype("<f4").tobytes()


def stamp(value: float) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        raise InvalidRequestError(f"the stamp must be seconds, not {value!r}") from None


def cloud(value: ArrayLike, name: str) -> bytes:
    if isinstance(value, np.ndarray) and {"x", "y", "z"} <= set(value.dtype.names or ()):
        value = np.stack([value["x"], value["y"], value["z"]], axis=-1)
    array = floats(value, name)
    if array.size == 0:
        return b""
    # A transposed cloud would otherwise pass for three points with many further columns.
    if array.ndim < 2 or not 3 <= array.shape[-1] <= 16:
        raise InvalidRequestError(f"{name} must have the shape (n, 3), not {array.shape}")
    with np.errstate(over="ignore"):
        return array[..., :3].astype("<f4").tobytes()


def coordinates(value: ArrayLike, name: str) -> list[float]:
    return list(rows(value, name).ravel().tolist())


def query(after: int, max_map_age: float | None, deadline: float | None) -> pb.Request:
    return pb.Request(
        after_sequence=whole(after, "`after`"), max_map_age=max_map_age or 0, deadline=deadline or 0
    )
