"""A robot that crosses a room while it turns, with a lidar mounted upside down. Its messages can be
made for any ROS; SciPy, not the code under test, does the geometry."""

import numpy as np
from scipy.spatial.transform import Rotation

LOW, HIGH = np.array([-4.1, -3.1, -0.1]), np.array([6.1, 3.1, 3.1])
MOUNT = (np.array([0.3, 0.0, 0.2]), Rotation.from_euler("x", np.pi))
START, GOAL = (-2.0, 0.0, 1.5), (4.0, 1.0, 1.5)
POSE_TIMES = np.arange(0, 4.01, 0.5)
CLOUD_TIMES = POSE_TIMES[:-1] + 0.2
EPOCH = 1700000000
OCTOMAP = "std_msgs/Header header\nbool binary\nstring id\nfloat64 resolution\nint8[] data\n"
# A field's name, type and values, and what they are in seconds after a stamp of EPOCH.
TIME_FIELDS = [
    ("t", "u4", [0, 5e7, 1e8], [0, 0.05, 0.1]),
    ("time", "f4", [-0.1, -0.05, np.nan], [-0.1, -0.05, 0]),
    ("timestamp", "f8", [0, EPOCH + 0.05, EPOCH + 0.1], [0, 0.05, 0.1]),
    ("timestamp", "f8", [EPOCH * 1e9, EPOCH * 1e9 + 5e7, EPOCH * 1e9 + 1e8], [0, 0.05, 0.1]),
    ("timestamp", "f8", [EPOCH - 500, EPOCH - 499.95, EPOCH - 499.9], None),
    ("time", "f4", [0, 0, 0], None),
]
LIVOX = (
    "std_msgs/Header header\nuint64 timebase\nuint32 point_num\nuint8 lidar_id\nuint8[3] rsvd\n"
    "CustomPoint[] points\n"
)
LIVOX_POINT = (
    "uint32 offset_time\nfloat32 x\nfloat32 y\nfloat32 z\nuint8 reflectivity\nuint8 tag\nuint8 line"
)


def body(time):
    return np.array([-2 + 1.5 * time, 0.2 * time, 1.3]), Rotation.from_euler("z", 1.4 * time)


def sensor(time):
    at, turn = body(time)
    return at + turn.apply(MOUNT[0]), turn * MOUNT[1]


def hits(time):
    """In the world, and in the sensor's frame."""
    at, turn = sensor(time)
    rays = np.random.default_rng(round(time * 10)).normal(size=(12000, 3))
    world = at + rays * (np.where(rays > 0, HIGH - at, LOW - at) / rays).min(axis=1, keepdims=True)
    return world, turn.inv().apply(world - at)


def assert_mapped(client):
    """Any error in a pose would smear the walls into the room, or open them."""
    voxels = np.round((HIGH - LOW) / 0.2) + 1
    walls = voxels.prod() - (voxels - 2).prod()
    assert 0.9 * walls < client.status().occupied_voxels <= walls
    assert 6.08 < client.plan(START, GOAL).length < 7


class Messages:
    """`make` gives an empty message by its name."""

    def __init__(self, make):
        self.make = make

    def stamped(self, kind, time, frame):
        message = self.make(kind)
        names = ("secs", "nsecs") if hasattr(message.header.stamp, "secs") else ("sec", "nanosec")
        for name, value in zip(names, divmod(round(time * 1e9) + EPOCH * 10**9, 10**9)):
            setattr(message.header.stamp, name, value)
        message.header.frame_id = frame
        return message

    @staticmethod
    def place(position, orientation, pose):
        position.x, position.y, position.z = map(float, pose[0])
        orientation.x, orientation.y, orientation.z, orientation.w = pose[1].as_quat().tolist()

    def odometry(self, time, frame="odom"):
        message = self.stamped("nav_msgs/Odometry", time, frame)
        message.child_frame_id = "base_link"
        self.place(message.pose.pose.position, message.pose.pose.orientation, body(time))
        return message

    def pose(self, time, pose, frame="odom"):
        message = self.stamped("geometry_msgs/PoseStamped", time, frame)
        self.place(message.pose.position, message.pose.orientation, pose)
        return message

    def tf(self, time, parent, child, pose):
        link = self.stamped("geometry_msgs/TransformStamped", time, parent)
        link.child_frame_id = child
        self.place(link.transform.translation, link.transform.rotation, pose)
        message = self.make("tf2_msgs/TFMessage")
        message.transforms.append(link)
        return message

    def cloud(self, time, points, frame="lidar"):
        message = self.stamped("sensor_msgs/PointCloud2", time, frame)
        for place, name in enumerate(["intensity", "x", "y", "z"]):
            field = self.make("sensor_msgs/PointField")
            field.name, field.offset, field.datatype, field.count = name, 4 * place, 7, 1
            message.fields.append(field)
        message.height, message.width, message.point_step = 1, len(points), 16
        message.row_step = 16 * len(points)
        data = np.pad(points, [(0, 0), (1, 0)]).astype("<f4").tobytes()
        message.data = data if isinstance(message.data, bytes) else np.frombuffer(data, np.uint8)
        return message

    def timed_cloud(self, time, name, kind, values):
        """Three points, in the byte order of `kind`."""
        layout = np.dtype([(axis, "f4") for axis in "xyz"] + [("intensity", "u1"), (name, kind)])
        rows = np.zeros(3, layout.newbyteorder(kind[0]))
        rows["x"], rows["intensity"], rows[name] = 5, [1, 2, 3], values
        message = self.cloud(time, np.zeros((3, 3)))
        message.fields.append(self.make("sensor_msgs/PointField"))
        for field, (field.name, (own, field.offset)) in zip(message.fields, layout.fields.items()):
            field.datatype = {"uint8": 2, "uint32": 6, "float32": 7, "float64": 8}[own.name]
        message.point_step, message.row_step = rows.itemsize, 0
        message.is_bigendian, message.data = kind[0] == ">", rows.view(np.uint8)
        return message

    def livox(self, time, points, package="livox_ros_driver2", offsets=None):
        message = self.stamped(f"{package}/CustomMsg", time, "lidar")
        kind = type(self.make(f"{package}/CustomPoint"))
        offsets = [0] * len(points) if offsets is None else offsets
        message.points = [kind(t, *at, 40, 0, 0) for t, at in zip(offsets, points.tolist())]
        message.point_num = len(points)
        return message

    def octomap(self, tree, resolution, frame="odom"):
        message = self.stamped("octomap_msgs/Octomap", 1, frame)
        message.binary, message.id, message.resolution = True, "OcTree", resolution
        data = np.frombuffer(tree, np.int8)
        message.data = data.tolist() if isinstance(message.data, list) else data
        return message
