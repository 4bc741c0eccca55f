#!/usr/bin/env python3
"""A ROS 1 node in front of a running spheremapd. docs/ros.md lists its topics and parameters."""

from __future__ import annotations

import collections
import contextlib
import functools
import math
import queue
import sys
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

if sys.version_info < (3, 10):
    sys.exit("spheremap needs Python 3.10 or later, and Noetic's own is 3.8: see docs/ros.md")

import spheremap  # noqa: E402
from spheremap import ros  # noqa: E402

# Seconds. A cloud waits for the odometry that follows it, so that its pose can be interpolated.
CLOUD_DELAY = 0.2
POSE_PERIOD = 0.08  # so that none is lost of ten a second that come unevenly
MARKER_PERIOD = 5.0
WATCH_PERIOD = 0.1
RETRY_PERIOD = 1.0
CORRECTION_PERIOD = 1.0
# Metres from the path's end.
ARRIVED = 0.3
HOME, STOP = "home", "stop"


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
        self.corrections: collections.deque[Any] = collections.deque(maxlen=1)
        self.order: Any = None  # the goal or HOME that is being carried out
        self.flown: spheremap.Path | None = None  # what stands published
        self.has_odometry = self.has_moved = False
        self.pose_sent = self.drawn = self.corrected = self.watch_due = -math.inf
        self.stamp = self.sent_stamp = 0.0  # of the newest pose, and of the last one sent
        self.path = rospy.Publisher("~path", Path, queue_size=1, latch=True)
        self.status = rospy.Publisher("~status", String, queue_size=1, latch=True)
        self.markers = rospy.Publisher("~markers", MarkerArray, queue_size=1, latch=True)
        self.ltv = rospy.Publisher("~ltv", MarkerArray, queue_size=1, latch=True)
        self.listen("/tf", TFMessage, self.feeder.add_tf)
        self.listen("/tf_static", TFMessage, functools.partial(self.feeder.add_tf, static=True))
        self.listen("~odom_uav_in", Odometry, self.on_odometry)
        rospy.Subscriber("~goal", PoseStamped, self.goals.append)
        rospy.Subscriber("~command", String, self.on_command)
        rospy.Subscriber("~corrections", Path, self.corrections.append)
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
        self.stamp = ros.stamp_of(odometry)

    def on_cloud(self, cloud: Any) -> None:
        self.clouds.append((time.monotonic() + CLOUD_DELAY, cloud))

    def on_command(self, command: Any) -> None:
        if command.data in (HOME, STOP):
            self.goals.append(command.data)
        else:
            rospy.logwarn("%r is not home or stop", command.data)

    def send_pose(self) -> None:
        """A bag may run faster than the clock, and its track would then cut corners."""
        passed = max(time.monotonic() - self.pose_sent, abs(self.stamp - self.sent_stamp))
        if self.has_moved and passed > POSE_PERIOD:
            self.has_moved, self.pose_sent, self.sent_stamp = False, time.monotonic(), self.stamp
            self.feeder.send_robot_pose(stamped=True)

    def send_cloud(self) -> None:
        if self.is_cloud_due():
            self.feeder.insert_cloud(self.clouds.popleft()[1])

    def send_octomap(self) -> None:
        if self.octomaps:
            whole = rospy.get_param("~whole_octomaps", False)
            self.feeder.insert_octomap(self.octomaps.popleft(), whole=whole)

    def send_correction(self) -> None:
        if self.corrections and time.monotonic() > self.corrected + CORRECTION_PERIOD:
            self.corrected = time.monotonic()
            # It stays, for a daemon that is away now and for tf that moves its frame later.
            self.feeder.correct(self.corrections[0])

    def plan(self, goal: Any) -> spheremap.Path:
        """From the newest pose, with all that was sent before in the map."""
        if self.has_odometry:
            after = self.feeder.send_robot_pose(stamped=True).sequence
        else:
            # The daemon has the robot where the last cloud was taken.
            after = self.client.status().accepted_sequence
        options = rospy.get_param("~plan", {})
        try:
            if goal == HOME:
                return self.client.plan_home(after=after, **options)
            return self.client.plan(None, self.feeder.position(goal), after=after, **options)
        except TypeError as error:
            raise spheremap.InvalidRequestError(f"a ~plan parameter is wrong: {error}") from None

    def publish(self, path: spheremap.Path | None, status: str) -> None:
        self.flown = path
        self.status.publish(status)
        self.path.publish(ros.path_message(path, self.header()))

    def carry_out(self, is_retry: bool = False) -> None:
        """An order gets a path, an empty one if need be, so that none is flown by mistake."""
        path, status = None, "ok"
        try:
            path = self.plan(self.order)
            if path.escaped or path.via or path.retraced:
                status = "ok, but part of the path is not proven"
        except spheremap.SphereMapError as error:
            status = str(error)
        self.watch_due = time.monotonic() + (WATCH_PERIOD if path else RETRY_PERIOD)
        if path or not is_retry:
            self.publish(path, status)

    def withdraw(self, why: str = "stopped") -> None:
        self.order = None
        self.publish(None, why)

    def answer_goal(self) -> None:
        if not self.goals:
            return
        self.order = self.goals.popleft()
        if self.order == STOP:
            self.withdraw()
            return
        self.carry_out()
        # A goal that is refused is dropped, so that no robot sets off long after.
        if self.flown is None and self.order != HOME:
            self.order = None

    def hazard(self, path: spheremap.Path) -> str:
        """Why what is proven and still ahead is not safe. A silent daemon vouches for nothing."""
        proven = path.points[path.proven]
        if len(proven) < 2:
            return ""
        options = rospy.get_param_cached("~plan", {})
        limits = {name: options[name] for name in ("r_min", "max_map_age") if name in options}
        try:
            check = self.client.check_path(proven, ahead_only=True, **limits)
        except (spheremap.SphereMapError, TypeError) as error:
            return str(error)
        return "" if check.safe else check.message

    def watch(self) -> None:
        """A path that is blocked is withdrawn at once, and replaced when there is a way."""
        if self.order is None or time.monotonic() < self.watch_due:
            return
        self.watch_due = time.monotonic() + WATCH_PERIOD
        if self.flown is not None and (why := self.hazard(self.flown)):
            self.publish(None, why)
        if self.flown is None:
            self.carry_out(is_retry=True)
            return
        robot = self.client.status().robot
        if robot is not None and math.dist(robot, self.flown.points[-1]) < ARRIVED:
            self.withdraw("arrived")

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
        inputs = self.send_pose, self.send_octomap, self.send_cloud, self.send_correction
        for task in *inputs, self.answer_goal, self.watch, self.draw:
            self.do_jobs()
            with warning_of_errors():
                task()

    def run(self) -> None:
        rospy.on_shutdown(self.withdraw)
        while not rospy.is_shutdown():
            self.step()
            if not (self.goals or self.octomaps or self.is_cloud_due()):
                time.sleep(0.01)


if __name__ == "__main__":
    rospy.init_node("spheremap")
    Node().run()
