"""How the daemon is doing."""

from __future__ import annotations

from dataclasses import dataclass, fields

from . import spheremap_pb2 as pb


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
    frame_in_doubt, mapper_stalled, settings or name_clash."""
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


def read_link(link: pb.Link) -> Link:
    return Link(**{field.name: getattr(link, field.name) for field in fields(Link)})


def read_health(health: pb.Health) -> Health:
    return Health(
        state=health.state,
        faults={fault.kind: fault.message for fault in health.faults},
        stages={
            stage.name: StageTime(stage.count, stage.last_ms, stage.mean_ms, stage.most_ms)
            for stage in health.stages
        },
        uptime=health.uptime,
        memory_bytes=health.memory_bytes,
        map_bytes=health.map_bytes,
        memory_limit_bytes=health.memory_limit_bytes,
        requests=health.requests,
        requests_refused=health.requests_refused,
        open_requests=health.open_requests,
        keys_refused=health.keys_refused,
        keeps_state=health.keeps_state,
        saved_sequence=health.saved_sequence,
        unsaved_age=health.unsaved_age,
        blocks_saved=health.blocks_saved,
        save_ms=health.save_ms,
    )
