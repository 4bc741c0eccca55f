"""A simulated lidar and drone, for trying mission logic without a robot."""

from __future__ import annotations

import os
import subprocess
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arguments as arguments
from .daemon import as_flags
from .errors import SphereMapError
from .trajectory import Trajectory

Cloud = NDArray[np.float32]
_Floats = NDArray[np.float64]

SCAN_PERIOD = 0.1
_GRAVITY = np.array([0, 0, 9.81])
_DRAG = 0.3  # acceleration for each m/s


class Lidar:
    """A spinning lidar in the world of a .bt file, where only occupied voxels reflect.

    `settings` are the flags of `spheremap sense`, as in `lidar="vlp16", dust=0.01`, or
    `beams=64, fov_degrees=45`.
    """

    def __init__(
        self,
        world: str | os.PathLike[str],
        *,
        program: str | os.PathLike[str] = "spheremap",
        **settings: float | str,
    ) -> None:
        words = [program, "sense", *as_flags({"world": os.fspath(world), **settings})]
        pipe = subprocess.PIPE
        try:
            self._process = subprocess.Popen(words, stdin=pipe, stdout=pipe, stderr=pipe)
        except OSError as error:
            raise SphereMapError(
                f"cannot start {program}: {error.strerror}; put it on the PATH, or give `program`"
            ) from None

    def __enter__(self) -> Lidar:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._process.terminate()
        self._process.communicate()

    def scan(self, pose: ArrayLike) -> tuple[Cloud, Cloud]:
        """The hits, and the ends of the rays that hit nothing, in the sensor's frame."""
        given = arguments.pose(pose, "the lidar's pose")
        at, q = given.position, given.rotation
        rotation = (q.x, q.y, q.z, q.w) if given.HasField("rotation") else (0, 0, 0, 1)
        line = ",".join(map(str, (at.x, at.y, at.z, *rotation))) + "\n"
        process = self._process
        assert process.stdin and process.stdout and process.stderr
        try:
            os.write(process.stdin.fileno(), line.encode())
            hits, misses = map(int, process.stdout.readline().split())
        except (BrokenPipeError, ValueError):
            raise SphereMapError(process.stderr.read().decode(errors="replace").strip()) from None
        points = np.frombuffer(process.stdout.read(12 * (hits + misses)), np.float32).reshape(-1, 3)
        return points[:hits], points[hits:]


class Drone:
    """A multirotor that follows trajectories exactly, with a lidar fixed level at its centre. It
    begins hovering at `start`."""

    def __init__(self, lidar: Lidar, start: ArrayLike) -> None:
        self.lidar = lidar
        self.position = arguments.floats(start, "the start")
        self.velocity, self.acceleration = np.zeros(3), np.zeros(3)
        self.yaw = self.time = 0.0
        self.track = [self.position]

    def pose(self) -> _Floats:
        """A 4 x 4 matrix. It leans along its thrust."""
        up = self.acceleration + _DRAG * self.velocity + _GRAVITY
        left = np.cross(up, [np.cos(self.yaw), np.sin(self.yaw), 0])
        axes = np.column_stack([np.cross(left, up), left, up])
        pose = np.eye(4)
        pose[:3] = np.column_stack([axes / np.linalg.norm(axes, axis=0), self.position])
        return pose

    def scan(self) -> tuple[Cloud, _Floats]:
        """The points and the pose, as `insert_scan` takes them."""
        pose = self.pose()
        return self.lidar.scan(pose)[0], pose

    def fly(self, trajectory: Trajectory, seconds: float) -> Iterator[tuple[Cloud, _Floats]]:
        """Flies the trajectory's first seconds, and gives a scan after each tenth of one."""
        times = np.arange(1, round(seconds / SCAN_PERIOD) + 1) * SCAN_PERIOD
        for motion in zip(*trajectory.sample(times)):
            self.position, self.velocity, self.acceleration, self.yaw = motion
            self.time += SCAN_PERIOD
            self.track.append(self.position)
            yield self.scan()
