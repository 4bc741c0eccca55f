"""The example node, with a real ROS 1 master and real rospy peers on loopback."""

import contextlib
import itertools
import os
import queue
import runpy
import socket
import subprocess
import sys
import time
from unittest import mock

import numpy as np
import pytest
import scene
import worlds
from harness import ROOT, Daemon
from scipy.spatial.transform import Rotation

import spheremap
from spheremap import NoDaemonError, ros
from spheremap.ros.outgoing import installed

rospy = pytest.importorskip("rospy", reason="ROS 1 is not installed")
rosgraph = pytest.importorskip("rosgraph")
pytestmark = [
    pytest.mark.filterwarnings("ignore::DeprecationWarning:rospy.*"),
    # rospy can start only once in a process.
    pytest.mark.xdist_group("ros1"),
]
make = scene.Messages(installed)
numbers = itertools.count()
String = type(installed("std_msgs/String"))
SCRIPT = ROOT / "client/python/examples/ros1_node.py"

# Debian has no octomap_msgs, so ROS's own generator makes its one message.
OCTOMAP_MSGS = f"""
import genpy.dynamic, std_msgs.msg
text = {scene.OCTOMAP!r} + "=" * 80 + "\\nMSG: std_msgs/Header\\n" + std_msgs.msg.Header._full_text
Octomap = genpy.dynamic.generate_dynamic("octomap_msgs/Octomap", text)["octomap_msgs/Octomap"]
"""


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@contextlib.contextmanager
def started(*words):
    with subprocess.Popen(words) as process:
        try:
            yield process
        finally:
            process.terminate()
            try:
                process.wait(60)
            finally:
                process.kill()


@pytest.fixture(scope="module", autouse=True)
def master(tmp_path_factory):
    home = tmp_path_factory.mktemp("ros")
    (home / "octomap_msgs").mkdir()
    (home / "octomap_msgs/msg.py").write_text(OCTOMAP_MSGS)
    with socket.create_server(("127.0.0.1", 0)) as spare:
        port = spare.getsockname()[1]
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(home)
        patch.setenv("PYTHONPATH", f"{ROOT / 'client/python'}{os.pathsep}{home}")
        patch.setenv("ROS_MASTER_URI", f"http://127.0.0.1:{port}")
        patch.setenv("ROS_HOSTNAME", "127.0.0.1")
        patch.setenv("ROS_HOME", str(home))
        with started("rosmaster", "--core", "-p", str(port)):
            until(rosgraph.is_master_online)
            rospy.init_node("robot", argv=[], disable_signals=True, disable_rosout=True)
            yield
            rospy.signal_shutdown("done")


class Robot:
    """The other end of one node's topics."""

    def __init__(self, name):
        self.name, self.publishers, self.heard = name, {}, {}

    def send(self, topic, message):
        if topic not in self.publishers:
            full = topic if topic.startswith("/") else f"/{self.name}/{topic}"
            self.publishers[topic] = rospy.Publisher(full, type(message), queue_size=100)
            # A shared topic may still count its connection to the node of the test before.
            until(lambda: self.publishers[topic].impl.has_connection(f"/{self.name}"))
        self.publishers[topic].publish(message)

    def next(self, topic, kind):
        if topic not in self.heard:
            self.heard[topic] = queue.Queue()
            rospy.Subscriber(f"/{self.name}/{topic}", type(installed(kind)), self.heard[topic].put)
        return self.heard[topic].get(timeout=60)

    def go_to(self, goal, frame="odom"):
        self.send("goal", make.pose(0, (goal, Rotation.identity()), frame))
        path = self.next("path", "nav_msgs/Path")
        points = np.array([ros.pose_of(pose)[:3] for pose in path.poses])
        return path.header.frame_id, points, self.next("status", "std_msgs/String").data


@contextlib.contextmanager
def node(daemon):
    name = f"spheremap{next(numbers)}"
    words = [f"__name:={name}", f"_endpoint:={daemon.endpoint}"]
    with started(sys.executable, SCRIPT, *words) as process:
        yield Robot(name)
        assert process.poll() is None


def map_the_room(robot, client):
    robot.send("/tf_static", make.tf(0, "base_link", "lidar", scene.MOUNT))
    robot.send("/tf_static", make.tf(0, "odom", "pad", ([1, 0, 0], Rotation.identity())))
    for moment in scene.POSE_TIMES:
        robot.send("odom_uav_in", make.odometry(moment))
    # Topics keep no order among themselves. A goal's answer shows how far the node has come.
    last = scene.body(scene.POSE_TIMES[-1])[0]
    until(lambda: client.status().robot is not None)
    until(lambda: "no tf" not in robot.go_to([20, 0, 1], "pad")[2])
    until(lambda: robot.go_to([20, 0, 1]) and np.allclose(client.status().robot, last))
    before = client.status().accepted_sequence
    for moment in scene.CLOUD_TIMES:
        robot.send("cloud_in", make.cloud(moment, scene.hits(moment)[1]))
    until(lambda: client.status().applied_sequence >= before + len(scene.CLOUD_TIMES))
    return last


def test_clouds_and_odometry_in_and_a_path_and_markers_out():
    with Daemon("--r-min", 0.5, "--d-max", 1) as daemon, node(daemon) as robot:
        client = daemon.client
        assert len(robot.go_to(scene.GOAL, "")[1]) == 0
        last = map_the_room(robot, client)
        scene.assert_mapped(client)

        frame, points, status = robot.go_to(scene.START, "pad")
        assert (frame, status) == ("odom", "ok")
        assert np.allclose(points[[0, -1]], [last, np.add(scene.START, [1, 0, 0])])
        markers = robot.next("markers", "visualization_msgs/MarkerArray").markers
        assert sum(marker.ns == "spheres" for marker in markers) == client.status().spheres
        until(lambda: "/segments" in str(robot.next("ltv", "visualization_msgs/MarkerArray")))
        _, points, status = robot.go_to([20, 0, 1])
        assert len(points) == 0 and "is in unknown space" in status


def test_tf_alone_serves_and_a_mistyped_parameter_is_told():
    with Daemon("--r-min", 0.5, "--d-max", 1) as daemon, node(daemon) as robot:
        robot.send("/tf_static", make.tf(0, "odom", "lidar", scene.sensor(1)))
        cloud = make.cloud(1, scene.hits(1)[1])
        until(lambda: robot.send("cloud_in", cloud) or daemon.client.status().occupied_voxels)
        at = scene.sensor(1)[0]
        _, points, status = robot.go_to(at + [1, 0, 0])
        assert status == "ok" and np.allclose(points[0], at)
        robot.send("command", String("stop"))
        assert robot.next("status", "std_msgs/String").data == "stopped"
        assert not robot.next("path", "nav_msgs/Path").poses
        for wrong in ({"rmin": 0.5}, {"r_min": "wide"}):
            rospy.set_param(f"/{robot.name}/plan", wrong)
            _, points, status = robot.go_to(at)
            assert len(points) == 0 and "~plan" in status


def test_a_path_home_is_withdrawn_while_it_is_blocked_and_the_slams_path_corrects_the_map():
    with Daemon("--r-min", 0.5, "--d-max", 1) as daemon, node(daemon) as robot:
        client = daemon.client
        map_the_room(robot, client)
        client.set_home(scene.START)

        def next_path():
            return [ros.pose_of(pose)[:3] for pose in robot.next("path", "nav_msgs/Path").poses]

        robot.send("command", String("home"))
        assert np.allclose(next_path()[-1], scene.START)
        client.add_box_zone("wall", (1, -9, -9), (1.4, 9, 9))
        assert next_path() == []
        client.remove_zone("wall")
        assert np.allclose(next_path()[-1], scene.START)
        robot.send("command", String("stop"))
        assert next_path() == []

        path = make.stamped("nav_msgs/Path", 4, "odom")
        for moment in scene.POSE_TIMES:
            at, turn = scene.body(moment)
            path.poses.append(make.pose(moment, (at + [0, 0, 10], turn)))
        robot.send("corrections", path)
        until(lambda: client.states([np.add(scene.START, [0, 0, 10])])[0] == spheremap.FREE)


def test_only_what_is_proven_and_ahead_is_watched_and_a_retraced_path_says_so():
    track = np.linspace((0.1, 0.1, 1.1), (12.1, 0.1, 1.1), 41)
    with Daemon() as daemon, mock.patch.dict(os.environ, SPHEREMAP_ENDPOINT=daemon.endpoint):
        own, client = runpy.run_path(str(SCRIPT))["Node"](), daemon.client
        own.status = mock.Mock()

        def block(at):
            rock = np.full((1, 1, 1), spheremap.OCCUPIED)
            client.insert_box(rock, at // 0.2 * 0.2, 0.2, wait=True)

        for at in track:
            client.set_robot_pose(at, wait=True)
        block(track[10])
        own.order = "home"
        with mock.patch("rospy.get_param", return_value={"retrace": True}):
            own.carry_out()
        own.status.publish.assert_called_with("ok, but part of the path is not proven")
        assert own.flown.retraced and own.hazard(own.flown) == ""
        for at in track[:27:-1]:
            client.set_robot_pose(at, wait=True)
        block(track[38])
        assert own.hazard(own.flown) == ""
        block(track[20])
        assert own.hazard(own.flown)
        own.client.close()


def test_a_bag_that_runs_fast_loses_no_pose():
    with Daemon() as daemon, mock.patch.dict(os.environ, SPHEREMAP_ENDPOINT=daemon.endpoint):
        own = runpy.run_path(str(SCRIPT))["Node"]()
        for moment in scene.POSE_TIMES:
            own.on_odometry(make.odometry(moment))
            own.send_pose()
        assert daemon.client.status().accepted_sequence == len(scene.POSE_TIMES)
        own.client.close()


def test_nothing_piles_up_while_the_daemon_is_away():
    """Each call fails, and meanwhile more of everything comes."""
    callbacks = {}
    messages = {
        "~odom_uav_in": make.odometry(1),
        "~cloud_in": make.cloud(1, np.ones((1, 3)), "base_link"),
        "~octomap_binary_in": make.octomap(b"\0\0", 0.2),
        "~goal": make.pose(1, scene.body(1)),
    }

    def publish():
        for topic, message in list(messages.items()) * 5:
            callbacks[topic](message)

    def fail(*request):
        publish()
        raise NoDaemonError("away")

    def subscribe(topic, kind, callback):
        callbacks[topic] = callback

    with mock.patch("rospy.Subscriber", subscribe), mock.patch("spheremap.client.Connection") as to:
        to.return_value.ask = fail
        own = runpy.run_path(str(SCRIPT))["Node"]()
    own.path, own.status = mock.Mock(), mock.Mock()
    publish()
    for _ in range(100):
        own.step()
    assert own.jobs.qsize() <= 5 and max(map(len, (own.clouds, own.octomaps, own.goals))) <= 20
    own.status.publish.assert_called_with("away")


def test_an_octomap_in_and_a_path_out_across_a_restart_of_the_daemon():
    octomap = make.octomap(worlds.bare_tree(worlds.rooms())[0], worlds.VOXEL)
    odometry = make.odometry(0)
    at = odometry.pose.pose.position
    at.x, at.y, at.z = worlds.WEST
    with Daemon("--resolution", worlds.VOXEL) as daemon, node(daemon) as robot:
        robot.send("odom_uav_in", odometry)
        until(lambda: daemon.client.status().robot is not None)
        daemon.stop()
        assert len(robot.go_to(worlds.EAST)[1]) == 0
        daemon.start()
        robot.send("octomap_binary_in", octomap)
        until(lambda: daemon.client.status().occupied_voxels)
        _, points, status = robot.go_to(worlds.EAST)
        assert status == "ok" and points[:, 1].max() > 16 and daemon.client.check_path(points).safe
