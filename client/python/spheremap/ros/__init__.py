"""Between ROS 1 or 2 and the daemon. Messages are read by their fields, so they may come from
rospy, rclpy or rosbags; none of those is imported until a call needs it."""

from .bags import Recording, Topic
from .clouds import cloud_intensities, cloud_points, cloud_times
from .errors import BadMessageError, BagError, NoPoseError
from .feeder import Feeder
from .incoming import frame_of, insert_octomap, pose_of, stamp_of
from .outgoing import graph_markers, ltv_markers, path_markers, path_message
from .replaying import Replayed, replay

__all__ = [
    "BadMessageError",
    "BagError",
    "Feeder",
    "NoPoseError",
    "Recording",
    "Replayed",
    "Topic",
    "cloud_intensities",
    "cloud_points",
    "cloud_times",
    "frame_of",
    "graph_markers",
    "insert_octomap",
    "ltv_markers",
    "path_markers",
    "path_message",
    "pose_of",
    "replay",
    "stamp_of",
]
