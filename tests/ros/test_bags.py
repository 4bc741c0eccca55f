"""Recordings that rosbags writes, and real ones, replayed into a real daemon."""

import dataclasses
import json
import os
import shutil
import sqlite3
from types import SimpleNamespace

import numpy as np
import pytest
import scene
import worlds
from harness import SHARED, Daemon
from recorder import ROS2, clouds, command, mount, octomap, odometry, poses, registered, replay
from recorder import tf, write
from scipy.spatial.transform import Rotation

from spheremap import OCCUPIED, ros

needs_shared = pytest.mark.skipif(not (SHARED / "bags").exists(), reason=f"no bags in {SHARED}")
SIMULATED, OUSTER = SHARED / "bags/sim_structured.bag", SHARED / "bags/ouster_os1_ros1.mcap"


@pytest.mark.parametrize(
    "storage, parts, options, source",
    [
        ("MCAP", [clouds, odometry, mount], {}, "/odom"),
        ("SQLITE3", [clouds, tf, mount], {}, "tf"),
        ("bag", [clouds, odometry, tf, mount], {}, "tf"),
        ("bag", [clouds, poses], {"mount": [0.3, 0, 0.2, 1, 0, 0, 0]}, "/pose"),
        ("MCAP", [clouds, poses, odometry, mount], {"poses": "odom"}, "/odom"),
        ("MCAP", [clouds, poses, mount], {"body_frame": "base_link"}, "/pose"),
        ("MCAP", [registered, odometry], {}, "/odom"),
        ("MCAP", [registered, tf, mount], {}, "tf"),
        ("SQLITE3", [registered, tf, mount], {"sensor_frame": "lidar"}, "tf"),
    ],
)
def test_clouds_land_where_they_were_taken(client, tmp_path, storage, parts, options, source):
    done = replay(write(tmp_path / "flight", parts, storage), client, **options)
    assert (done.scans, done.skipped, done.poses, done.frame_id) == (8, 0, source, "odom")
    scene.assert_mapped(client)
    assert np.linalg.norm(client.status().robot - scene.body(scene.CLOUD_TIMES[-1])[0]) < 0.37


def test_tf_leads_to_a_map_frame_that_is_asked_for(client, tmp_path):
    shift = np.array([500000.0, 5400000, 0])

    def survey(make):
        return [("/tf_static", make.tf(0, "utm", "odom", (shift, Rotation.identity())))]

    client.frame_id = "utm"
    replay(write(tmp_path / "flight", [clouds, odometry, mount, survey]), client)
    assert client.plan(shift + scene.START, shift + scene.GOAL).length < 7


def test_clouds_far_in_time_from_any_pose_are_skipped(client, tmp_path):
    parts = [clouds, mount, lambda make: odometry(make)[:2] + odometry(make)[5:]]
    done = replay(write(tmp_path / "flight", parts), client)
    assert (done.scans, done.skipped) == (4, 4) and "0.200 s from the stamp" in done.first_skip


@pytest.mark.parametrize(
    "frame, options, world",
    [("", {}, "map"), ("", {"sensor_frame": "lidar"}, "map"), ("odom", {}, "odom")],
)
def test_a_sensor_that_stood_still_needs_only_its_pose(client, tmp_path, frame, options, world):
    (at, turn), (in_world, in_sensor) = scene.sensor(1), scene.hits(1)

    def still(make):
        return [("/points", make.cloud(1, in_world if frame else in_sensor, frame))]

    done = replay(write(tmp_path / "still", [still]), client, at=[*at, *turn.as_quat()], **options)
    assert (done.scans, done.frame_id) == (1, world) and np.allclose(client.status().robot, at)
    # A lone return of one sparse scan may be taken for dust.
    assert (client.states(in_world) == OCCUPIED).mean() > 0.95


def test_a_stamp_of_zero_does_not_set_the_pace(client, tmp_path, monkeypatch):
    def stamped(make):
        return [("/points", make.cloud(time, np.ones((1, 3)))) for time in (-scene.EPOCH, 1, 5)]

    sleeps = []
    clock = SimpleNamespace(monotonic=lambda: sum(sleeps), sleep=sleeps.append)
    monkeypatch.setattr(ros.replaying, "time", clock)
    assert replay(write(tmp_path / "still", [stamped]), client, at=[0, 0, 0], speed=2).scans == 3
    assert max(sleeps) == pytest.approx(2)


def test_more_clouds_than_the_queue_holds_are_all_mapped(client, tmp_path):
    before = client.status().accepted_sequence
    replayed = replay(write(tmp_path / "flight", [clouds] * 10 + [tf, mount]), client)
    assert replayed.scans == 80 == client.status().applied_sequence - before


def test_an_old_recording_of_octomaps_with_no_definitions_or_metadata(tmp_path):
    folder = write(tmp_path / "flight", [octomap, odometry], "SQLITE3")
    (folder / "metadata.yaml").unlink()
    with sqlite3.connect(folder / "flight.db3") as database:
        database.executescript("DROP TABLE message_definitions; DROP TABLE schema")
    with Daemon("--resolution", worlds.VOXEL) as daemon:
        assert replay(folder, daemon.client).octomaps == 1
        assert 28 < daemon.client.plan(worlds.WEST, worlds.EAST).length < 36
        assert np.allclose(daemon.client.status().robot, scene.body(1)[0])


def pegged(make):
    peg = make.tf(0, "odom", "peg", scene.MOUNT)
    return [("/tf_static", peg), ("/points", make.cloud(1, np.ones((1, 3)), "peg"))]


def on_a_tripod(make):
    return [("/tf_static", make.tf(0, "odom", "lidar", scene.MOUNT))]


def cut_cloud(make):
    whole = make.cloud(3.9, np.ones((4, 3)))
    return [("/points", dataclasses.replace(whole, data=whole.data[:-1]))]


@pytest.mark.parametrize(
    "parts, options, causes",
    [
        ([odometry], {}, ["no PointCloud2", "/odom  nav_msgs/Odometry  9"]),
        ([clouds, mount], {}, ["no poses", "/points  sensor_msgs/PointCloud2  8", "base_link > l"]),
        ([clouds, registered, odometry], {}, ["among /cloud, /points with --topic"]),
        ([clouds, poses, odometry, mount], {}, ["among /odom, /pose with --poses"]),
        ([clouds, odometry], {}, ["no tf joins the cloud's frame 'lidar'", "--mount"]),
        ([registered, mount], {}, ["--sensor-frame"]),
        ([pegged], {}, ["'peg' is fixed", "--sensor-frame"]),
        ([clouds, odometry, on_a_tripod], {}, ["named like a sensor", "--sensor-frame"]),
        ([clouds, tf, mount], {"mount": [0, 0, 1]}, ["--mount", "--poses TOPIC"]),
        ([clouds, odometry], {"topics": ["/odom"]}, ["no topic /odom has a message of"]),
        ([clouds, cut_cloud, tf, mount], {}, ["message 9 of /points", "ends at byte 63"]),
    ],
)
def test_what_is_unclear_is_refused_before_anything_is_sent(
    client, tmp_path, parts, options, causes
):
    before = client.status().accepted_sequence
    with pytest.raises(ros.BagError) as refusal:
        replay(write(tmp_path / "flight", parts), client, **options)
    assert all(cause in str(refusal.value) for cause in causes), refusal.value
    assert client.status().accepted_sequence == before


@pytest.mark.parametrize("storage", ["bag", "MCAP", "SQLITE3"])
def test_a_cut_recording_is_refused_with_its_name_and_the_place(tmp_path, storage):
    path = write(tmp_path / "flight", [clouds, odometry], storage)
    file = path if path.is_file() else next(path.glob("flight.*"))
    for size in (file.stat().st_size - 9, file.stat().st_size // 2, 40):
        os.truncate(file, size)
        with pytest.raises(ros.BagError, match=f"{file.name}: .*byte {size}: "):
            ros.Recording(path)


def sent(message):
    kind = message.__msgtype__
    return ROS2.store.deserialize_cdr(ROS2.store.serialize_cdr(message, kind), kind)


def test_paths_and_markers_are_whole_ros2_messages(client, tmp_path):
    replay(write(tmp_path / "flight", [clouds, tf, mount]), client)
    path, graph = client.plan(scene.START, scene.GOAL), client.graph()
    header = scene.Messages(ROS2.make).pose(0, scene.MOUNT).header
    stops = sent(ros.path_message(path, header, ROS2.make)).poses
    stops = np.array([ros.pose_of(stop) for stop in stops])
    legs = np.diff(path.points, axis=0) * [1, 1, 0]
    ahead = Rotation.from_quat(stops[:-1, 3:]).apply([1, 0, 0])
    assert np.array_equal(stops[:, :3], path.points)
    assert np.allclose(ahead * np.linalg.norm(legs, axis=1, keepdims=True), legs)
    markers = sent(ros.graph_markers(graph, header, ROS2.make)).markers
    assert [m.scale.x for m in markers if m.ns == "spheres"] == list(2 * graph.radii)
    assert [len(m.points) for m in markers if m.ns == "edges"] == [graph.edges.size]
    line = np.outer(range(4), [1, 0, 0])
    for cause in {"via": "b"}, {"retraced": True}:
        doubtful = dataclasses.replace(path, escaped=True, unproven_from=2, points=line, **cause)
        lines = sent(ros.path_markers([doubtful], header, ROS2.make)).markers[1:]
        spans = [(m.ns, m.points[0].x, m.points[-1].x) for m in lines]
        assert spans == [("unproven", 0, 1), ("paths", 1, 2), ("unproven", 2, 3)]
    ltv = client.ltv()
    tilted = dataclasses.replace(ltv.segments[0], yaw=0.7, pitch=-0.3)
    ltv = dataclasses.replace(ltv, segments=[tilted], links=[], frontiers=[])
    _, cube, name = sent(ros.ltv_markers([ltv], header, ROS2.make)).markers
    turn = Rotation.from_euler("ZY", [0.7, -0.3]).as_quat()
    assert np.allclose(ros.pose_of(cube), [*tilted.centre, *turn]) and name.text == ltv.robot


@needs_shared
def test_a_real_ros1_bag_replays_into_a_map_that_can_be_planned_on():
    with Daemon("--resolution", 0.1, "--r-min", 0.2, "--d-max", 0.6) as daemon:
        result = command(SIMULATED, "--connect", daemon.endpoint, "--json")
        assert result.returncode == 0, result.stderr
        assert json.loads(result.stdout)["points"] == 12 * 3500
        assert daemon.client.plan([1.3, 1, 1], [2.7, 7.7, 1.1]).length > 6.8


@needs_shared
def test_real_ouster_clouds_decode(client, tmp_path):
    with ros.Recording(OUSTER) as recording:
        found = [cloud for _, cloud in recording.messages(["/os1_cloud_node/points"])]
    assert len(found) == 2
    for cloud in found:
        # The driver also stores each point's range, in millimetres.
        (offset,) = [field.offset for field in cloud.fields if field.name == "range"]
        ranges = cloud.data.reshape(-1, cloud.point_step)[:, offset : offset + 4].copy().view("<u4")
        lengths = np.linalg.norm(ros.cloud_points(cloud), axis=1)
        assert len(lengths) == 131072 and np.allclose(lengths, ranges[:, 0] / 1000, atol=0.01)
    result = command(OUSTER, "--connect", client.endpoint)
    assert result.returncode == 2 and "no poses" in result.stderr and "/tf_static" in result.stderr
    assert command(OUSTER, "--connect", client.endpoint, "--at", "-1,0,0").returncode == 0
    assert client.status().occupied_voxels > 1000 and client.status().robot[0] == -1
    damaged = shutil.copyfile(OUSTER, tmp_path / "damaged.mcap")
    with open(damaged, "r+b") as file:
        file.seek(60)
        file.write(bytes(range(200)))
    with pytest.raises(ros.BagError, match=r"damaged.mcap: .* before byte \d+"):
        ros.Recording(damaged)


def test_the_command_lists_a_bag_and_tells_that_there_is_no_daemon(tmp_path):
    path = write(tmp_path / "flight", [clouds, tf, mount])
    first = command(path / "metadata.yaml", "--list", "--json").stdout.splitlines()[0]
    assert json.loads(first) == {"name": "/points", "type": "sensor_msgs/PointCloud2", "count": 8}
    assert command(path, "--connect", f"ipc://{tmp_path}/none").returncode == 3
    assert "not a ROS 1 bag" in command(__file__).stderr
