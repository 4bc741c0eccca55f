"""Makes the messages that controllers and RViz take.

Each call takes the std_msgs/Header to send, and may take `make`, which gives an empty message for
a name such as "nav_msgs/Path". By default that comes from the ROS, 1 or 2, that is installed.
"""

from __future__ import annotations

import colorsys
import importlib
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from ..results import Floats, Graph, Path
from ..team import Ltv

Make = Callable[[str], Any]
Colour = tuple[float, float, float, float]

_CUBE, _SPHERE, _LINE_STRIP, _LINE_LIST, _POINTS, _TEXT = 1, 2, 4, 5, 8, 9
_DELETE_ALL = 3
_WHITE: Colour = (1, 1, 1, 0.6)
_GREEN: Colour = (0.1, 0.9, 0.3, 1)
_ORANGE: Colour = (1, 0.6, 0.1, 1)


def installed(name: str) -> Any:
    package, kind = name.split("/")
    return getattr(importlib.import_module(f"{package}.msg"), kind)()


def _filled(part: Any, names: str, values: Iterable[float]) -> Any:
    # ROS 2 refuses an int or a NumPy number where it wants a float.
    for name, value in zip(names, values):
        setattr(part, name, float(value))
    return part


def _turn(yaw: float, pitch: float = 0.0) -> list[float]:
    """The quaternion of Rz(yaw) Ry(pitch)."""
    cos_yaw, sin_yaw = math.cos(yaw / 2), math.sin(yaw / 2)
    cos_pitch, sin_pitch = math.cos(pitch / 2), math.sin(pitch / 2)
    return [-sin_yaw * sin_pitch, cos_yaw * sin_pitch, sin_yaw * cos_pitch, cos_yaw * cos_pitch]


def _colour_of(number: int, alpha: float) -> Colour:
    """Steps of the golden ratio keep neighbouring numbers far apart in hue."""
    return (*colorsys.hsv_to_rgb(number * 0.618034 % 1, 0.7, 0.95), alpha)


class _Drawing:
    """A MarkerArray that first wipes what its topic showed before."""

    def __init__(self, header: Any, make: Make) -> None:
        self._header, self._make = header, make
        self.array = make("visualization_msgs/MarkerArray")
        self.shape("", _CUBE, (0, 0, 0), (1, 1, 1), _WHITE).action = _DELETE_ALL

    def shape(
        self, group: str, kind: int, at: Iterable[float], size: Iterable[float], colour: Colour
    ) -> Any:
        marker = self._make("visualization_msgs/Marker")
        marker.header, marker.ns, marker.type = self._header, group, kind
        marker.id = len(self.array.markers)
        _filled(marker.pose.position, "xyz", at)
        _filled(marker.pose.orientation, "xyzw", _turn(0))
        _filled(marker.scale, "xyz", size)
        _filled(marker.color, "rgba", colour)
        self.array.markers.append(marker)
        return marker

    def through(self, group: str, kind: int, points: Floats, width: float, colour: Colour) -> None:
        # RViz reports an empty list as an error.
        if len(points):
            size = (width, width if kind == _POINTS else 0, 0)
            self.shape(group, kind, (0, 0, 0), size, colour).points = [
                _filled(self._make("geometry_msgs/Point"), "xyz", at) for at in points.tolist()
            ]


def path_message(path: Path | None, header: Any, make: Make = installed) -> Any:
    """A nav_msgs/Path, empty if there is no path. Each pose is level, and faces along its leg."""
    message = make("nav_msgs/Path")
    message.header = header
    points = path.points.tolist() if path else []
    yaw = 0.0
    for at, to in zip(points, points[1:] + points[-1:]):
        if at[:2] != to[:2]:
            yaw = math.atan2(to[1] - at[1], to[0] - at[0])
        pose = make("geometry_msgs/PoseStamped")
        pose.header = header
        _filled(pose.pose.position, "xyz", at)
        _filled(pose.pose.orientation, "xyzw", _turn(yaw))
        message.poses.append(pose)
    return message


def path_markers(paths: Sequence[Path], header: Any, make: Make = installed) -> Any:
    """A MarkerArray of green lines. Legs that are not proven are orange."""
    drawing = _Drawing(header, make)
    for path in paths:
        first, last = path.proven.start, path.proven.stop - 1
        parts = [path.points[: first + 1], path.points[first : last + 1], path.points[last:]]
        for part, group in zip(parts, ["unproven", "paths", "unproven"]):
            if len(part) > 1:
                colour = _GREEN if group == "paths" else _ORANGE
                drawing.through(group, _LINE_STRIP, part, 0.15, colour)
    return drawing.array


def graph_markers(graph: Graph, header: Any, make: Make = installed, spheres: bool = True) -> Any:
    """A MarkerArray with the namespaces edges, portals and spheres, which segments colour.

    Each sphere is a marker, since RViz has no list of spheres of unlike sizes.
    """
    drawing = _Drawing(header, make)
    drawing.through("edges", _LINE_LIST, graph.centres[graph.edges.ravel()], 0.03, _WHITE)
    drawing.through("portals", _POINTS, graph.centres[graph.portals[:, 0]], 0.25, _ORANGE)
    if spheres:
        for centre, radius, segment in zip(graph.centres, graph.radii, graph.segments.tolist()):
            drawing.shape("spheres", _SPHERE, centre, [2 * radius] * 3, _colour_of(segment, 0.25))
    return drawing.array


def ltv_markers(ltvs: Iterable[Ltv], header: Any, make: Make = installed) -> Any:
    """A MarkerArray with ROBOT/segments, ROBOT/links, ROBOT/frontiers and ROBOT/labels."""
    drawing = _Drawing(header, make)
    for number, ltv in enumerate(ltvs):
        for box in ltv.segments:
            cube = drawing.shape(
                f"{ltv.robot}/segments", _CUBE, box.centre, box.size, _colour_of(number, 0.3)
            )
            _filled(cube.pose.orientation, "xyzw", _turn(box.yaw, box.pitch))
        centres = {box.id: box.centre for box in ltv.segments}
        ends = np.array([centres[end] for link in ltv.links for end in link])
        drawing.through(f"{ltv.robot}/links", _LINE_LIST, ends, 0.1, _colour_of(number, 1))
        frontiers = np.array([frontier.position for frontier in ltv.frontiers])
        drawing.through(f"{ltv.robot}/frontiers", _POINTS, frontiers, 0.6, _ORANGE)
        labels = [(marker.label, marker.position) for marker in ltv.markers]
        for text, at in labels + ([(ltv.robot, ltv.position)] if ltv.position else []):
            drawing.shape(f"{ltv.robot}/labels", _TEXT, at, (0, 0, 1), _WHITE).text = text
    return drawing.array
