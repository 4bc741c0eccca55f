"""The calls about the team: LTVMaps, markers and peers."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from numpy.typing import ArrayLike

from . import _arguments as arguments
from . import spheremap_pb2 as pb
from ._mirror import mirror
from .errors import InvalidRequestError
from .inputs import Inputs
from .results import Receipt

Point = tuple[float, float, float]
MARKER_KINDS = ("note", "artefact", "claim")


@dataclass(frozen=True)
class LtvSegment:
    """A box, turned by Rz(yaw) Ry(pitch)."""

    id: int
    centre: Point
    size: Point
    yaw: float
    pitch: float
    coverage: float
    """The share of its walls that a camera has seen."""


@dataclass(frozen=True)
class LtvFrontier:
    position: Point
    segment: int


@dataclass(frozen=True)
class Marker:
    label: str
    kind: str
    position: Point
    radius: float


@dataclass(frozen=True)
class Ltv:
    """One robot's LTVMap. Two copies of a map are equal once they have converged."""

    robot: str
    completeness: float
    """1 means that nothing known is lacking."""
    position: Point | None
    segments: list[LtvSegment]
    links: list[tuple[int, int]]
    frontiers: list[LtvFrontier]
    markers: list[Marker]
    bytes: int = field(default=0, compare=False)
    """The whole map as sent. Only a daemon gives this, and the age."""
    position_age: float = field(default=math.inf, compare=False)


@dataclass(frozen=True)
class Peer:
    robot: str
    last_heard: float
    """Seconds since news of it came, by any way; infinite if none has."""
    direct: bool
    completeness: float
    bytes: int
    """Of its whole map as sent."""
    bytes_received: int
    segments: int
    name_clash: bool


def _point(point: pb.Point) -> Point:
    return point.x, point.y, point.z


def _marker(marker: pb.Marker) -> Marker:
    kind = MARKER_KINDS[marker.kind if 0 <= marker.kind < len(MARKER_KINDS) else 0]
    return Marker(marker.label, kind, _point(marker.position), marker.radius)


def _ltv(ltv: pb.Ltv) -> Ltv:
    return Ltv(
        ltv.robot,
        ltv.completeness,
        _point(ltv.position) if ltv.HasField("position") else None,
        [
            LtvSegment(
                box.id, _point(box.centre), _point(box.size), box.yaw, box.pitch, box.coverage
            )
            for box in ltv.segments
        ],
        list(zip(ltv.links[::2], ltv.links[1::2])),
        [LtvFrontier(_point(one.position), one.segment) for one in ltv.frontiers],
        [_marker(marker) for marker in ltv.markers],
        ltv.bytes,
        ltv.position_age,
    )


class Team(Inputs):
    """Part of Client."""

    def _ask_for_ltvs(self, request: pb.LtvRequest) -> list[Ltv]:
        return [_ltv(ltv) for ltv in self._connection.ask(pb.Request(ltv=request), "ltv").ltv.maps]

    def ltv(self, robot: str = "") -> Ltv | None:
        """This robot's LTVMap, or a teammate's; None if the daemon has not heard of it."""
        return next(iter(self._ask_for_ltvs(pb.LtvRequest(robot=robot))), None)

    def ltvs(self) -> dict[str, Ltv]:
        """Every robot's, by name; this robot's comes first."""
        return {ltv.robot: ltv for ltv in self._ask_for_ltvs(pb.LtvRequest(all=True))}

    def peers(self) -> list[Peer]:
        reply = self._connection.ask(pb.Request(peers=pb.PeersRequest()), "peers")
        return [mirror(Peer, peer) for peer in reply.peers.peers]

    def place_in_team(self, pose_in_team: ArrayLike) -> Receipt:
        """Tells where this client's frame lies in the team's, in place of the daemon's settings.

        The robot's boxes and markers move with it. It lasts for the mission."""
        pose = arguments.pose(pose_in_team, "the pose in the team's frame")
        return self._send(pb.InputRequest(team_frame=pose))

    def set_marker(
        self, label: str, position: ArrayLike, kind: str = "note", radius: float = 0.0
    ) -> None:
        """Adds a note, an artefact or a claim, or replaces this robot's marker of that label.

        Teammates rank the frontiers within a claim's radius lower.
        """
        if kind not in MARKER_KINDS:
            raise InvalidRequestError(f"a marker is one of {', '.join(MARKER_KINDS)}, not {kind!r}")
        marker = pb.Marker(
            label=label,
            kind=pb.Marker.Kind.Value(kind.upper()),
            position=arguments.point(position, "the marker's position"),
            radius=radius,
        )
        self._connection.ask(pb.Request(marker=pb.MarkerRequest(set=marker)), "marker")

    def remove_marker(self, label: str) -> None:
        self._connection.ask(pb.Request(marker=pb.MarkerRequest(remove=label)), "marker")
