"""Reads a PointCloud2 or a Livox CustomMsg."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..results import Floats
from .errors import BadMessageError
from .incoming import bytes_of, stamp_of

# PointField's datatypes, from 1.
_TYPES = dict(enumerate(["i1", "u1", "i2", "u2", "i4", "u4", "f4", "f8"], 1))
# As the drivers of Ouster, Velodyne, Hesai, RoboSense and Livox name them.
_TIME_FIELDS = ("t", "time", "timestamp", "offset_time", "time_stamp")
_INTENSITY_FIELDS = ("intensity", "reflectivity")
# Seconds. No sweep reaches further from its stamp.
_LONGEST_SWEEP = 1.0


def is_cloud(message: Any) -> bool:
    return hasattr(message, "point_step") or _is_livox(message)


def _is_livox(cloud: Any) -> bool:
    return hasattr(cloud, "timebase")


def point_count(cloud: Any) -> int:
    return len(cloud.points) if _is_livox(cloud) else int(cloud.width) * int(cloud.height)


def _column(cloud: Any, names: tuple[str, ...]) -> NDArray[Any] | None:
    """The first of these fields that the cloud has."""
    if not point_count(cloud):
        return np.empty(0)
    if _is_livox(cloud):
        name = next(name for name in names if hasattr(cloud.points[0], name))
        return np.array([getattr(point, name) for point in cloud.points])
    field = next((field for name in names for field in cloud.fields if field.name == name), None)
    if field is None:
        return None
    width, height, step = int(cloud.width), int(cloud.height), int(cloud.point_step)
    data = bytes_of(cloud.data)
    # Some drivers leave row_step at 0.
    row_step = max(int(cloud.row_step), width * step)
    needed = (height - 1) * row_step + width * step
    if data.size < needed:
        raise BadMessageError(
            f"the cloud's data ends at byte {data.size}; {width} x {height} points need {needed}"
        )
    kind = _TYPES.get(field.datatype)
    if kind is None or field.offset + int(kind[1]) > step:
        raise BadMessageError(
            f"the cloud's field {field.name!r}, of datatype {field.datatype} at offset "
            f"{field.offset}, is not a number within a point of {step} bytes"
        )
    dtype = np.dtype((">" if cloud.is_bigendian else "<") + kind)
    return np.ndarray((height, width), dtype, data, field.offset, (row_step, step)).reshape(-1)


def _optional_column(cloud: Any, names: tuple[str, ...]) -> NDArray[Any] | None:
    """A cloud is worth mapping without a field that cannot be read."""
    try:
        return _column(cloud, names)
    except BadMessageError:
        return None


def cloud_points(cloud: Any) -> Floats:
    """The x, y, z, with the shape (n, 3). Misses stay NaN or zero."""
    points = np.empty((0, 3))
    for place, axis in enumerate("xyz"):
        column = _column(cloud, (axis,))
        if column is None:
            names = [field.name for field in cloud.fields]
            raise BadMessageError(f"the cloud has no field {axis!r}, only {names}")
        points = points if place else np.empty((len(column), 3))
        with np.errstate(invalid="ignore"):
            points[:, place] = column
    return points


def cloud_intensities(cloud: Any) -> Floats | None:
    """One for each point, in the driver's unit; None if it gives none."""
    column = _optional_column(cloud, _INTENSITY_FIELDS)
    # A SLAM that keeps no intensities leaves the field at 0.
    if column is None or not column.any():
        return None
    with np.errstate(invalid="ignore"):
        return np.nan_to_num(column.astype(np.float64), posinf=0, neginf=0)


def cloud_times(cloud: Any) -> Floats | None:
    """Each point's seconds after the stamp; None if it has none that fit a sweep.

    Drivers count in seconds or nanoseconds, from the stamp or from 1970, and no field says which.
    """
    column = _optional_column(cloud, _TIME_FIELDS)
    if column is None:
        return None
    with np.errstate(invalid="ignore"):
        values = column.astype(np.float64)
    # A miss often has no time.
    is_timed = np.isfinite(values) & (values != 0)
    if not is_timed.any():
        return None
    ends, stamp = np.array([values[is_timed].min(), values[is_timed].max()]), stamp_of(cloud)
    for unit in (1, 1e-9) if column.dtype.kind == "f" else (1e-9,):
        reach, zero = min((abs(ends * unit - zero).max(), zero) for zero in (0, stamp))
        if reach <= _LONGEST_SWEEP:
            return np.where(is_timed, values * unit - zero, 0)
    return None
