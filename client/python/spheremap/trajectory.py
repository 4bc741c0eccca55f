"""Trajectories: what to ask for, and how to sample one with no round trip."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import spheremap_pb2 as pb
from ._mirror import mirror
from .errors import BadReplyError, InvalidRequestError

_Floats = NDArray[np.float64]

PIECE_NUMBERS = 17

_OUTCOMES = {number: name.lower() for name, number in pb.Trajectory.Outcome.items()}


class Samples(NamedTuple):
    """A row for each time."""

    positions: _Floats
    velocities: _Floats
    accelerations: _Floats
    yaws: _Floats
    """From x towards y, and never wrapped."""

    def ned(self) -> Samples:
        """For PX4 and ArduPilot: from x east, y north and z up, to north, east and down, with yaw
        clockwise from north and within pi of it. A yaw rate changes its sign."""
        positions, velocities, accelerations = (
            vectors[..., [1, 0, 2]] * [1, 1, -1] for vectors in self[:3]
        )
        yaws = (1.5 * np.pi - self.yaws) % (2 * np.pi) - np.pi
        return Samples(positions, velocities, accelerations, yaws)


@dataclass(frozen=True, eq=False)
class Trajectory:
    """Begins with the robot's motion, is continuous in acceleration, and ends at rest."""

    outcome: str
    """`follows` its path; `stops` safely; or `stops_unsafe`, the best that could be found."""
    message: str
    """With the numbers, unless it follows its path and is proven throughout."""
    pieces: _Floats
    """Shape (n, 17): a duration, and four coefficients each of x, y, z and yaw, by rising powers
    of the time since the piece began."""
    duration: float
    length: float
    risk: float
    cost: float
    proven_from: float
    """Clearance and bands hold from this time on: 0, unless it escapes or is unsafe."""
    min_clearance: float
    """Proven for every instant from then on."""
    opening_clearance: float
    """And before then."""
    top_speed: float
    top_acceleration: float
    top_jerk: float
    top_yaw_rate: float
    map_version: int

    def _locate(self, times: ArrayLike) -> tuple[_Floats, _Floats]:
        """For each time, its piece's coefficients by power and then by axis, and its own time."""
        try:
            asked = np.asarray(times, dtype=np.float64)
        except (TypeError, ValueError) as error:
            raise InvalidRequestError(f"the times must be numbers: {error}") from None
        if np.isnan(asked).any():
            raise InvalidRequestError("the times must be numbers, and one is NaN")
        durations = self.pieces[:, 0]
        starts = np.concatenate([[0], np.cumsum(durations[:-1])])
        index = np.maximum(np.searchsorted(starts, asked, side="right") - 1, 0)
        terms = np.moveaxis(self.pieces[:, 1:].reshape(-1, 4, 4)[index], -1, 0)
        return terms, np.clip(asked - starts[index], 0, durations[index])[..., np.newaxis]

    def sample(self, times: ArrayLike) -> Samples:
        """Seconds from its start. A time before the start or after the end gives that end."""
        (a, b, c, d), t = self._locate(times)
        values = a + t * (b + t * (c + t * d))
        rates = b + t * (2 * c + t * 3 * d)
        bends = 2 * c + t * 6 * d
        return Samples(values[..., :3], rates[..., :3], bends[..., :3], values[..., 3])

    def yaw_rates(self, times: ArrayLike) -> _Floats:
        (_, b, c, d), t = self._locate(times)
        rates: _Floats = (b + t * (2 * c + t * 3 * d))[..., 3]
        return rates


def read_trajectory(trajectory: pb.Trajectory, map_version: int) -> Trajectory:
    numbers = np.array(trajectory.pieces[:], dtype=np.float64)
    if not numbers.size or numbers.size % PIECE_NUMBERS:
        raise BadReplyError(f"the daemon's trajectory has {numbers.size} numbers")
    return mirror(
        Trajectory,
        trajectory,
        # What a newer daemon may mean by another outcome cannot be trusted.
        outcome=_OUTCOMES.get(trajectory.outcome, "stops_unsafe"),
        pieces=numbers.reshape(-1, PIECE_NUMBERS),
        map_version=map_version,
    )
