"""Turns what callers pass into parts of messages."""

from __future__ import annotations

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
