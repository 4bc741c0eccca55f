"""How the daemon is doing."""

from __future__ import annotations

from dataclasses import dataclass

from . import spheremap_pb2 as pb
from ._mirror import mirror


@dataclass(frozen=True)
class StageTime:
    """Since the daemon started."""

    count: int
    last_ms: float
    mean_ms: float
    most_ms: float


@dataclass(frozen=True)
class Health:
    state: str
    """One of loading, ok, and degraded if there is a fault."""
    faults: dict[str, str]
    """A sentence for each kind that is present: storage, state_damaged, memory_full,
    frame_in_doubt, mapper_stalled, settings, name_clash, endpoint_down or link_down."""
    stages: dict[str, StageTime]
    uptime: float
    memory_bytes: int
    map_bytes: int
    memory_limit_bytes: int
    requests: int
    requests_refused: int
    open_requests: int
    keys_refused: int
    keeps_state: bool
    saved_sequence: int
    """Every input up to this one is on the disk."""
    unsaved_age: float
    """Of the oldest change that is not."""
    blocks_saved: int
    save_ms: float
    replies_dropped: int = 0
    """Since their client had left too many unread."""
    request_bytes: int = 0
    """Of the budget for queries and unread replies, now in use."""


@dataclass(frozen=True)
class Link:
    """One way by which the team's frames go out or come in."""

    name: str
    rate: float = 0.0
    """The budget in bytes a second; 0 if it only receives."""
    frames_sent: int = 0
    bytes_sent: int = 0
    frames_received: int = 0
    bytes_received: int = 0
    malformed: int = 0
    """This and the rest count frames that were dropped."""
    forged: int = 0
    oversized: int = 0
    newer_version: int = 0
    over_limit: int = 0


@dataclass(frozen=True)
class Sensing:
    """How scans become voxels. The counts are since the mission began, or was resumed."""

    model: str
    """lidar or octomap."""
    lidars: tuple[str, ...]
    """The names of those that the daemon's settings describe."""
    points_dust: int
    points_own: int
    """On the robot itself."""
    dust: float
    """The share of the last scans' rays that ended on dust."""
    sweeps_unsteadied: int
    """Had times, but nothing told how the sensor moved."""
    submaps: int
    """Stretches of the flight that a correction can move."""
    history_bytes: int
    corrections: int
    submaps_moved: int
    """By the last correction."""
    key_poses_unmatched: int
    """Skipped, since no scan was near their time."""
    stamps_backwards: int
    """Times that the sender's clock was set back."""
    misfit: float
    """Metres. The most that a submap lies from where one of its key poses would put it."""


def read_link(link: pb.Link) -> Link:
    return mirror(Link, link)


def read_health(health: pb.Health) -> Health:
    return mirror(
        Health,
        health,
        faults={fault.kind: fault.message for fault in health.faults},
        stages={stage.name: mirror(StageTime, stage) for stage in health.stages},
    )
