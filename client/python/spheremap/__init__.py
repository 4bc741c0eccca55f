"""Client of the SphereMap path planning daemon. Metres, seconds and radians; z up."""

from .client import Client
from .daemon import private_daemon
from .errors import (
    BadReplyError,
    BusyError,
    DaemonStartError,
    GoalOccupiedError,
    GoalTooTightError,
    GoalUnknownError,
    InvalidRequestError,
    NoDaemonError,
    NoMapError,
    NoPathError,
    ReplyTimeoutError,
    SphereMapError,
    StartOccupiedError,
    StartTooTightError,
    StartUnknownError,
    TooLargeError,
    UnreachableError,
    UnsupportedError,
)
from .results import Graph, Path, Status

__all__ = [
    "BadReplyError",
    "BusyError",
    "Client",
    "DaemonStartError",
    "GoalOccupiedError",
    "GoalTooTightError",
    "GoalUnknownError",
    "Graph",
    "InvalidRequestError",
    "NoDaemonError",
    "NoMapError",
    "NoPathError",
    "Path",
    "ReplyTimeoutError",
    "SphereMapError",
    "StartOccupiedError",
    "StartTooTightError",
    "StartUnknownError",
    "Status",
    "TooLargeError",
    "UnreachableError",
    "UnsupportedError",
    "private_daemon",
]
