"""The calls that change the map."""

from __future__ import annotations

import os
import pathlib
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments as arguments
from . import spheremap_pb2 as pb
from ._connection import Connection
from .errors import InvalidRequestError
from .results import Receipt, read_receipt

UNKNOWN, FREE, OCCUPIED = 0, 1, 2

_LAYOUTS = {
    "file": pb.OctomapInput.FILE,
    "binary": pb.OctomapInput.BINARY,
    "full": pb.OctomapInput.FULL,
    "color": pb.OctomapInput.FULL_COLOR,
}


class Inputs:
    """Part of Client.

    An input is checked, queued and given a sequence number. It is in the map after the next update,
    or with `wait`, when the call returns. One that raises changes nothing; BusyError means that the
    queue is full. A pose is x y z, or x y z qx qy qz qw, or a 4 x 4 matrix.
    """

    _connection: Connection

    def _send(self, request: pb.InputRequest, stamp: float | None = None) -> Receipt:
        if stamp is not None:
            request.stamp = arguments.stamp(stamp)
        return read_receipt(self._connection.ask(pb.Request(input=request), "input"))

    def wait_for(self, sequence: int) -> None:
        """Returns once this input, and all before it, are in the map."""
        after = arguments.whole(sequence, "the sequence number")
        request = pb.Request(status=pb.StatusRequest(), after_sequence=after)
        self._connection.ask(request, "status")

    def insert_scan(
        self,
        points: ArrayLike,
        sensor_pose: ArrayLike,
        *,
        misses: ArrayLike = (),
        min_range: float | None = None,
        max_range: float | None = None,
        stamp: float | None = None,
        lidar: str = "",
        intensities: ArrayLike | None = None,
        times: ArrayLike | None = None,
        miss_times: ArrayLike | None = None,
        later_pose: ArrayLike | None = None,
        later_by: float = 0.0,
        wait: bool = False,
    ) -> Receipt:
        """Points are in the sensor's frame: rows that begin x, y, z, or records with those fields.

        `misses` are the ends of rays that hit nothing. `stamp` is the time of `sensor_pose`, in
        seconds on the sender's clock; `correct_poses` moves only scans that have one. `lidar` tells
        which of several sensors this is. `intensities`, in any unit, help to tell dust from rock;
        records bring their own in a field `intensity`.

        `times` and `miss_times` are seconds after the stamp, for each point and each miss. With
        them the sensor's motion in the sweep is undone: it is taken to move as it did since its
        last scan, or to be at `later_pose` when `later_by` seconds have passed.
        """
        if intensities is None and isinstance(points, np.ndarray):
            intensities = points["intensity"] if "intensity" in (points.dtype.names or ()) else None
        scan = pb.ScanInput(
            sensor=arguments.pose(sensor_pose, "the sensor's pose"),
            points=arguments.cloud(points, "the points"),
            misses=arguments.cloud(misses, "the misses"),
            lidar=lidar,
            later=None if later_pose is None else arguments.pose(later_pose, "the later pose"),
            later_by=later_by,
        )
        if miss_times is not None and times is None:
            raise InvalidRequestError("`miss_times` need `times` for the points too")
        scan.intensities = arguments.one_each(intensities, scan.points, "intensities")
        scan.times = arguments.one_each(times, scan.points, "times") + arguments.one_each(
            miss_times, scan.misses, "times of misses"
        )
        if min_range is not None:
            scan.min_range = min_range
        if max_range is not None:
            scan.max_range = max_range
        return self._send(pb.InputRequest(scan=scan, wait=wait), stamp)

    def correct_poses(
        self,
        stamps: ArrayLike,
        poses: ArrayLike,
        *,
        lidar: str = "",
        offset: ArrayLike | None = None,
        wait: bool = False,
    ) -> Receipt:
        """Bends the map to the SLAM's key poses: where the sensor really was at these stamps.

        Give all of them, or only those that moved; scans between them follow their neighbours.
        `offset` is for a SLAM that goes on in its odometry frame: the pose of that frame in the
        corrected one. Later poses of scans, cameras and the robot are moved by it.
        """
        times = arguments.floats(stamps, "the stamps").ravel()
        rows = arguments.poses(poses, "the key poses")
        if len(times) != len(rows):
            raise InvalidRequestError(f"there are {len(times)} stamps for {len(rows)} poses")
        correction = pb.CorrectionInput(
            stamps=times.tolist(),
            poses=rows.ravel().tolist(),
            lidar=lidar,
            offset=None if offset is None else arguments.pose(offset, "the offset"),
        )
        return self._send(pb.InputRequest(correction=correction, wait=wait))

    def insert_octomap(
        self,
        octomap: bytes | str | os.PathLike[str],
        *,
        layout: Literal["file", "binary", "full", "color"] = "file",
        resolution: float = 0.0,
        whole: bool = False,
        pose: ArrayLike | None = None,
        wait: bool = False,
    ) -> Receipt:
        """Takes a .bt or .ot file, its bytes, or with `layout` and `resolution` a bare tree.

        With `whole`, what the OctoMap does not know is forgotten; otherwise it stays as it is.
        """
        if layout not in _LAYOUTS:
            raise InvalidRequestError(f"the layout {layout!r} is not one of {', '.join(_LAYOUTS)}")
        if isinstance(octomap, (str, os.PathLike)):
            try:
                octomap = pathlib.Path(octomap).read_bytes()
            except OSError as error:
                raise InvalidRequestError(f"{error.filename}: {error.strerror}") from None
        tree = pb.OctomapInput(
            data=bytes(octomap),
            layout=_LAYOUTS[layout],
            resolution=resolution,
            whole=whole,
            pose=None if pose is None else arguments.pose(pose, "the OctoMap's pose"),
        )
        return self._send(pb.InputRequest(octomap=tree, wait=wait))

    def insert_box(
        self,
        voxels: ArrayLike,
        corner: ArrayLike,
        resolution: float,
        *,
        merge: bool = False,
        wait: bool = False,
    ) -> Receipt:
        """`voxels[x, y, z]` is UNKNOWN, FREE or OCCUPIED; `corner` is the low corner of the first.

        With `merge`, its unknown voxels leave the map as it is.
        """
        array = np.asarray(voxels)
        # True for "occupied" would be read as FREE.
        if array.ndim != 3 or array.dtype == bool or not np.isin(array, (0, 1, 2)).all():
            raise InvalidRequestError(
                "the voxels must be a 3-D array of UNKNOWN (0), FREE (1) and OCCUPIED (2); this "
                f"one has the shape {array.shape} and holds {array.dtype} {np.unique(array)[:6]}"
            )
        box = pb.BoxInput(
            corner=arguments.point(corner, "the corner"),
            resolution=resolution,
            size_x=array.shape[0],
            size_y=array.shape[1],
            size_z=array.shape[2],
            voxels=array.astype(np.uint8).tobytes(order="F"),
            merge=merge,
        )
        return self._send(pb.InputRequest(box=box, wait=wait))

    def set_robot_pose(
        self, pose: ArrayLike, *, stamp: float | None = None, wait: bool = False
    ) -> Receipt:
        """The robot's body frees the unknown voxels round it. `stamp` is as for a scan."""
        return self._send(
            pb.InputRequest(robot=arguments.pose(pose, "the robot's pose"), wait=wait), stamp
        )

    def clear(
        self, low: ArrayLike, high: ArrayLike, *, as_free: bool = False, wait: bool = False
    ) -> Receipt:
        """Forgets every voxel that the region touches, or frees those wholly inside it."""
        region = pb.ClearInput(
            low=arguments.point(low, "the low corner"),
            high=arguments.point(high, "the high corner"),
            as_free=as_free,
        )
        return self._send(pb.InputRequest(clear=region, wait=wait))

    def place_frame(self, pose_in_map: ArrayLike) -> Receipt:
        """Tells where this client's frame lies in the map's, as after a restart of its SLAM."""
        frame = pb.FrameInput(pose=arguments.pose(pose_in_map, "the frame's pose"))
        return self._send(pb.InputRequest(frame=frame))

    def reset(self) -> Receipt:
        """Starts a new mission: an empty map, whose frame the next input names."""
        return self._send(pb.InputRequest(reset=pb.ResetInput()))

    def set_home(self, home: ArrayLike) -> Receipt:
        """Home is the robot's first position until this is called."""
        return self._send(pb.InputRequest(home=arguments.point(home, "home")))

    def set_defaults(
        self, *, r_min: float | None = None, d_max: float | None = None, xi: float | None = None
    ) -> Receipt:
        """For every client's queries from now on."""
        return self._send(pb.InputRequest(defaults=arguments.costs(r_min, d_max, xi)))
