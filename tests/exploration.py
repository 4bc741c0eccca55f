"""Runs the exploring example, and judges it against the true world with none of our code."""

import importlib.util
from dataclasses import dataclass

import harness
import numpy as np
import spheremap
from scipy import ndimage, spatial
from spheremap.sim import Drone, Lidar

UNKNOWN, FREE, OCCUPIED, INNER = range(4)
R_MIN, VOXEL = 0.8, 0.2


def read_box(octomap, low, shape):
    """The voxels of a .bt from the voxel `low` on, indexed [x, y, z]."""
    voxels = np.zeros(shape, dtype=np.uint8)
    data = iter(octomap[octomap.index(b"\ndata\n") + 6 :])

    def read_node(x, y, z, half):
        children = next(data) | next(data) << 8
        for child in range(8):
            kind = children >> 2 * child & 3
            a, b, c = x + (child & 1) * half, y + (child >> 1 & 1) * half, z + (child >> 2) * half
            if kind == INNER:
                read_node(a, b, c, half // 2)
            elif kind and min(a, b, c) + half > 0:
                voxels[max(a, 0) : a + half, max(b, 0) : b + half, max(c, 0) : c + half] = kind

    read_node(*(-32768 - int(corner) for corner in low), 32768)
    return voxels


@dataclass
class World:
    """Sealed voxels from the voxel `low` on, and a place to start."""

    voxels: np.ndarray
    low: np.ndarray
    start: np.ndarray

    def __post_init__(self):
        self.voxels[self.voxels == UNKNOWN] = OCCUPIED
        self.voxels = np.pad(self.voxels[1:-1, 1:-1, 1:-1], 1, constant_values=OCCUPIED)
        self.free = self.voxels == FREE
        walls = np.argwhere(ndimage.binary_dilation(self.free) & ~self.free)
        self.walls = spatial.cKDTree((walls + self.low + 0.5) * VOXEL)

    def write(self, path):
        with harness.Daemon() as daemon:
            for z in range(0, self.voxels.shape[2], 16):
                corner = (self.low + [0, 0, z]) * VOXEL
                daemon.client.insert_box(self.voxels[:, :, z : z + 16], corner, VOXEL, wait=True)
            path.write_bytes(daemon.client.occupancy().octomap)

    def clearance(self, points):
        _, nearest = self.walls.query(points, k=32)
        gaps = np.maximum(np.abs(self.walls.data[nearest] - points[:, None]) - VOXEL / 2, 0)
        return np.linalg.norm(gaps, axis=2).min(axis=1)

    def within_reach(self):
        """The free voxels that the robot's body can touch, and a little more: wall voxels are
        taken as points here, which only makes the task larger."""
        roomy = ndimage.distance_transform_edt(self.free) * VOXEL >= R_MIN + VOXEL
        parts, _ = ndimage.label(roomy, np.ones((3, 3, 3)))
        own = parts == parts[tuple(np.floor(self.start / VOXEL).astype(int) - self.low)]
        return self.free & (ndimage.distance_transform_edt(~own) * VOXEL <= R_MIN + VOXEL)


@dataclass
class Outcome:
    share_free: float
    """Of the space within reach, as mapped. Noise marks some of it occupied, along the walls."""
    share_unknown: float
    least_clearance: float
    from_home: float
    seconds: float
    end: spheremap.Decision


def example():
    spec = importlib.util.spec_from_file_location(
        "explore", harness.ROOT / "client/python/examples/explore.py"
    )
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def explore(world, folder, lidar_name, seconds):
    world.write(folder / "world.bt")
    with (
        spheremap.private_daemon(program=harness.DAEMON, lidar=lidar_name) as planner,
        Lidar(folder / "world.bt", program=harness.COMMAND, lidar=lidar_name, dust=0.01) as lidar,
    ):
        drone = Drone(lidar, world.start)
        end = example().explore(planner, drone, seconds)
        mapped = read_box(planner.occupancy().octomap, world.low, world.voxels.shape)[
            world.within_reach()
        ]
    track = np.array(drone.track)
    along = np.linspace(track[:-1], track[1:], 4).reshape(-1, 3)
    return Outcome(
        share_free=(mapped == FREE).mean(),
        share_unknown=(mapped == UNKNOWN).mean(),
        least_clearance=world.clearance(along).min(),
        from_home=np.linalg.norm(track[-1] - world.start),
        seconds=drone.time,
        end=end,
    )
