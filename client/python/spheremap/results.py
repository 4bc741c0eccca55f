"""What the daemon's answers look like in Python."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from . import spheremap_pb2 as pb
from ._mirror import mirror
from .errors import REFUSALS, NoPathError
from .health import Health, Link, Sensing, read_health, read_link
from .trajectory import Trajectory, read_trajectory

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]

_STATUS_NAMES = {number: name.lower() for name, number in pb.Path.Status.items()}


def status_name(status: pb.Path.Status.ValueType) -> str:
    # A newer daemon may know more ways to say no.
    return _STATUS_NAMES.get(status, "refused")


def read_point(point: pb.Point) -> Floats:
    return np.array([point.x, point.y, point.z])


def read_pose(pose: pb.Pose) -> Floats:
    turn = pose.rotation if pose.HasField("rotation") else pb.Quaternion(w=1)
    return np.array([*read_point(pose.position), turn.x, turn.y, turn.z, turn.w])


@dataclass(frozen=True, eq=False)
class Status:
    """The daemon's state. While it loads its map, `ready` is false and the map's figures are 0."""

    ready: bool
    progress: float
    stage: str
    daemon_version: str
    kernels: str
    map_version: int
    resolution: float
    r_min: float
    d_max: float
    xi: float
    free_voxels: int
    occupied_voxels: int
    spheres: int
    edges: int
    segments: int
    portals: int
    map_age: float
    """Since the newest scan or patch in the map arrived; infinite if none has."""
    frame_id: str
    origin: Floats
    robot: Floats | None
    fill_gaps: float
    accepted_sequence: int
    applied_sequence: int
    queued_inputs: int
    waiting_blocks: int
    inputs_turned_away: int
    points_dropped: int
    pose_jumps: int
    blocks_refused: int
    home: Floats | None
    least_r_min: float
    horizon: float
    event_endpoints: tuple[str, ...]
    health: Health
    name: str
    """The robot's."""
    links: list[Link]
    unknown_is_free: bool
    cloud_points: int
    sensing: Sensing | None = None
    """None while the map loads."""
    map_in_team: Floats | None = None
    """Where the map's frame lies in the team's, as x y z qx qy qz qw."""
    correcting: bool = False
    """As for a Path."""
    graph_version: int = 0
    """Rises whenever the same request may get another path."""


def read_status(reply: pb.Reply) -> Status:
    status = reply.status
    return mirror(
        Status,
        status,
        map_version=reply.map_version,
        map_age=reply.map_age,
        r_min=status.costs.r_min,
        d_max=status.costs.d_max,
        xi=status.costs.xi,
        origin=read_point(status.origin),
        map_in_team=read_pose(status.map_in_team),
        correcting=reply.correcting,
        health=read_health(status.health),
        links=[read_link(link) for link in status.links],
        sensing=mirror(Sensing, status.sensing) if status.HasField("sensing") else None,
    )


@dataclass(frozen=True, eq=False)
class Narrows:
    """The narrowest place on the widest way to an unreachable goal."""

    at: Floats
    clearance: float
    largest_r_min: float
    """For which a path is promised."""


@dataclass(frozen=True, eq=False)
class Path:
    """The answer for one goal. Without a path, length, risk and cost are infinite."""

    status: str
    message: str
    points: Floats
    """Shape (n, 3), from the exact start to the exact goal."""
    length: float
    risk: float
    cost: float
    min_clearance: float
    """Proven for every point of the path, between waypoints too."""
    map_version: int
    map_age: float
    plan_us: float
    clearance_found: float
    clearance_needed: float
    zone: str
    """The zone or band that is the cause of a refusal, if one is."""
    narrows: Narrows | None
    escaped: bool
    """The first leg is not proven, and `min_clearance` leaves it out."""
    moved: bool
    partial: bool
    end: Floats | None
    """Where the path ends, if it was `moved` or is `partial`."""
    clearances: Floats
    corridor: Floats
    """Shape (n, 4): x, y, z and radius of free spheres along the proven path."""
    via: str = ""
    """The teammate through whose map the path leads from waypoint `unproven_from` on, if any.
    That part is not proven: `min_clearance` and `risk` leave it out, and it costs its length."""
    unproven_from: int = 0
    unproven_length: float = 0.0
    trajectory: Trajectory | None = None
    """If limits were given. For a single goal that was refused, the best way to stop."""
    correcting: bool = False
    """A correction has been accepted that this version does not show in full. The path holds for
    this version, but its walls are about to move."""
    assumed_length: float = 0.0
    """How much of the path has a voxel within r_min that was only assumed to be free."""
    retraced: bool = False
    """The path follows the flown track through something that was seen to block it. It is proven
    up to waypoint `unproven_from`. Later legs of `unproven_length` in all do not keep r_min."""

    @property
    def ok(self) -> bool:
        return self.status == "ok"

    @property
    def proven(self) -> slice:
        """The waypoints whose legs are proven: all, unless it `escaped`, goes `via` a teammate or
        is `retraced`."""
        end = self.unproven_from + 1 if self.via or self.retraced else len(self.points)
        return slice(int(self.escaped), end)

    def raise_for_status(self) -> None:
        """Raises the NoPathError that names the cause, unless there is a path."""
        if not self.ok:
            refusal = REFUSALS.get(self.status, NoPathError)
            error = refusal(self.message, self.clearance_found, self.clearance_needed, self.zone)
            error.trajectory = self.trajectory
            raise error


def read_path(path: pb.Path, reply: pb.Reply) -> Path:
    found = path.status == pb.Path.OK
    return mirror(
        Path,
        path,
        status=status_name(path.status),
        points=np.array(path.points[:], dtype=np.float64).reshape(-1, 3),
        length=path.length if found else math.inf,
        risk=path.risk if found else math.inf,
        cost=path.cost if found else math.inf,
        map_version=reply.map_version,
        map_age=reply.map_age,
        correcting=reply.correcting,
        narrows=mirror(Narrows, path.narrows) if path.HasField("narrows") else None,
        clearances=np.array(path.clearances[:], dtype=np.float64),
        corridor=np.array(path.corridor[:], dtype=np.float64).reshape(-1, 4),
        trajectory=(
            read_trajectory(path.trajectory, reply.map_version)
            if path.HasField("trajectory")
            else None
        ),
    )


@dataclass(frozen=True, eq=False)
class Graph:
    """The spheres and what joins them. Spheres are numbered by their rows in `centres`."""

    map_version: int
    centres: Floats
    radii: Floats
    segments: Indices
    """Each sphere's segment id."""
    edges: Indices
    """Shape (n, 2)."""
    edge_costs: Floats
    edge_clearances: Floats
    portals: Indices
    """Shape (n, 3): a sphere, and the two segments that it joins."""


def read_graph(reply: pb.Reply) -> Graph:
    graph = reply.graph
    return Graph(
        map_version=reply.map_version,
        centres=np.array(graph.centres[:], dtype=np.float64).reshape(-1, 3),
        radii=np.array(graph.radii[:], dtype=np.float64),
        segments=np.array(graph.segments[:], dtype=np.int64),
        edges=np.array(graph.edges[:], dtype=np.int64).reshape(-1, 2),
        edge_costs=np.array(graph.edge_costs[:], dtype=np.float64),
        edge_clearances=np.array(graph.edge_clearances[:], dtype=np.float64),
        portals=np.array(graph.portals[:], dtype=np.int64).reshape(-1, 3),
    )


@dataclass(frozen=True, eq=False)
class Occupancy:
    """The voxels that the planner sees, in the map's frame less `origin`."""

    map_version: int
    octomap: bytes
    """The contents of a .bt file."""
    origin: Floats


@dataclass(frozen=True)
class Receipt:
    """An input was accepted. Its `sequence` is what `wait_for` and `after` take."""

    sequence: int
    queued_inputs: int
    points_dropped: int
    """NaN, infinite or zero."""
    points_too_near: int
    pose_jump: float
    """How far the pose moved, if that was past the daemon's limit; otherwise 0."""
    insert_ms: float
    """This and `update_ms` are known only if the call waited."""
    update_ms: tuple[float, ...]
    key_poses_outside: int = 0
    """Of a correction: skipped, since they lie before the first scan or after the last."""


def read_receipt(reply: pb.Reply) -> Receipt:
    return mirror(Receipt, reply.input)


@dataclass(frozen=True, eq=False)
class Track:
    """Where the robot has flown, oldest first."""

    map_version: int
    points: Floats
    """Shape (n, 3)."""
    breaks: tuple[int, ...]
    """The points that were not flown to: after a restart, or a jump."""
    length: float


def read_track(reply: pb.Reply) -> Track:
    points = np.array(reply.track.points[:], dtype=np.float64).reshape(-1, 3)
    return mirror(Track, reply.track, map_version=reply.map_version, points=points)
