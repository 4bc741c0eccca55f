"""tf2's rules, in Python for bags and ROS 1, and in C for the ROS 2 node. The two must agree."""

import ctypes
import math
import random

import numpy as np
import pytest
from harness import ROOT
from scipy.spatial.transform import Rotation

from spheremap import ros
from spheremap.ros.transforms import Transforms, is_world_frame

MODULE = ROOT / "build/tests/ros/transforms.so"
Pose, Time = ctypes.c_double * 7, ctypes.c_double


class Moment(ctypes.Structure):
    _fields_ = [("time", Time), ("is_patient", ctypes.c_bool)]


class InC:
    """With the calls of Transforms."""

    def __init__(self, max_gap, history):
        if not MODULE.exists():
            pytest.skip("built without Cyclone DDS")
        self.c = ctypes.CDLL(MODULE)
        self.c.sm_transforms_create.restype = ctypes.c_void_p
        self.tree = ctypes.c_void_p(self.c.sm_transforms_create(Time(max_gap), Time(history)))

    def call(self, name, *words):
        function = getattr(self.c, f"sm_transforms_{name}")
        function.restype = ctypes.c_bool
        return function(self.tree, *[w.encode() if isinstance(w, str) else w for w in words])

    def add(self, parent, child, time, pose, static):
        assert self.call("add", parent, child, Time(time), Pose(*pose), static)

    def add_robot(self, parent, body, time, pose):
        assert self.call("add_robot", parent, body, Time(time), Pose(*pose))

    def is_fixed(self, frame, body, map_frame):
        return self.call("is_fixed", frame, body, map_frame)

    def pose(self, frame, within, time):
        pose, error = Pose(), ctypes.create_string_buffer(512)
        when = Moment(math.nan if time is None else time, False)
        if not self.call("pose", frame, within, when, pose, error):
            raise ros.NoPoseError(error.value.decode())
        return np.array(pose)


@pytest.fixture(params=[Transforms, InC])
def tree(request):
    return request.param(1, 30)


def at(x):
    return np.array([x, 0, 0, 0, 0, 0, 1.0])


def test_each_pose_keeps_its_own_parent(tree):
    tree.add("map", "cart", 0, at(100), True)
    for time, parent in enumerate(["map", "map", "cart", "cart"]):
        tree.add(parent, "drone", time, at(time), False)
    assert [tree.pose("drone", "map", time)[0] for time in (0.5, 1.05, 2.5)] == [0.5, 1, 102.5]


def test_when_one_links_clock_goes_back_no_link_answers_from_before(tree):
    tree.add("body", "lidar", 0, at(0.5), True)
    for time in range(20):
        tree.add("map", "odom", time, at(time), False)
        tree.add("odom", "body", time, at(time), False)
    tree.add("odom", "body", 0, at(7), False)
    assert tree.pose("lidar", "map", 3)[0] == 6.5
    tree.add("odom", "body", 3, at(0), False)
    assert tree.pose("lidar", "odom", None)[0] == 0.5
    with pytest.raises(ros.NoPoseError, match="clock went back"):
        tree.pose("lidar", "map", 3)


def test_a_fixed_link_that_is_repeated_slowly_holds_between_and_a_little_after(tree):
    for time in 10, 15, 20:
        tree.add("body", "lidar", time, at(1), False)
        tree.add("odom", "body", time, at(time), False)
    assert [tree.pose("lidar", "body", time)[0] for time in (7, 12, 24)] == [1, 1, 1]
    for frames in ("lidar", "body", 31), ("body", "odom", 12):
        with pytest.raises(ros.NoPoseError):
            tree.pose(*frames)


@pytest.mark.parametrize("body", ["", "hull"])
def test_fixed_frames_are_told_by_how_the_tree_moves(tree, body):
    for parent, child in ("site", "peg"), ("slam", "pad"), ("gimbal", "head"), ("hull", "mast"):
        tree.add(parent, child, 0, at(0.2), True)
    for time in range(1, 4):
        tree.add("site", "slam", time, at(time / 100), False)
        tree.add("slam", "hull", time, at(time), False)
        turn = Rotation.from_euler("z", time).as_quat()
        tree.add("hull", "gimbal", time, np.array([0, 0, 0.1, *turn]), False)
    frames = ["site", "peg", "slam", "pad", "hull", "mast", "gimbal", "head", "stranger"]
    assert [frame for frame in frames if tree.is_fixed(frame, body, "")] == frames[:4]


def test_the_same_names_are_the_worlds():
    c = InC(1, 30).c
    c.sm_is_world_frame.restype = ctypes.c_bool
    worlds = ["map", "uav1/odom", "camera_init", "map_ned", "a_b_world_frame", "_utm"]
    others = ["", "heatmap", "map/lidar", "odom_mapping", "_ned", "map_ned_enu", "base_link"]
    for name in worlds + others:
        assert c.sm_is_world_frame(name.encode()) == is_world_frame(name) == (name in worlds)


def answer(tree, *question):
    try:
        pose = tree.pose(*question)
    except ros.NoPoseError:
        return None
    return [*pose[:3], *Rotation.from_quat(pose[3:]).as_matrix().ravel()]


def test_both_give_the_same_answers_on_random_trees():
    frames = ["map", "a", "b", "c", "d", "e"]
    placed = fixed = 0
    for seed in range(40):
        chance, trees, now = random.Random(seed), [Transforms(1, 30), InC(1, 30)], 5.0
        parents = {child: chance.choice(frames[:i]) for i, child in enumerate(frames) if i}
        kinds = {child: chance.choice(["static", "still", "moving"]) for child in parents}
        for _ in range(100):
            now = 5.0 if chance.random() < 0.01 else now + chance.choice([0, 0.01, 0.05, 0.3])
            child, time = chance.choice(frames[1:]), now - chance.choice([0, 0, 0.2])
            if chance.random() < 0.02:
                parents[child] = chance.choice([frame for frame in frames if frame != child])
            numbers = np.array([chance.gauss(0, 0.4) for _ in range(7)])
            numbers[3:] /= np.linalg.norm(numbers[3:])
            pose = at(1) if kinds[child] == "still" else numbers
            for tree in trees:
                tree.add(parents[child], child, time, pose, kinds[child] == "static")
                if seed % 2 and child == "e":
                    tree.add_robot("a", "e", time, numbers)
            when = chance.choice([None, now, chance.uniform(now - 2, now)])
            question = *chance.sample(frames, 2), when
            first, second = (answer(tree, *question) for tree in trees)
            assert first == (second and pytest.approx(second, abs=1e-9)), (seed, question)
            question = chance.choice(frames), chance.choice(["", "e"]), chance.choice(["", "b"])
            assert trees[0].is_fixed(*question) == trees[1].is_fixed(*question), (seed, question)
            placed, fixed = placed + (first is not None), fixed + trees[0].is_fixed(*question)
    assert 1000 < placed < 3500 and 1000 < fixed < 3500
