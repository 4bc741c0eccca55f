"""The example node, with a real ROS 1 master and real rospy peers on loopback."""

import contextlib
import itertools
import os
import queue
import socket
import subprocess
import sys
import time

import numpy as np
import pytest
import scene
import worlds
from harness import ROOT, Daemon
from scipy.spatial.transform import Rotation

from spheremap import ros
from spheremap.ros.outgoing import installed

rospy = pytest.importorskip("rospy", reason="ROS 1 is not installed")
rosgraph = pytest.importorskip("rosgraph")
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:rospy.*")
make = scene.Messages(installed)
numbers = itertools.count()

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
            until(self.publishers[topic].get_num_connections)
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
    script = ROOT / "client/python/examples/ros1_node.py"
    words = [f"__name:={name}", f"_endpoint:={daemon.endpoint}"]
    with started(sys.executable, script, *words) as process:
        yield Robot(name)
        assert process.poll() is None


def test_clouds_and_odometry_in_and_a_path_and_markers_out():
    with Daemon("--r-min", 0.5, "--d-max", 1) as daemon, node(daemon) as robot:
        client = daemon.client
        assert "no pose of the robot" in robot.go_to(scene.GOAL, "")[2]
        robot.send("/tf_static", make.tf(0, "base_link", "lidar", scene.MOUNT))
        robot.send("/tf_static", make.tf(0, "odom", "pad", ([1, 0, 0], Rotation.identity())))
        for moment in scene.POSE_TIMES:
            robot.send("odom_uav_in", make.odometry(moment))
        # Topics keep no order among themselves. A goal's answer shows how far the node has come.
        last = scene.body(scene.POSE_TIMES[-1])[0]
        until(lambda: client.status().robot is not None)
        until(lambda: "no tf" not in robot.go_to(scene.START, "pad")[2])
        until(lambda: robot.go_to(scene.START) and np.allclose(client.status().robot, last))
        before = client.status().accepted_sequence
        for moment in scene.CLOUD_TIMES:
            robot.send("cloud_in", make.cloud(moment, scene.hits(moment)[1]))
        until(lambda: client.status().applied_sequence >= before + len(scene.CLOUD_TIMES))
        scene.assert_mapped(client)

        frame, points, status = robot.go_to(scene.START, "pad")
        assert (frame, status) == ("odom", "ok")
        assert np.allclose(points[[0, -1]], [last, np.add(scene.START, [1, 0, 0])])
        markers = robot.next("markers", "visualization_msgs/MarkerArray").markers
        assert sum(marker.ns == "spheres" for marker in markers) == client.status().spheres
        until(lambda: "/segments" in str(robot.next("ltv", "visualization_msgs/MarkerArray")))
        _, points, status = robot.go_to([20, 0, 1])
        assert len(points) == 0 and "is in unknown space" in status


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
