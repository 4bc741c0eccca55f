"""The calls about places where paths may not go."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments as arguments
from . import spheremap_pb2 as pb
from .errors import InvalidRequestError
from .inputs import Inputs
from .results import Floats, Receipt, read_point, read_pose

_SHAPES = {number: name.lower() for name, number in pb.Zone.Shape.items()}


@dataclass(frozen=True, eq=False)
class Zone:
    """A "box", "sphere" or "cylinder" has a centre, a rotation and the size of the box round it. A
    "band" has `min_z` and `max_z`."""

    name: str
    shape: str
    centre: Floats
    rotation: Floats
    """About the centre, as qx qy qz qw."""
    size: Floats
    """Along the zone's own axes, which `rotation` turns into the map's."""
    min_z: float
    max_z: float
    lifetime: float
    """Seconds left; infinite for no end."""
    follows_map: bool = False


class Zones(Inputs):
    """Part of Client. A zone replaces one of the same name, and the next plan heeds it.

    With `follows_map`, corrections move it with the walls round it, as suits a hazard that was seen
    there. Otherwise it keeps its coordinates, as a geofence must.
    """

    def _add(self, zone: pb.Zone, lifetime: float | None, follows_map: bool = False) -> Receipt:
        zone.follows_map = follows_map
        # On the wire 0 is no end, so a lifetime that has just run out must not be sent as that.
        zone.lifetime = 0 if lifetime is None else lifetime or 1e-9
        return self._send(pb.InputRequest(zone=zone))

    def add_box_zone(
        self,
        name: str,
        corner: ArrayLike,
        opposite: ArrayLike,
        *,
        rotation: ArrayLike = (0, 0, 0, 1),
        lifetime: float | None = None,
        follows_map: bool = False,
    ) -> Receipt:
        """The box between the corners, then turned about its centre by `rotation`, qx qy qz qw."""
        turn = arguments.floats(rotation, "the rotation")
        if turn.shape != (4,):
            raise InvalidRequestError(f"the rotation must be qx qy qz qw, not {turn.shape}")
        ends = np.array(
            [read_point(arguments.point(end, "a corner")) for end in (corner, opposite)]
        )
        pose = arguments.pose(np.concatenate([ends.mean(axis=0), turn]), "the centre")
        size = arguments.point(np.abs(ends[1] - ends[0]), "the size")
        zone = pb.Zone(name=name, shape=pb.Zone.BOX, pose=pose, size=size)
        return self._add(zone, lifetime, follows_map)

    def add_sphere_zone(
        self,
        name: str,
        centre: ArrayLike,
        radius: float,
        *,
        lifetime: float | None = None,
        follows_map: bool = False,
    ) -> Receipt:
        pose = arguments.pose(centre, "the centre")
        zone = pb.Zone(name=name, shape=pb.Zone.SPHERE, pose=pose, radius=radius)
        return self._add(zone, lifetime, follows_map)

    def add_cylinder_zone(
        self,
        name: str,
        centre: ArrayLike,
        radius: float,
        height: float,
        *,
        lifetime: float | None = None,
        follows_map: bool = False,
    ) -> Receipt:
        """It stands upright, unless `centre` is a whole pose."""
        pose = arguments.pose(centre, "the centre")
        zone = pb.Zone(name=name, shape=pb.Zone.CYLINDER, pose=pose, radius=radius, height=height)
        return self._add(zone, lifetime, follows_map)

    def add_band(
        self,
        name: str,
        min_z: float = -math.inf,
        max_z: float = math.inf,
        *,
        lifetime: float | None = None,
    ) -> Receipt:
        """Limits the height of the path itself. Unlike the others it adds no risk."""
        return self._add(pb.Zone(name=name, shape=pb.Zone.BAND, min_z=min_z, max_z=max_z), lifetime)

    def remove_zone(self, name: str) -> Receipt:
        return self._send(pb.InputRequest(remove_zone=name))

    def zones(self) -> list[Zone]:
        reply = self._connection.ask(pb.Request(zones=pb.ZonesRequest()), "zones")
        return [
            Zone(
                name=zone.name,
                shape=_SHAPES.get(zone.shape, "unknown"),
                centre=read_point(zone.pose.position),
                rotation=read_pose(zone.pose)[3:],
                size=read_point(zone.size),
                min_z=zone.min_z,
                max_z=zone.max_z,
                lifetime=zone.lifetime or math.inf,
                follows_map=zone.follows_map,
            )
            for zone in reply.zones.zones
        ]
