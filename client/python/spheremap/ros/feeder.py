"""Joins clouds to their poses, and sends them."""

from __future__ import annotations

import contextlib
import math
import re
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..client import Client
from ..results import Floats, Receipt
from . import clouds, incoming, rigid
from .errors import BadMessageError, NoPoseError
from .incoming import frame_of, pose_of, stamp_of
from .transforms import Transforms, is_world_frame

_SENSOR = re.compile("lidar|laser|velodyne|ouster|livox|hesai|camera|sensor")
# Metres a second, squared.
_HARDEST_ACCELERATION = 40.0


class Feeder:
    """Give it the robot's poses or tf, then clouds and OctoMaps. For one thread at a time.

    Poses, if any were added, place the robot's body, and tf or `mount` the sensor on it. Otherwise
    tf alone places the sensor. The map's frame is the client's; if that is empty, the first input
    sets it.

    mount: the sensor's pose on the body, in place of tf's. It needs poses.
    body_frame: what the poses are of, if they do not say.
    sensor_frame: where the rays began, for clouds that come in a frame of the world.
    max_gap: poses further apart than this many seconds are not interpolated.
    history: for how many seconds poses are kept.
    time_offset: seconds to add to the clouds' stamps, to bring them to the poses' clock.
    deskewed: pass over the points' times, since the clouds' motion has been undone already.
    anchor_corrections: the poses go on uncorrected, so keep the map true to the latest of them.
    """

    def __init__(
        self,
        client: Client,
        *,
        mount: ArrayLike | None = None,
        body_frame: str = "",
        sensor_frame: str = "",
        min_range: float | None = None,
        max_range: float | None = None,
        max_gap: float = 1.0,
        history: float = 30.0,
        time_offset: float = 0.0,
        deskewed: bool = False,
        anchor_corrections: bool = False,
    ) -> None:
        self.client = client
        self.transforms = Transforms(max_gap, history)
        self._fixed: Floats | None = None
        self._mount = None if mount is None else rigid.as_pose(mount)
        self._body_frame, self._sensor_frame = body_frame.lstrip("/"), sensor_frame.lstrip("/")
        self._min_range, self._max_range = min_range, max_range
        self._time_offset, self._deskewed = time_offset, deskewed
        self._anchors = anchor_corrections
        self._mounts: dict[str, Floats] = {}
        """Each lidar's pose on the body at its last cloud."""
        self._believed: dict[float, Floats] = {}
        """Where the daemon's map has the body, at the stamps of the SLAM's key poses."""
        self._is_live = history < math.inf

    def add_pose(self, message: Any) -> None:
        """An Odometry, PoseStamped or PoseWithCovarianceStamped of the robot."""
        body = self._body_frame or getattr(message, "child_frame_id", "").lstrip("/")
        self.transforms.add_robot(frame_of(message), body, stamp_of(message), pose_of(message))

    def add_tf(self, message: Any, static: bool = False) -> None:
        """A TFMessage. As in tf2, what is no rigid motion between two frames is passed over."""
        for link in message.transforms:
            parent, child = frame_of(link), link.child_frame_id.lstrip("/")
            with contextlib.suppress(BadMessageError):
                if parent and child and parent != child:
                    self.transforms.add(parent, child, stamp_of(link), pose_of(link), static)

    def fix_sensor(self, pose: ArrayLike) -> None:
        """In place of poses and tf: where a sensor that stands still is in the map's frame."""
        self._fixed = rigid.as_pose(pose)

    def _in_map(self, frame: str, time: float | None, world: str) -> Floats:
        """`world` becomes the map's frame if there is none yet."""
        pose = self.transforms.pose(frame, self.client.frame_id or world, time)
        self.client.frame_id = self.client.frame_id or world
        return pose

    def _body_name(self) -> str:
        if self.transforms.robot:
            return self.transforms.robot.child
        return self._body_frame or ("" if self.transforms.is_static("base_link") else "base_link")

    def _body(self, time: float | None) -> Floats:
        track = self.transforms.robot
        if track is None and self._body_name():
            return self._by_tf(self._body_name(), time)
        if track is None:
            raise NoPoseError("no pose of the robot has come")
        world = track.parent_at(time)
        return rigid.compose(self._in_map(world, time, world), track.at(time))

    def _by_tf(self, frame: str, time: float | None) -> Floats:
        root = self.transforms.lineage(frame, time)[-1]
        if not (self.client.frame_id or is_world_frame(root) or self.transforms.moves(frame)):
            raise NoPoseError(f"no pose or tf places the frame {frame!r} in the world")
        return self._in_map(frame, time, root)

    def _sensor(self, frame: str, time: float | None) -> Floats:
        """With no `frame`, the sensor is taken to be at the body."""
        track, body = self.transforms.robot, self._body_name()
        if track is None:
            if self._mount is not None:
                raise NoPoseError(
                    "the mount (--mount) is measured from the robot's odometry or poses, and none "
                    "are in use; name their topic (--poses TOPIC), or leave the mount out"
                )
            if self._fixed is not None:
                return self._fixed
            if not (frame or body):
                raise NoPoseError(
                    "the cloud is in a frame of the world, and nothing tells where its rays began; "
                    "give the robot's poses or the sensor's frame (--sensor-frame)"
                )
            pose = self._by_tf(frame or body, time)
            is_known = frame in ("", body, self._sensor_frame) or _SENSOR.search(frame)
            if not is_known and self.transforms.is_static(frame):
                raise NoPoseError(
                    f"the cloud's frame {frame!r} is fixed, and no robot's poses tell where its "
                    "rays began; if it is a sensor that stands still, give --sensor-frame"
                )
            return pose
        if self._mount is not None:
            return rigid.compose(self._body(time), self._mount)
        if not frame or self.transforms.joins(frame, body, time):
            return rigid.compose(self._body(time), self.transforms.pose(frame or body, body, time))
        if self.transforms.joins(frame, track.parent, time):
            return self._in_map(frame, time, track.parent)
        raise NoPoseError(
            f"no tf joins the cloud's frame {frame!r} to {body or 'the robot'!r}; give the "
            "sensor's pose on the robot (--mount X,Y,Z,QX,QY,QZ,QW, or 0,0,0 if they are one) "
            "or the frame that the poses are of (--body-frame)"
        )

    def is_registered(self, frame: str) -> bool:
        """Whether a cloud in this frame has been moved into the world already."""
        if frame and frame == self._sensor_frame and not is_world_frame(frame):
            return frame == self.client.frame_id
        return self.transforms.is_fixed(frame, self._body_name(), self.client.frame_id)

    def stamp(self, cloud: Any) -> float:
        """On the poses' clock."""
        return stamp_of(cloud) + self._time_offset

    def _origin(self, frame: str) -> str:
        """The frame in which the rays of a cloud in this one began; empty for the body's."""
        if self._sensor_frame or not self.is_registered(frame):
            return self._sensor_frame or frame
        if _SENSOR.search(frame) and not is_world_frame(frame) and frame != self.client.frame_id:
            raise NoPoseError(
                f"the cloud's frame {frame!r} does not move with the robot, yet it is named like "
                "a sensor; give the frame in which the rays began (--sensor-frame)"
            )
        return ""

    def _frame(self, cloud: Any) -> str:
        return frame_of(cloud) or self._sensor_frame or "(unnamed)"

    def _time(self, cloud: Any) -> float | None:
        """To tf2 a stamp of 0 means the latest, but in a recording that would be its end."""
        return None if self._is_live and not stamp_of(cloud) else self.stamp(cloud)

    def _is_sensors(self, frame: str) -> bool:
        return self._origin(frame) == frame and not self.is_registered(frame)

    def scan(self, cloud: Any) -> tuple[Floats, Floats]:
        """A cloud's points in its sensor's frame, and that sensor's pose in the map's."""
        frame, time, points = self._frame(cloud), self._time(cloud), clouds.cloud_points(cloud)
        sensor = self._sensor(self._origin(frame), time)
        if self._is_sensors(frame):
            return points, sensor
        to_sensor = rigid.compose(rigid.inverse(sensor), self._in_map(frame, time, frame))
        # A miss that was written as zero must not become a point at the frame's origin.
        return np.where(points.any(axis=1)[:, None], rigid.apply(to_sensor, points), 0), sensor

    def _sweep(self, cloud: Any) -> dict[str, Any]:
        """What the daemon needs to undo the sensor's motion. In a fixed frame, a SLAM has."""
        frame, time = self._frame(cloud), self._time(cloud)
        times = clouds.cloud_times(cloud) if self._is_sensors(frame) else None
        if times is None or self._deskewed:
            return {}
        reach = float(times[np.argmax(abs(times))])
        poses = []
        with contextlib.suppress(NoPoseError):
            for span in (0, reach, -reach):
                poses += [self._sensor(frame, time + span)] if time is not None and reach else []
        if len(poses) == 3:
            # A loop closure moves the pose and not the robot, and would smear the sweep.
            swerve = np.linalg.norm((poses[1] - 2 * poses[0] + poses[2])[:3])
            if swerve > 0.1 + _HARDEST_ACCELERATION * reach**2:
                raise NoPoseError("the robot's pose jumped during the sweep")
        later = {"later_pose": poses[1], "later_by": reach} if len(poses) > 1 else {}
        return {"times": times, **later}

    def insert_cloud(self, cloud: Any, *, lidar: str = "", wait: bool = False) -> Receipt:
        """A PointCloud2 or a Livox CustomMsg, with its stamp, times and intensities.

        Raises NoPoseError if the poses round the cloud's stamp have not been added.
        """
        points, sensor = self.scan(cloud)
        self._mounts.setdefault(lidar, rigid.IDENTITY)
        with contextlib.suppress(NoPoseError):
            body = self._body(self._time(cloud))
            self._mounts[lidar] = rigid.compose(rigid.inverse(body), sensor)
        return self.client.insert_scan(
            points,
            sensor,
            stamp=self._time(cloud),
            lidar=lidar,
            intensities=clouds.cloud_intensities(cloud),
            min_range=self._min_range,
            max_range=self._max_range,
            wait=wait,
            **self._sweep(cloud),
        )

    def _path_in_map(self, frame: str, last_time: float, last_pose: Floats) -> Floats:
        """Where tf does not tell, or the robot's poses go on uncorrected, the path is laid so that
        it ends where those poses have the robot."""
        if not self._anchors and self.transforms.joins(frame, self.client.frame_id):
            return self._in_map(frame, None, frame)
        return rigid.compose(self._body(last_time), rigid.inverse(last_pose))

    def correct(self, path: Any, *, wait: bool = False) -> Receipt | None:
        """Bends the map to a SLAM's nav_msgs/Path, which is of the same body as the poses.

        A SLAM sends its path again and again, so this does nothing unless some pose has moved.
        """
        keys = dict(sorted({stamp_of(key): pose_of(key) for key in path.poses}.items()))
        if len(keys) == 1 < len(path.poses):
            raise BadMessageError("all the path's poses have one stamp, so none tells its time")
        if not (keys and self._mounts):
            return None
        outer = self._path_in_map(frame_of(path) or self.client.frame_id, *max(keys.items()))
        keys = {time: rigid.compose(outer, pose) for time, pose in keys.items()}
        with contextlib.suppress(NoPoseError):
            known = self._believed
            believed = {time: known[time] if time in known else self._body(time) for time in keys}
            if all(rigid.is_near(believed[time], keys[time]) for time in keys):
                self._believed = believed
                return None
        lidar, mount = next(iter(self._mounts.items()))
        poses = [rigid.compose(pose, mount) for pose in keys.values()]
        receipt = self.client.correct_poses(list(keys), poses, lidar=lidar, wait=wait)
        self._believed = keys
        return receipt

    def octomap_pose(self, octomap: Any) -> Floats:
        """Of the tree's origin in the map's frame."""
        frame = frame_of(octomap)
        return self._in_map(frame, stamp_of(octomap) or None, frame)

    def insert_octomap(self, octomap: Any, *, whole: bool = False, wait: bool = False) -> Receipt:
        pose = self.octomap_pose(octomap)
        return incoming.insert_octomap(self.client, octomap, whole=whole, pose=pose, wait=wait)

    def send_robot_pose(
        self, time: float | None = None, *, stamped: bool = False, wait: bool = False
    ) -> Receipt:
        """Tells the daemon where the added poses have the robot at this time, or last.

        With `stamped` it is told the time too, and so can order this pose among the scans.
        """
        track = self.transforms.robot
        if stamped and (time is not None or (track and track.times)):
            stamp = track.times[-1] if time is None and track else time
            return self.client.set_robot_pose(self._body(time), stamp=stamp, wait=wait)
        return self.client.set_robot_pose(self._body(time), wait=wait)

    def position(self, goal: Any) -> Floats:
        """Where a PoseStamped or PointStamped is in the map's frame, by the latest tf."""
        at = goal.point if hasattr(goal, "point") else goal.pose.position
        frame = frame_of(goal) or self.client.frame_id
        pose = self.transforms.pose(frame, self.client.frame_id or frame, None)
        return rigid.apply(pose, np.array([at.x, at.y, at.z], dtype=np.float64))
