"""Every exception that the package raises. The class names the cause; the text has the numbers."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .trajectory import Trajectory


class SphereMapError(Exception):
    """The base of them all."""


class NoDaemonError(SphereMapError, ConnectionError):
    """Nothing listens at the endpoint, so the request was not sent; or no events can be heard."""


class ReplyTimeoutError(SphereMapError, TimeoutError):
    """The request was sent, and no reply came in time, or the daemon went away first."""


class BadReplyError(SphereMapError):
    """What answered does not speak the protocol."""


class DaemonStartError(SphereMapError):
    """A private daemon could not start, or refused its map or settings."""


class InvalidRequestError(SphereMapError, ValueError):
    """An argument is wrong."""


class TooLargeError(InvalidRequestError):
    """The request passes one of the daemon's limits."""


class UnsupportedError(SphereMapError):
    """The daemon is too old for the request."""


class UnknownFrameError(InvalidRequestError):
    """The map is in another frame. Call `place_frame`, or `reset`."""


class StorageError(SphereMapError):
    """The state cannot be saved: the daemon keeps none, or its disk is full or failing."""


class ForbiddenError(SphereMapError, PermissionError):
    """This client's key has been taken off the daemon's allow list."""


class BusyError(SphereMapError):
    """Nothing was done; try again."""


class DeadlineError(SphereMapError, TimeoutError):
    """The daemon gave up, since the request's deadline had passed."""


class NoPathError(SphereMapError):
    """A well-formed question whose answer is no. The clearances are those of a refused end, and
    `zone` names the zone or band that is the cause, if one is."""

    trajectory: Trajectory | None = None
    """The best way to stop, if the plan was to have a trajectory."""

    def __init__(
        self,
        message: str,
        clearance_found: float = 0.0,
        clearance_needed: float = 0.0,
        zone: str = "",
    ) -> None:
        super().__init__(message)
        self.clearance_found = clearance_found
        self.clearance_needed = clearance_needed
        self.zone = zone


class UnreachableError(NoPathError):
    """Both ends have room, but no safe path joins them."""


class NoMapError(NoPathError):
    """The map is empty, or still loading."""


class StaleMapError(NoPathError):
    """The map is older than `max_map_age`."""


class StartOccupiedError(NoPathError):
    """The start lies in an occupied voxel, or in a zone."""


class StartUnknownError(NoPathError):
    """The start lies in unknown space."""


class StartTooTightError(NoPathError):
    """The start is free, but nearer than r_min to a wall or to unknown space."""


class GoalOccupiedError(NoPathError):
    """The goal lies in an occupied voxel, or in a zone."""


class GoalUnknownError(NoPathError):
    """The goal lies in unknown space."""


class GoalTooTightError(NoPathError):
    """The goal is free, but nearer than r_min to a wall or to unknown space."""


class StartOutsideBandError(NoPathError):
    """The start lies above or below an altitude band."""


class GoalOutsideBandError(NoPathError):
    """The goal lies above or below an altitude band."""


class RestsOnAssumedError(NoPathError):
    """Every way rests on space that was only assumed to be free, and `seen_only` forbids that."""


REFUSALS: dict[str, type[NoPathError]] = {
    "unreachable": UnreachableError,
    "rests_on_assumed": RestsOnAssumedError,
    "no_map": NoMapError,
    "stale_map": StaleMapError,
    "start_occupied": StartOccupiedError,
    "start_unknown": StartUnknownError,
    "start_too_tight": StartTooTightError,
    "goal_occupied": GoalOccupiedError,
    "goal_unknown": GoalUnknownError,
    "goal_too_tight": GoalTooTightError,
    "start_outside_band": StartOutsideBandError,
    "goal_outside_band": GoalOutsideBandError,
}
