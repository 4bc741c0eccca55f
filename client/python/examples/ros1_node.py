#!/usr/bin/env python3
"""A ROS 1 node in front of a running spheremapd. docs/ros.md lists its topics and parameters."""

from __future__ import annotations

import collections
import functools
import math
import queue
import time
from collections.abc import Callable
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


class Node:
    """rospy calls back on many threads, and a client serves one: so all work goes by a queue."""

    def __init__(self) -> None:
        self.client = spheremap.Client(
            rospy.get_param("~endpoint", None), frame_id=rospy.get_param("~map_frame", "")
        )
        self.feeder = ros.Feeder(self.client, **rospy.get_param("~feeder", {}))
        self.jobs: queue.Queue[Callable[[], object]] = queue.Queue()
        self.clouds: collections.deque[tuple[float, Any]] = collections.deque(maxlen=20)
        self.pose_sent = self.drawn = -math.inf
        self.path = rospy.Publisher("~path", Path, queue_size=1, latch=True)
        self.status = rospy.Publisher("~status", String, queue_size=1, latch=True)
        self.markers = rospy.Publisher("~markers", MarkerArray, queue_size=1, latch=True)
        self.ltv = rospy.Publisher("~ltv", MarkerArray, queue_size=1, latch=True)
        self.listen("/tf", TFMessage, self.feeder.add_tf)
        self.listen("/tf_static", TFMessage, functools.partial(self.feeder.add_tf, static=True))
        self.listen("~odom_uav_in", Odometry, self.on_odometry)
        self.listen("~goal", PoseStamped, self.on_goal)
        self.listen("~cloud_in", PointCloud2, self.on_cloud)
        try:
            from octomap_msgs.msg import Octomap  # type: ignore[import]

            self.listen("~octomap_binary_in", Octomap, self.on_octomap)
        except ImportError:
            rospy.loginfo("octomap_msgs is not installed, so only clouds are mapped")

    def listen(self, topic: str, kind: type, handle: Callable[[Any], object]) -> None:
        rospy.Subscriber(topic, kind, lambda message: self.jobs.put(lambda: handle(message)))

    def header(self) -> Any:
        return Header(stamp=rospy.Time.now(), frame_id=self.client.frame_id)

    def on_odometry(self, odometry: Any) -> None:
        self.feeder.add_pose(odometry)
        if time.monotonic() > self.pose_sent + POSE_PERIOD:
            self.pose_sent = time.monotonic()
            self.feeder.send_robot_pose()

    def on_cloud(self, cloud: Any) -> None:
        self.clouds.append((time.monotonic() + CLOUD_DELAY, cloud))

    def on_octomap(self, octomap: Any) -> None:
        self.feeder.insert_octomap(octomap, whole=rospy.get_param("~whole_octomaps", False))

    def on_goal(self, goal: Any) -> None:
        """Every goal gets a path, an empty one if need be, so that none is flown by mistake."""
        path, status = None, "ok"
        try:
            # The receipt brings the newest pose, and all that came before it, into the map.
            after = self.feeder.send_robot_pose().sequence
            options = rospy.get_param("~plan", {})
            path = self.client.plan(None, self.feeder.position(goal), after=after, **options)
            if path.escaped or path.via:
                status = "ok, but part of the path is not proven"
        except spheremap.SphereMapError as error:
            status = str(error)
        self.status.publish(status)
        self.path.publish(ros.path_message(path, self.header()))

    def is_watched(self) -> bool:
        return bool(self.markers.get_num_connections() or self.ltv.get_num_connections())

    def step(self) -> None:
        now = time.monotonic()
        if self.clouds and self.clouds[0][0] <= now:
            self.feeder.insert_cloud(self.clouds.popleft()[1])
        elif now > self.drawn + MARKER_PERIOD and self.is_watched():
            self.drawn = now
            self.markers.publish(ros.graph_markers(self.client.graph(), self.header()))
            self.ltv.publish(ros.ltv_markers(self.client.ltvs().values(), self.header()))
        else:
            self.jobs.get(timeout=0.02)()

    def run(self) -> None:
        while not rospy.is_shutdown():
            try:
                self.step()
            except queue.Empty:
                pass
            except spheremap.SphereMapError as error:
                rospy.logwarn_throttle(2, str(error))


if __name__ == "__main__":
    rospy.init_node("spheremap")
    Node().run()
