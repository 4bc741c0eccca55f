"""A drone with a 32-beam lidar in a cave of boxes, which speaks ROS 2 through Fast DDS at 10 Hz."""

import time

import numpy as np
from harness import eventually
from scipy.spatial.transform import Rotation

PERIOD = 0.1
MOUNT = np.array([0.1, 0, 0.05]), Rotation.identity()
# As Ouster's driver lays a point out.
POINT = np.dtype(
    {
        "names": ["x", "y", "z", "intensity", "t"],
        "formats": ["<f4"] * 4 + ["<u4"],
        "offsets": [0, 4, 8, 16, 20],
        "itemsize": 48,
    }
)


class Cave:
    """A room, less some boxes of rock. Each is a pair of corners."""

    def __init__(self, room, *rocks):
        self.room, self.rocks = np.array(room), [np.array(rock) for rock in rocks]

    def ranges(self, origins, rays):
        reach = ((self.room[:, None] - origins) / rays).max(axis=0).min(axis=1)
        for rock in self.rocks:
            sides = (rock[:, None] - origins) / rays
            enters, leaves = sides.min(axis=0).max(axis=1), sides.max(axis=0).min(axis=1)
            reach = np.where((0 < enters) & (enters < leaves), np.minimum(reach, enters), reach)
        return reach

    def clearance(self, points):
        points = np.reshape(points, (-1, 3))
        room = np.minimum(points - self.room[0], self.room[1] - points).min(axis=1)
        for low, high in self.rocks:
            room = np.minimum(room, np.linalg.norm(points - np.clip(points, low, high), axis=1))
        return room

    def places(self, step):
        axes = [np.arange(low - 1, high + 1, step) for low, high in self.room.T]
        return np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 3)


def seconds(stamp):
    return stamp.sec + stamp.nanosec * 1e-9


def numbers(vector):
    return [vector.x, vector.y, vector.z]


def sweep(make, cave, begun, pose_at, columns, beams=32):
    """Each column is taken from where the lidar is at its own time."""
    shares = np.arange(columns) / columns
    turn = 2 * np.pi * (shares + (0.37 + begun * 7.31) % 1 / columns)
    around, up = np.meshgrid(turn, np.radians(np.linspace(-45, 45, beams) + 0.01))
    rays = np.stack([np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)], -1)
    rays, shares = rays.reshape(-1, 3), np.tile(shares, beams)
    at, yaw = pose_at(shares)
    heading = Rotation.from_euler("z", yaw)
    reach = cave.ranges(at + heading.apply(MOUNT[0]), heading.apply(rays))
    points = np.zeros(len(rays), POINT)
    points["x"], points["y"], points["z"] = (rays * reach[:, None]).T
    points["intensity"], points["t"] = 200, shares * PERIOD * 1e9
    cloud = make.cloud(begun, np.zeros((0, 3)))
    cloud.fields.append(make.make("sensor_msgs/PointField"))
    for field, name in zip(cloud.fields, POINT.names):
        field.name, field.offset, field.count = name, POINT.fields[name][1], 1
        field.datatype = 6 if name == "t" else 7
    cloud.height, cloud.width, cloud.point_step = beams, columns, POINT.itemsize
    cloud.row_step, cloud.data = columns * POINT.itemsize, points.view(np.uint8)
    return cloud


class Robot:
    """Its clock is simulated, and waits for the daemon, so that a busy machine changes nothing."""

    def __init__(self, console, client, cave, start, columns=360):
        self.console, self.peer, self.client = console, console.peer, client
        self.cave, self.columns = cave, columns
        self.time, self.at, self.yaw = 1.0, np.array(start, float), 0.0
        self.drift = np.zeros(3)
        self.flown = []
        self.peer.subscribe("/spheremap/trajectory", "trajectory_msgs/MultiDOFJointTrajectory")
        self.peer.send("/tf_static", self.peer.make.tf(0, "base_link", "lidar", MOUNT))
        self.peer.advertise("/points", "sensor_msgs/PointCloud2")
        self.peer.open("/odom", "nav_msgs/Odometry")
        self.peer.open("/points", "sensor_msgs/PointCloud2")
        self._course = 0, None
        self._report()

    def _report(self):
        peer = self.peer
        odometry = peer.make.odometry(self.time)
        pose = self.at + self.drift, Rotation.from_euler("z", self.yaw)
        peer.make.place(odometry.pose.pose.position, odometry.pose.pose.orientation, pose)
        clock = peer.types.make("rosgraph_msgs/Clock")
        clock.clock = odometry.header.stamp
        peer.send("/clock", clock)
        peer.send("/odom", odometry)
        self.flown.append((self.time, self.at, self.yaw))

    def step(self, at=None, yaw=None):
        at, yaw = self.at if at is None else np.array(at), self.yaw if yaw is None else yaw
        turn = (yaw - self.yaw + np.pi) % (2 * np.pi) - np.pi

        def pose_at(shares):
            return self.at + np.outer(shares, at - self.at), self.yaw + shares * turn

        cloud = sweep(self.peer.make, self.cave, self.time, pose_at, self.columns)
        before = self.client.status().accepted_sequence
        self.peer.send("/points", cloud)
        self.time, self.at, self.yaw = self.time + PERIOD, at, yaw
        self._report()
        eventually(lambda: self.client.status().accepted_sequence > before)
        self.client.wait_for(self.client.status().accepted_sequence)

    def fly_by_hand(self, *stops, speed=3, drift=(0, 0, 0)):
        """`drift` is what the odometry gains in a second."""
        for stop in stops:
            steps = int(np.ceil(np.linalg.norm(stop - self.at) / speed / PERIOD))
            for at in np.linspace(self.at, stop, steps + 1)[1:]:
                self.drift = self.drift + np.multiply(drift, PERIOD)
                self.step(at)
                eventually(self._is_located)

    def _is_located(self):
        self.client.wait_for(self.client.status().accepted_sequence)
        robot = self.client.status().robot
        return robot is not None and np.allclose(robot, self.at + self.drift)

    def close_loop(self):
        """As LIO-SAM does: the odometry jumps, and the key poses come as a path."""
        make = self.peer.make
        path = make.stamped("nav_msgs/Path", self.time, "odom")
        for stamp, at, yaw in self.flown[::5] + self.flown[-1:]:
            path.poses.append(make.pose(stamp, (at, Rotation.from_euler("z", yaw))))
        self.drift = np.zeros(3)
        self._report()
        self.peer.send("/spheremap/corrections", path)

    def trajectory(self):
        """The newest, as rows of the time, the position, the velocity, the acceleration and yaw."""
        count = len(self.peer.raw("/spheremap/trajectory"))
        if count != self._course[0] or not count:
            message = self.peer.heard("/spheremap/trajectory")
            begun = seconds(message.header.stamp) - self._epoch()
            rows = [
                [
                    begun + seconds(point.time_from_start),
                    *numbers(point.transforms[0].translation),
                    *numbers(point.velocities[0].linear),
                    *numbers(point.accelerations[0].linear),
                    2 * np.arctan2(point.transforms[0].rotation.z, point.transforms[0].rotation.w),
                ]
                for point in message.points
            ]
            self._course = count, np.array(rows)
        return self._course[1]

    def _epoch(self):
        return seconds(self.peer.make.odometry(0).header.stamp)

    def follow(self, until, longest):
        """Flies the newest trajectory, no faster than in real time, until `until()`."""
        end = self.time + longest
        while not until():
            assert self.time < end, self.console.status()
            due, rows = time.monotonic() + PERIOD, self.trajectory()
            columns = [*rows[:, 1:4].T, np.unwrap(rows[:, 10])]
            *at, yaw = (np.interp(self.time + PERIOD, rows[:, 0], column) for column in columns)
            self.step(at, yaw)
            time.sleep(max(due - time.monotonic(), 0))
