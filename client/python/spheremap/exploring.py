"""The calls about what is left to see."""

from __future__ import annotations

from dataclasses import dataclass

from numpy.typing import ArrayLike

from . import _arguments as arguments
from . import spheremap_pb2 as pb
from .inputs import Inputs
from .results import Floats, Receipt, read_path, read_point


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


class Exploring(Inputs):
    """Part of Client."""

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
