"""The calls that mission logic makes."""

from __future__ import annotations

import time
from typing import Any

from numpy.typing import ArrayLike

from . import _arguments as arguments
from . import spheremap_pb2 as pb
from ._connection import Connection, default_endpoint
from .errors import BusyError, NoDaemonError
from .inputs import Inputs
from .results import Graph, Occupancy, Path, Status, read_graph, read_path, read_point, read_status


class Client(Inputs):
    """A connection to a daemon, for one thread at a time.

    The daemon need not be running yet, and may restart at any time: each call connects again if it
    must. A call waits `connect_timeout` seconds for a connection, then `timeout` for the reply.
    """

    def __init__(
        self,
        endpoint: str | None = None,
        *,
        frame_id: str = "",
        timeout: float = 10.0,
        connect_timeout: float = 0.5,
    ) -> None:
        self._connection = Connection(endpoint or default_endpoint(), connect_timeout, timeout)
        self.frame_id = frame_id

    @property
    def endpoint(self) -> str:
        return self._connection.endpoint

    @property
    def frame_id(self) -> str:
        """The frame of this client's coordinates. The first input names the map's frame, and an
        input in any other is refused. In a query, "" means the map's."""
        return self._connection.frame_id

    @frame_id.setter
    def frame_id(self, frame_id: str) -> None:
        self._connection.frame_id = frame_id

    def close(self) -> None:
        self._connection.close()

    def __enter__(self) -> Client:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def status(self) -> Status:
        return read_status(self._connection.ask(pb.Request(status=pb.StatusRequest()), "status"))

    def wait_ready(self, timeout: float = 60.0) -> Status:
        """Waits for the daemon to start and to load its map."""
        deadline = time.monotonic() + timeout
        while True:
            try:
                status = self.status()
                if status.ready:
                    return status
                raise BusyError(f"the map is still loading ({status.progress:.0%} done)")
            except (NoDaemonError, BusyError):
                if time.monotonic() >= deadline:
                    raise
            time.sleep(0.01)

    def plan(self, start: ArrayLike, goal: ArrayLike, **options: Any) -> Path:
        """Returns a safe path, or raises the NoPathError that says why there is none.

        The options are those of `plan_many`.
        """
        point = arguments.point(goal, "the goal")
        (path,) = self.plan_many(start, [(point.x, point.y, point.z)], **options)
        path.raise_for_status()
        return path

    def plan_many(
        self,
        start: ArrayLike,
        goals: ArrayLike,
        *,
        r_min: float | None = None,
        d_max: float | None = None,
        xi: float | None = None,
        full_graph: bool = False,
        smooth: bool = False,
        after: int = 0,
        max_map_age: float | None = None,
    ) -> list[Path]:
        """Returns an answer for each row of `goals`, each with its own status.

        `after` is the sequence number of an input that must be in the map first.
        """
        request = pb.PlanRequest(
            start=arguments.point(start, "the start"),
            goals=arguments.points(goals, "the goals"),
            costs=arguments.costs(r_min, d_max, xi),
            full_graph=full_graph,
            smooth=smooth,
        )
        reply = self._connection.ask(
            pb.Request(plan=request, after_sequence=after, max_map_age=max_map_age or 0), "plan"
        )
        return [read_path(path, reply) for path in reply.plan.paths]

    def graph(self) -> Graph:
        return read_graph(self._connection.ask(pb.Request(graph=pb.GraphRequest()), "graph"))

    def occupancy(self) -> Occupancy:
        reply = self._connection.ask(pb.Request(occupancy=pb.OccupancyRequest()), "occupancy")
        return Occupancy(
            reply.map_version, reply.occupancy.octomap, read_point(reply.occupancy.origin)
        )
