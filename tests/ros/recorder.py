"""The scene's messages in rosbags' types, and recordings of them."""

import os
import sys

import numpy as np
import pytest
import scene
import worlds
from harness import ROOT, run

from spheremap import ros

typesys = pytest.importorskip("rosbags.typesys", reason="no rosbags; micromamba would fetch it")
rosbag1 = pytest.importorskip("rosbags.rosbag1")
rosbag2 = pytest.importorskip("rosbags.rosbag2")


class Types:
    def __init__(self, store):
        self.store = typesys.get_typestore(store)
        more = {"octomap_msgs/msg/Octomap": scene.OCTOMAP}
        for package in ("livox_ros_driver2", "livox_ros_driver", "livox_interfaces"):
            more[f"{package}/msg/CustomPoint"] = scene.LIVOX_POINT
            more[f"{package}/msg/CustomMsg"] = scene.LIVOX
        if "tf2_msgs/msg/TFMessage" not in self.store.types:
            more["tf2_msgs/msg/TFMessage"] = "geometry_msgs/TransformStamped[] transforms"
        for name, text in more.items():
            self.store.register(typesys.get_types_from_msg(text, name))

    def empty(self, kind, detail):
        if kind.name == "NAME":
            return self.make(detail.replace("/msg/", "/"))
        if kind.name == "BASE":
            return {"string": "", "bool": False, "float32": 0.0, "float64": 0.0}.get(detail[0], 0)
        (inner, base), length = detail
        is_numbers = inner.name == "BASE" and base[0] != "string"
        dtype = {"char": "uint8", "byte": "uint8"}.get(base[0], base[0])
        return np.zeros(length if kind.name == "ARRAY" else 0, dtype) if is_numbers else []

    def make(self, name):
        name = name.replace("/", "/msg/")
        fields = self.store.fielddefs[name][1]
        return self.store.types[name](**{field: self.empty(*how) for field, how in fields})


ROS1, ROS2 = Types(typesys.Stores.ROS1_NOETIC), Types(typesys.Stores.ROS2_HUMBLE)


def write(path, parts, storage="MCAP", compression=None):
    """Each of `parts` gives (topic, message) pairs. One topic follows another, out of time, unless
    each pair is followed by the recorder's time."""
    types = ROS1 if storage == "bag" else ROS2
    if storage == "bag":
        path = path.with_suffix(".bag")
        writer, serialise = rosbag1.Writer(path), types.store.serialize_ros1
    else:
        writer = rosbag2.Writer(path, version=8, storage_plugin=rosbag2.StoragePlugin[storage])
        serialise = types.store.serialize_cdr
        if compression:
            mode = rosbag2.CompressionMode[compression]
            writer.set_compression(mode, rosbag2.CompressionFormat.ZSTD)
    pairs = [pair for part in parts for pair in part(scene.Messages(types.make))]
    pairs.sort(key=lambda pair: pair[2:])
    connections = {}
    with writer:
        for number, (topic, message, *when) in enumerate(pairs):
            kind = message.__msgtype__
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, kind, typestore=types.store)
            time = round((scene.EPOCH + when[0]) * 1e9) if when else number + 1
            writer.write(connections[topic], time, serialise(message, kind))
    return path


def clouds(make):
    return [("/points", make.cloud(time, scene.hits(time)[1])) for time in scene.CLOUD_TIMES]


def registered(make):
    return [("/cloud", make.cloud(time, scene.hits(time)[0], "odom")) for time in scene.CLOUD_TIMES]


def odometry(make):
    return [("/odom", make.odometry(time)) for time in scene.POSE_TIMES]


def poses(make):
    return [("/pose", make.pose(time, scene.body(time))) for time in scene.POSE_TIMES]


def mount(make):
    return [("/tf_static", make.tf(0, "base_link", "/lidar", scene.MOUNT))]


def tf(make):
    return [("/tf", make.tf(t, "odom", "base_link", scene.body(t))) for t in scene.POSE_TIMES]


def octomap(make):
    return [("/octomap", make.octomap(worlds.bare_tree(worlds.rooms())[0], worlds.VOXEL))]


def replay(path, client, **options):
    with ros.Recording(path) as recording:
        return ros.replay(recording, client, **options)


def command(*words):
    env = {**os.environ, "PYTHONPATH": f"{ROOT / 'client/python'}:{ROOT / 'build-ros'}"}
    return run("-m", "spheremap.ros", *words, program=sys.executable, env=env)
