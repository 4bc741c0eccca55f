"""The calls that mission logic makes."""

from __future__ import annotations

import time

from . import spheremap_pb2 as pb
from ._connection import Connection, default_endpoint
from ._keys import KeyFile, Keys
from .errors import BusyError, NoDaemonError
from .exploring import Exploring
from .following import Following, Subscription
from .planning import Planning
from .results import (
    Graph,
    Occupancy,
    Status,
    Track,
    read_graph,
    read_point,
    read_status,
    read_track,
)
from .team import Team
from .zones import Zones


class Client(Planning, Following, Zones, Exploring, Team):
    """A connection to a daemon, for one thread at a time.

    The daemon need not be running yet, and may restart at any time: each call connects again if it
    must. A call waits `connect_timeout` seconds for a connection, then `timeout` for the reply.

    For tcp to a daemon with keys, `key` is the file of this client's secret key and `daemon_key`
    that of the daemon's public one; $SPHEREMAP_KEY and $SPHEREMAP_DAEMON_KEY serve too.
    """

    def __init__(
        self,
        endpoint: str | None = None,
        *,
        frame_id: str = "",
        timeout: float = 10.0,
        connect_timeout: float = 0.5,
        key: KeyFile | None = None,
        daemon_key: KeyFile | None = None,
    ) -> None:
        self._connection = Connection(
            endpoint or default_endpoint(), connect_timeout, timeout, Keys.read(key, daemon_key)
        )
        self._events = Subscription(self._connection)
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
        self._events.close()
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
                request = pb.Request(status=pb.StatusRequest())
                status = read_status(self._connection.ask(request, "status", by=deadline))
                if status.ready:
                    return status
                raise BusyError(f"the map is still loading ({status.progress:.0%} done)")
            except (NoDaemonError, BusyError):
                if time.monotonic() >= deadline:
                    raise
            time.sleep(0.01)

    def save(self) -> int:
        """Returns once every input that the daemon had accepted is durable, and gives the last
        one's sequence number."""
        return self._connection.ask(pb.Request(save=pb.SaveRequest()), "save").save.sequence

    def graph(self) -> Graph:
        return read_graph(self._connection.ask(pb.Request(graph=pb.GraphRequest()), "graph"))

    def track(self) -> Track:
        """Where the robot has flown. It follows corrections, as the map does."""
        return read_track(self._connection.ask(pb.Request(track=pb.TrackRequest()), "track"))

    def occupancy(self) -> Occupancy:
        reply = self._connection.ask(pb.Request(occupancy=pb.OccupancyRequest()), "occupancy")
        return Occupancy(
            reply.map_version, reply.occupancy.octomap, read_point(reply.occupancy.origin)
        )
