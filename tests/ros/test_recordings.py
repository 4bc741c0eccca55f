"""Recordings as recorders really leave them, and the poses in them as robots really send them."""

import shutil
import sqlite3
import struct
import zlib

import numpy as np
import pytest
import scene
from recorder import clouds, command, mount, odometry, replay, tf, write
from scipy.spatial.transform import Rotation

from spheremap import ros

LEVEL = Rotation.identity()


def under(namespace, part):
    return lambda make: [(namespace + topic, message) for topic, message in part(make)]


def elsewhere(make):
    return [("/tf", make.tf(t, "odom", "base_link", ([9, 9, 0], LEVEL))) for t in scene.POSE_TIMES]


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
@pytest.mark.parametrize("compression", ["FILE", "MESSAGE"])
def test_a_compressed_recording_is_read_whole_or_as_a_lone_file(tmp_path, storage, compression):
    folder = write(tmp_path / "flight", [odometry], storage, compression).rename(tmp_path / "#1?")
    (file,) = folder.glob("flight*")
    for path in folder, file:
        with ros.Recording(path) as recording:
            found = [ros.pose_of(message)[:3] for _, message in recording.messages(["/odom"])]
        assert np.allclose(found, [scene.body(time)[0] for time in scene.POSE_TIMES])


def test_what_a_recorder_left_in_its_journal_is_read_and_left_there(client, tmp_path):
    whole = write(tmp_path / "whole", [tf, mount, clouds], "SQLITE3")
    database = sqlite3.connect(whole / "whole.db3", isolation_level=None)
    late = database.execute("SELECT * FROM messages WHERE id > 14").fetchall()
    database.executescript("DELETE FROM messages WHERE id > 14; VACUUM; PRAGMA journal_mode=WAL")
    database.executemany("INSERT INTO messages VALUES (?, ?, ?, ?)", late)
    killed = shutil.copytree(whole, tmp_path / "killed", ignore=shutil.ignore_patterns("*-shm"))
    database.close()
    before = {file: file.read_bytes() for file in killed.iterdir()}
    assert len(late) == 4 and replay(killed, client).scans == 8
    assert before == {file: file.read_bytes() for file in killed.iterdir()}


def test_a_part_that_the_metadata_lacks_is_read_and_one_that_is_missing_is_told(client, tmp_path):
    folder = write(tmp_path / "flight", [tf, mount])
    shutil.copy(write(tmp_path / "more", [clouds]) / "more.mcap", folder)
    assert replay(folder, client).scans == 8
    (folder / "flight.mcap").unlink()
    with pytest.raises(ros.BagError, match="flight.mcap is missing"):
        ros.Recording(folder)


def test_one_wrong_bit_in_a_chunk_is_found_by_its_crc(tmp_path):
    file = write(tmp_path / "flight", [odometry]) / "flight.mcap"
    data, place = bytearray(file.read_bytes()), 8
    while data[place] != 6:
        place += 9 + struct.unpack_from("<Q", data, place + 1)[0]
    (size,) = struct.unpack_from("<Q", data, place + 25)
    struct.pack_into("<I", data, place + 33, zlib.crc32(data[place + 49 : place + 49 + size]))
    file.write_bytes(data)
    ros.Recording(file).close()
    data[place + 49 + size - 1] ^= 1
    file.write_bytes(data)
    with pytest.raises(ros.BagError, match=r"before byte \d+: a chunk's CRC is wrong"):
        ros.Recording(file)


@pytest.mark.parametrize(
    "storage, package", [("bag", "livox_ros_driver"), ("SQLITE3", "livox_ros_driver2")]
)
def test_livox_messages_are_mapped_even_with_no_definitions(client, tmp_path, storage, package):
    def livox(make):
        return [("/livox", make.livox(t, scene.hits(t)[1], package)) for t in scene.CLOUD_TIMES]

    path = write(tmp_path / "flight", [livox, tf, mount], storage)
    if storage == "SQLITE3":
        with sqlite3.connect(path / "flight.db3") as database:
            database.execute("DELETE FROM message_definitions WHERE topic_type LIKE 'livox%'")
    assert replay(path, client).points == 8 * 12000
    scene.assert_mapped(client)


@pytest.mark.parametrize(
    "parts, options",
    [
        ([under("/a", clouds), under("/a", tf), mount, under("/b", elsewhere), elsewhere], {}),
        ([clouds, tf, mount, under("/truth", elsewhere)], {}),
        ([clouds, under("/a", tf), mount, elsewhere], {"tf": ["/a/tf", "/tf_static"]}),
    ],
)
def test_another_robots_tf_is_left_out(client, tmp_path, parts, options):
    assert replay(write(tmp_path / "flight", parts), client, **options).skipped == 0
    scene.assert_mapped(client)


def test_tf_in_several_namespaces_that_are_not_the_clouds_is_a_choice(client, tmp_path):
    with pytest.raises(ros.BagError, match="among /a/tf, /b/tf with --tf"):
        replay(write(tmp_path / "flight", [clouds, under("/a", tf), under("/b", tf)]), client)


@pytest.mark.parametrize("parts", [[odometry], [odometry, tf], [tf]])
def test_clouds_in_a_fixed_frame_of_any_name_are_cast_from_the_robot(client, tmp_path, parts):
    at, turn = np.array([30.0, 0, 0]), Rotation.from_euler("x", np.pi)

    def surveyed(make):
        points = {time: turn.inv().apply(scene.hits(time)[0] - at) for time in scene.CLOUD_TIMES}
        found = [("/cloud", make.cloud(time, points[time], "peg")) for time in points]
        return found + [("/tf_static", make.tf(0, "odom", "peg", (at, turn)))]

    replay(write(tmp_path / "flight", [surveyed, *parts]), client)
    scene.assert_mapped(client)
    assert np.allclose(client.status().robot, scene.body(scene.CLOUD_TIMES[-1])[0])


def test_a_mount_that_is_replaced_holds_from_then_on(client, tmp_path):
    def flight(make):
        records = [(*pair, time) for pair, time in zip(tf(make), scene.POSE_TIMES)]
        records += [(*mount(make)[0], 0.3)]
        records += [("/tf_static", make.tf(0, "base_link", "lidar", ([0, 0, 0], LEVEL)), 2)]
        for time in scene.CLOUD_TIMES:
            (at, turn), (world, own) = scene.body(time), scene.hits(time)
            points = own if time < 2 else turn.inv().apply(world - at)
            records.append(("/points", make.cloud(time, points), time))
        return records

    replay(write(tmp_path / "flight", [flight]), client)
    scene.assert_mapped(client)


def test_after_a_reset_of_the_clock_clouds_go_with_their_own_runs_poses(client, tmp_path):
    def twice(make):
        records = [(*mount(make)[0], 0)]
        for begun, turned in (0, lambda time: time), (4.1, lambda time: 4 - time):
            for time in scene.POSE_TIMES:
                link = make.tf(time, "odom", "base_link", scene.body(turned(time)))
                records.append(("/tf", link, begun + time + 0.3))
            for time in scene.CLOUD_TIMES:
                cloud = make.cloud(time, scene.hits(turned(time))[1])
                records.append(("/points", cloud, begun + time))
        return records

    assert replay(write(tmp_path / "flight", [twice]), client).scans == 16
    scene.assert_mapped(client)


def test_a_lidar_that_counts_from_its_boot_is_told_its_offset(client, tmp_path):
    def flight(make):
        records = [(*pair, time) for pair, time in zip(tf(make), scene.POSE_TIMES)]
        for time in scene.CLOUD_TIMES:
            cloud = make.cloud(time + 50 - scene.EPOCH, scene.hits(time)[1])
            records.append(("/points", cloud, time))
        return records + [(*mount(make)[0], 0)]

    path = write(tmp_path / "flight", [flight])
    with pytest.raises(ros.BagError, match=f"--time-offset {scene.EPOCH - 50}.000"):
        replay(path, client)
    done = command(path, "--connect", client.endpoint, "--time-offset", scene.EPOCH - 50)
    assert done.returncode == 0, done.stderr
    scene.assert_mapped(client)


@pytest.mark.parametrize("frame, options", [("odom", {"anchor_corrections": True}), ("slam", {})])
def test_the_slams_last_path_takes_the_drift_out_of_the_map(client, tmp_path, frame, options):
    """The path is a kilometre from the odometry's frame, which is true only at the end."""

    def flight(make):
        path = make.stamped("nav_msgs/Path", 4, frame)
        records = [("/path", path)]
        for time in scene.POSE_TIMES:
            at, turn = scene.body(time)
            path.poses.append(make.pose(time, (at + [1000, 0, 0], turn)))
            drifted = at + [0, 0, 5 * (time < 4)], turn
            records.append(("/tf", make.tf(time, "odom", "base_link", drifted)))
        return records + clouds(make)[:-1] + mount(make)

    assert replay(write(tmp_path / "f", [flight]), client, corrections="path", **options).corrected
    assert list(client.states([scene.START, np.add(scene.START, [0, 0, 5])])) == [1, 0]
