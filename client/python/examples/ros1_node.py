#!/usr/bin/env python3
"""A ROS 1 node in front of a running spheremapd. docs/ros.md lists its topics and parameters."""

from __future__ import annotations

import collections
import contextlib
import functools
import math
import queue
import time
from collections.abc import Callable, Iterator
from typing import Any

import rospy  # type: ignore[import]
from geometry_msgs.msg import PoseStamped  # type: ignore[import]
from nav_msgs.msg import Odometry, Path  # type: ignore[import]
from sensor_msgs.msg import PointCloud2  # type: ignore[import]
from std_msgs.msg import Header, String  # type: ignore[import]
from tf2_msgs.msg import TFMessage  # type: ignore[import]
from visualization_msgs.msg import MarkerArray  # type: ignore[import]

import spheremap
from spheremap import ros

# Seconds. A cloud waits for the odometry that follows it, so that its pose can be interpolated.
CLOUD_DELAY = 0.2
POSE_PERIOD = 0.1
MARKER_PERIOD = 5.0


@contextlib.contextmanager
def warning_of_errors() -> Iterator[None]:
    try:
        yield
    except spheremap.SphereMapError as error:
        rospy.logwarn_throttle(2, str(error))


class Node:
    """rospy calls back on many threads, and a client serves one: so all work goes by queues.

    `jobs` never call the daemon, and each step does them all. What needs the daemon waits in a
    short queue that drops its oldest, so nothing piles up while the daemon is away.
    """

    def __init__(self) -> None:
        self.client = spheremap.Client(
            rospy.get_param("~endpoint", None), frame_id=rospy.get_param("~map_frame", "")
        )
        self.feeder = ros.Feeder(self.client, **rospy.get_param("~feeder", {}))
        self.jobs: queue.Queue[Callable[[], object]] = queue.Queue()
        self.clouds: collections.deque[tuple[float, Any]] = collections.deque(maxlen=20)
        self.octomaps: collections.deque[Any] = collections.deque(maxlen=5)
        self.goals: collections.deque[Any] = collections.deque(maxlen=20)
        self.has_odometry = self.has_moved = False
        self.pose_sent = self.drawn = -math.inf
        self.path = rospy.Publisher("~path", Path, queue_size=1, latch=True)
        self.status = rospy.Publisher("~status", String, queue_size=1, latch=True)
        self.markers = rospy.Publisher("~markers", MarkerArray, queue_size=1, latch=True)
        self.ltv = rospy.Publisher("~ltv", MarkerArray, queue_size=1, latch=True)
        self.listen("/tf", TFMessage, self.feeder.add_tf)
        self.listen("/tf_static", TFMessage, functools.partial(self.feeder.add_tf, static=True))
        self.listen("~odom_uav_in", Odometry, self.on_odometry)
        rospy.Subscriber("~goal", PoseStamped, self.goals.append)
        rospy.Subscriber("~cloud_in", PointCloud2, self.on_cloud)
        try:
            from octomap_msgs.msg import Octomap  # type: ignore[import]

            rospy.Subscriber("~octomap_binary_in", Octomap, self.octomaps.append)
        except ImportError:
            rospy.loginfo("octomap_msgs is not installed, so only clouds are mapped")

    def listen(self, topic: str, kind: type, handle: Callable[[Any], object]) -> None:
        rospy.Subscriber(topic, kind, lambda message: self.jobs.put(lambda: handle(message)))

    def header(self) -> Any:
        return Header(stamp=rospy.Time.now(), frame_id=self.client.frame_id)

    def on_odometry(self, odometry: Any) -> None:
        self.feeder.add_pose(odometry)
        self.has_odometry = self.has_moved = True

    def on_cloud(self, cloud: Any) -> None:
        self.clouds.append((time.monotonic() + CLOUD_DELAY, cloud))

    def send_pose(self) -> None:
        if self.has_moved and time.monotonic() > self.pose_sent + POSE_PERIOD:
            self.has_moved, self.pose_sent = False, time.monotonic()
            self.feeder.send_robot_pose()

    def send_cloud(self) -> None:
        if self.is_cloud_due():
            self.feeder.insert_cloud(self.clouds.popleft()[1])

    def send_octomap(self) -> None:
        if self.octomaps:
            whole = rospy.get_param("~whole_octomaps", False)
            self.feeder.insert_octomap(self.octomaps.popleft(), whole=whole)

    def plan(self, goal: Any) -> spheremap.Path:
        """From the newest pose, with all that was sent before in the map."""
        if self.has_odometry:
            after = self.feeder.send_robot_pose().sequence
        else:
            # The daemon has the robot where the last cloud was taken.
            after = self.client.status().accepted_sequence
        position = self.feeder.position(goal)
        try:
            return self.client.plan(None, position, after=after, **rospy.get_param("~plan", {}))
        except TypeError as error:
            raise spheremap.InvalidRequestError(f"a ~plan parameter is wrong: {error}") from None

    def answer_goal(self) -> None:
        """A goal gets a path, an empty one if need be, so that none is flown by mistake."""
        if not self.goals:
            return
        path, status = None, "ok"
        try:
            path = self.plan(self.goals.popleft())
            if path.escaped or path.via:
                status = "ok, but part of the path is not proven"
        except spheremap.SphereMapError as error:
            status = str(error)
        self.status.publish(status)
        self.path.publish(ros.path_message(path, self.header()))

    def is_watched(self) -> bool:
        return bool(self.markers.get_num_connections() or self.ltv.get_num_connections())

    def draw(self) -> None:
        if time.monotonic() > self.drawn + MARKER_PERIOD and self.is_watched():
            self.drawn = time.monotonic()
            self.markers.publish(ros.graph_markers(self.client.graph(), self.header()))
            self.ltv.publish(ros.ltv_markers(self.client.ltvs().values(), self.header()))

    def is_cloud_due(self) -> bool:
        return bool(self.clouds) and self.clouds[0][0] <= time.monotonic()

    def do_jobs(self) -> None:
        for _ in range(self.jobs.qsize()):
            with warning_of_errors():
                self.jobs.get()()

    def step(self) -> None:
        for task in self.send_pose, self.send_octomap, self.send_cloud, self.answer_goal, self.draw:
            self.do_jobs()
            with warning_of_errors():
                task()

    def run(self) -> None:
        while not rospy.is_shutdown():
            self.step()
            if not (self.goals or self.octomaps or self.is_cloud_due()):
                time.sleep(0.01)


if __name__ == "__main__":
    rospy.init_node("spheremap")
    Node().run()
