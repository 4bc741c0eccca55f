"""A simulated lidar, for trying mission logic without a robot."""

from __future__ import annotations

import os
import subprocess

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arguments as arguments
from .daemon import as_flags
from .errors import SphereMapError

Cloud = NDArray[np.float32]


class Lidar:
    """A spinning lidar in the world of a .bt file, where only occupied voxels reflect.

    `settings` are the flags of `spheremap sense`, as in `beams=64, fov_degrees=45`.
    """

    def __init__(
        self,
        world: str | os.PathLike[str],
        *,
        program: str | os.PathLike[str] = "spheremap",
        **settings: float,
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
