"""The calls about what is left to see."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from . import _arguments as arguments
from . import spheremap_pb2 as pb
from ._mirror import mirror
from .errors import BadReplyError, InvalidRequestError
from .inputs import Inputs
from .results import Floats, Receipt, read_path, read_point
from .trajectory import Trajectory, read_trajectory


@dataclass(frozen=True, eq=False)
class Frontier:
    id: int
    """Lasts while any of the frontier does."""
    position: Floats
    area: float
    gain: float
    """Cubic metres of unknown space in sight of it, were all of that open."""
    viewpoint: Floats
    """Has room for the robot, and no known wall hides the frontier from it."""
    cost: float
    """To the viewpoint; infinite if none can be reached."""
    explored_by: str = ""
    """A teammate whose map goes past it, if any."""
    claimed_by: str = ""


@dataclass(frozen=True, eq=False)
class SegmentCoverage:
    id: int
    centre: Floats
    wall_voxels: int
    seen_voxels: int
    fraction: float


@dataclass(frozen=True, eq=False)
class Camera:
    """What `insert_camera` will say of each picture."""

    horizontal_fov: float
    vertical_fov: float
    max_range: float
    mount: ArrayLike | None = None
    """Its pose on the body; None if it looks straight ahead."""


@dataclass(frozen=True, eq=False)
class View:
    position: Floats
    yaw: float
    aim: Floats
    """What it is taken to see."""


@dataclass(frozen=True, eq=False)
class Leftover:
    cause: str
    """`to_do`, `no_view`, `given_up`, `out_of_bounds` or `teammate`."""
    position: Floats
    area: float
    is_wall: bool
    """For the camera; otherwise it is a frontier."""


@dataclass(frozen=True, eq=False)
class Decision:
    state: str
    """`exploring`, `returning` or `done`."""
    reason: str
    """`space`, `walls`, `nothing_left`, `time`, `no_way_home`, `undecided` or `stale_map`."""
    message: str
    trajectory: Trajectory
    """Fly it from now, until the next decision."""
    tour: list[View]
    home: Floats
    time_home: float
    """What it allows for getting there; infinite if there is no way."""
    left: list[Leftover]
    """The 64 largest patches that are still unseen."""
    area_left: float
    decision_ms: float
    age: float
    """0, unless it comes from `last_decision`."""


def _name(kind: Any, number: int) -> str:
    return str(kind.Name(number)).lower() if number in kind.values() else "unknown"


def _read_decision(reply: pb.Reply) -> Decision:
    answer = reply.explore
    if not answer.state:
        raise BadReplyError("the daemon's decision has no state")
    return mirror(
        Decision,
        answer,
        state=_name(pb.ExploreReply.State, answer.state),
        reason=_name(pb.ExploreReply.Reason, answer.reason),
        trajectory=read_trajectory(answer.trajectory, reply.map_version),
        tour=[mirror(View, view) for view in answer.tour],
        left=[
            mirror(Leftover, one, cause=_name(pb.Leftover.Cause, one.cause)) for one in answer.left
        ],
    )


def _boundary(corners: ArrayLike) -> pb.Boundary:
    array = arguments.floats(corners, "the boundary")
    if array.shape != (2, 3):
        raise InvalidRequestError(f"the boundary must be two corners of x y z, not {array.shape}")
    low, high = (arguments.point(corner, "the boundary") for corner in array)
    return pb.Boundary(low=low, high=high)


def _camera_view(camera: Camera) -> pb.CameraView:
    return pb.CameraView(
        horizontal_fov=camera.horizontal_fov,
        vertical_fov=camera.vertical_fov,
        range=camera.max_range,
        mount=None if camera.mount is None else arguments.pose(camera.mount, "the camera's mount"),
    )


class Exploring(Inputs):
    """Part of Client."""

    def explore(
        self,
        start: ArrayLike | None = None,
        *,
        time_left: float | None = None,
        boundary: ArrayLike | None = None,
        camera: Camera | None = None,
        keep_level: bool = False,
        r_min: float | None = None,
        d_max: float | None = None,
        xi: float | None = None,
        after: int = 0,
        max_map_age: float | None = None,
        deadline: float | None = None,
        **flight: Any,
    ) -> Decision:
        """What to fly now, from `start` or the robot's latest pose. Ask about twice a second.

        It takes the limits and the motion that `plan_many` does: `max_speed` and
        `max_acceleration` at least, and `velocity` and `acceleration` once the robot moves.
        It is home within `time_left` seconds, and looks only between the low and the high corner
        of `boundary`. With a `camera` it goes on to cover walls. `keep_level` forbids the nod by
        which a multirotor sees into its lidar's blind cones.
        """
        request = arguments.query(after, max_map_age, deadline)
        request.explore.CopyFrom(
            pb.ExploreRequest(
                flight=arguments.flight(**flight),
                start=None if start is None else arguments.point(start, "the start"),
                costs=arguments.costs(r_min, d_max, xi),
                boundary=None if boundary is None else _boundary(boundary),
                camera=None if camera is None else _camera_view(camera),
                keep_level=keep_level,
            )
        )
        if time_left is not None:
            request.explore.time_left = time_left
        return _read_decision(self._connection.ask(request, "explore"))

    def last_decision(self) -> Decision | None:
        """The last answer that `explore` gave any client in this mission. It decides nothing."""
        reply = self._connection.ask(pb.Request(explore=pb.ExploreRequest(peek=True)), "explore")
        return _read_decision(reply) if reply.explore.state else None

    def frontiers(
        self,
        start: ArrayLike | None = None,
        *,
        r_min: float | None = None,
        d_max: float | None = None,
        xi: float | None = None,
        escape: float = 0.0,
        view_range: float = 0.0,
        after: int = 0,
        max_map_age: float | None = None,
        deadline: float | None = None,
    ) -> list[Frontier]:
        """Cheapest first, from `start` or the robot. Raises a NoPathError if that is refused.

        Those that a teammate has claimed or explored come after the others that can be reached.
        A viewpoint is at most `view_range` from its frontier: 15 m unless given.
        """
        request = arguments.query(after, max_map_age, deadline)
        request.frontiers.CopyFrom(
            pb.FrontiersRequest(
                start=None if start is None else arguments.point(start, "the start"),
                costs=arguments.costs(r_min, d_max, xi),
                escape=escape,
                view_range=view_range,
            )
        )
        reply = self._connection.ask(request, "frontiers")
        read_path(reply.frontiers.start, reply).raise_for_status()
        return [
            Frontier(
                one.id,
                read_point(one.position),
                one.area,
                one.gain,
                read_point(one.viewpoint),
                one.cost,
                one.explored_by,
                one.claimed_by,
            )
            for one in reply.frontiers.frontiers
        ]

    def insert_camera(
        self,
        pose: ArrayLike,
        horizontal_fov: float,
        vertical_fov: float,
        max_range: float,
        *,
        wait: bool = False,
    ) -> Receipt:
        """Marks the walls that a camera sees. It looks along its pose's x axis, with z up."""
        camera = pb.CameraInput(
            pose=arguments.pose(pose, "the camera's pose"),
            horizontal_fov=horizontal_fov,
            vertical_fov=vertical_fov,
            range=max_range,
        )
        return self._send(pb.InputRequest(camera=camera, wait=wait))

    def coverage(self) -> list[SegmentCoverage]:
        """How much of each segment's walls a camera has seen."""
        reply = self._connection.ask(pb.Request(coverage=pb.CoverageRequest()), "coverage")
        return [
            SegmentCoverage(
                one.id, read_point(one.centre), one.wall_voxels, one.seen_voxels, one.fraction
            )
            for one in reply.coverage.segments
        ]
