"""What needs no ROS at all: layouts of clouds, and poses between stamps."""

import array
import struct
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from harness import ROOT, Daemon, run
from scipy.spatial.transform import Rotation, Slerp

from spheremap import ros
from spheremap.ros.transforms import Transforms


def test_importing_it_loads_no_ros():
    code = "import sys, spheremap.ros; print(*{name.split('.')[0] for name in sys.modules})"
    loaded = run("-c", code, program=sys.executable, cwd=ROOT / "client/python").stdout.split()
    assert "spheremap" in loaded
    assert not [name for name in loaded if name.startswith(("ros", "rcl")) or "_msgs" in name]


def cloud(order="<", **changes):
    """Two rows of three points, with padding in each point and after each row."""
    point = {"names": list("zyx"), "formats": ["i2", "f8", "f4"], "offsets": [0, 3, 12]}
    rows = np.zeros((2, 4), np.dtype({**point, "itemsize": 19}).newbyteorder(order))
    for axis, name in enumerate("xyz"):
        rows[name][:, :3] = np.arange(18).reshape(2, 3, 3)[..., axis]
    fields = [
        SimpleNamespace(name=name, offset=offset, datatype=kind)
        for name, offset, kind in [("z", 0, 3), ("y", 3, 8), ("x", 12, 7)]
    ]
    layout = {"width": 3, "height": 2, "point_step": 19, "row_step": 76, "fields": fields}
    return SimpleNamespace(**{**layout, **changes}, is_bigendian=order == ">", data=rows.tobytes())


@pytest.mark.parametrize("order", "<>")
def test_a_clouds_own_layout_is_followed(order):
    assert ros.cloud_points(cloud(order)).ravel().tolist() == list(range(18))


@pytest.mark.parametrize(
    "changes, cause",
    [
        ({"height": 3}, "ends at byte 152"),
        ({"fields": []}, "no field 'x'"),
        ({"point_step": 15}, "within a point of 15 bytes"),
    ],
)
def test_a_layout_that_cannot_be_is_refused(changes, cause):
    with pytest.raises(ros.BadMessageError, match=cause):
        ros.cloud_points(cloud(**changes))


@pytest.mark.parametrize("kind, colour", [("OcTree", b""), ("ColorOcTree", b"\xff\x80\0")])
def test_a_full_octomap_in_rclpys_array_of_signed_bytes(kind, colour):
    """A branch down to the voxels at the origin: one occupied, and the next along x free."""
    nodes = [(2, 0x80)] + [(2, 1)] * 14 + [(2, 3), (2, 0), (-2, 0)]
    data = b"".join(struct.pack("<f", odds) + colour + bytes([bits]) for odds, bits in nodes)
    octomap = SimpleNamespace(binary=False, id=kind, resolution=0.2, data=array.array("b", data))
    with Daemon() as daemon:
        ros.insert_octomap(daemon.client, octomap, wait=True)
        assert list(daemon.client.states([[x, 0.1, 0.1] for x in (0.1, 0.3, 0.5)])) == [2, 1, 0]


def test_poses_are_interpolated_and_chained_as_scipy_does_it():
    random = np.random.default_rng(1)
    for _ in range(20):
        tree, expected, time = Transforms(1, 30), {}, random.uniform(5, 6)
        for parent, child in [("map", "a"), ("a", "b"), ("map", "c")]:
            places = random.normal(size=(2, 3))
            turns = Rotation.from_quat(random.normal(size=(2, 4)))
            for i in (1, 0):
                tree.add(parent, child, 5 + i, np.append(places[i], turns[i].as_quat()), False)
            expected[child] = np.eye(4)
            expected[child][:3, :3] = Slerp([5, 6], turns)(time).as_matrix()
            expected[child][:3, 3] = places[0] + (time - 5) * (places[1] - places[0])
        matrix = np.linalg.inv(expected["c"]) @ expected["a"] @ expected["b"]
        pose = tree.pose("b", "c", time)
        assert np.allclose(pose[:3], matrix[:3, 3])
        assert np.allclose(Rotation.from_quat(pose[3:]).as_matrix(), matrix[:3, :3])


def test_a_pose_is_held_for_one_period_at_most():
    tree = Transforms(1, 30)
    for step in range(10):
        tree.add("odom", "body", step / 100, np.array([step, 0, 0, 0, 0, 0, 1.0]), False)
    assert tree.pose("body", "odom", 0.099)[0] == 9
    with pytest.raises(ros.NoPoseError, match="0.020 s from"):
        tree.pose("body", "odom", 0.11)
