"""Poses, scans and settings as people save them, beyond what their own tests cover."""

import itertools

import cloud_files
import numpy as np
import pytest
from harness import DAEMON, Daemon, run, run_json, xyz

POSES = {
    "w first": "# qw qx qy qz t x y z\n0.70711 0 0 0.70711 0.5 1.1 2.1 3.1\n",
    "no time": "Flight 3\n\nQZ;QW;QX;QY;Z;Y;X;Note\n0,70711;0,70711;0;0;3,1;2,1;1,1;first scan\n",
    "rostopic's": "%time,field.header.seq,"
    + ",".join(f"field.pose.position.{axis}" for axis in "xyz")
    + "".join(f",field.pose.orientation.{axis}" for axis in "xyzw")
    + "\n15,7,1.1,2.1,3.1,0,0,0.70711,0.70711\n",
    "EuRoC's": "#timestamp [ns],p_RS_R_x [m],p_RS_R_y [m],p_RS_R_z [m],"
    "q_RS_w [],q_RS_x [],q_RS_y [],q_RS_z []\n"
    "1403636579758555392,1.1,2.1,3.1,0.70711,0,0,0.70711\n",
    "4 x 4": "0 -1 0 1.1 1 0 0 2.1 0 0 1 3.1 0 0 0 1\n",
}
SCANS = {
    "1.xyz": "4 0 0\n",
    "1.txt": "x,y,z\n4,0,0\n",
    "1.PLY": "ply\nformat ascii 1.0\nelement vertex 1\nproperty short x\nproperty char y\n"
    "property float z\nend_header\n4 0 0\n",
}


@pytest.mark.parametrize("poses, scan", zip(POSES, itertools.cycle(SCANS)))
def test_a_header_orders_the_poses_of_any_kind_of_scan(tmp_path, poses, scan):
    (tmp_path / "poses.txt").write_text(POSES[poses])
    (tmp_path / scan).write_text(SCANS[scan])
    with Daemon() as daemon:
        run_json("feed", tmp_path, "--poses", tmp_path / "poses.txt", "--connect", daemon.endpoint)
        assert list(daemon.client.states([(1.1, 6.1, 3.1), (1.1, 5, 3.1)])) == [2, 1]


def feed(folder, daemon, poses, scans, *flags):
    (folder / "poses.txt").write_text(poses)
    for number, scan in enumerate(scans):
        (folder / f"{number}.xyz").write_text(scan)
    words = ["--poses", folder / "poses.txt", "--connect", daemon.endpoint, *flags]
    return run("feed", folder, *words)


@pytest.mark.parametrize(
    "form, kind, count, step",
    [
        ("0 {:g} {:g} 0 0 0 0 1", float, 1, "10 m"),
        ("1 0 0 {:e} 0 1 0 {:e} 0 0 1 0", float, 1, "1 m"),
        ("0 {:f} {:f} 0 0 0 0 1", np.float32, 100, "0.5 m"),
        ("0 {:.9e} {:.9e} 0 0 0 0 1", float, 1, None),
    ],
)
def test_poses_that_lost_their_digits_are_refused(tmp_path, form, kind, count, step):
    rows = [form.format(kind(512040.3), kind(5403112.6 + 0.13 * i)) for i in range(count)]
    with Daemon() as daemon:
        result = feed(tmp_path, daemon, "\n".join(rows), ["4 0 0\n"] * count)
        assert f"rounded its positions to {step}" in result.stderr if step else not result.stderr
        assert daemon.client.status().occupied_voxels == (0 if step else 1)


def test_times_in_nanoseconds_do_not_stall_a_paced_feed(tmp_path):
    poses = "".join(f"1403636579{tenth}00000000 0 0 0 0 0 0 1\n" for tenth in "12")
    with Daemon() as daemon:
        assert feed(tmp_path, daemon, poses, ["4 0 0\n"] * 2, "--speed", 1).returncode == 0


@pytest.mark.release_build
@pytest.mark.parametrize(
    "last_pose, last_count, cause",
    [
        ("1 0 0 0 0 1 0 0 0 0 1 0 5 6 7 1", 1, "line 2: the matrix does not end in 0 0 0 1"),
        ("1 0 0 5 0 1 0 6 0 0 1 7 0 0 0 1", 2_000_001, "1.xyz: it has 2000001 points"),
    ],
)
def test_a_bad_last_scan_leaves_the_map_as_it_was(tmp_path, last_pose, last_count, cause):
    poses = f"1 0 0 0 0 1 0 0 0 0 1 0 0 0 0 1\n{last_pose}\n"
    with Daemon() as daemon:
        assert cause in feed(tmp_path, daemon, poses, ["4 0 0\n", "4 0 0\n" * last_count]).stderr
        assert daemon.client.status().occupied_voxels == 0


def test_settings_that_were_pasted_from_a_web_page(tmp_path):
    file = tmp_path / "robot.ini"
    file.write_text("[Map]\r\nR_MIN\u00a0=\u00a00,5\r\n\r\nxi\t=\t3\r\n", encoding="utf-8-sig")
    with Daemon("--config", file) as daemon:
        assert (daemon.client.status().r_min, daemon.client.status().xi) == (0.5, 3)
    file.write_text("xi = 3\nmax-range = 1,500\n")
    assert "line 2: max-range: in `1,500` the" in run("--config", file, program=DAEMON).stderr
    file.write_text("# Höhle\nmap = höhle.bt\n", encoding="cp1252")
    assert "line 2: map: `h?hle.bt` is not UTF-8" in run("--config", file, program=DAEMON).stderr


ROOM = np.array([[4.1, 0.1, 0.1], [-3.1, 3.1, 1.1], [-3.1, -3.1, -1.1]])
AT = np.array([10, 0, 1])


def pcd(points, viewpoint=(0, 0, 0)):
    head = f"FIELDS x y z\nVIEWPOINT {xyz(viewpoint).replace(',', ' ')} 1 0 0 0\nPOINTS 3\n"
    return f"{head}DATA binary\n".encode() + points.astype("<f4").tobytes()


@pytest.fixture(scope="module")
def mapper():
    with Daemon() as running:
        yield running


@pytest.fixture
def feed_one(mapper, tmp_path):
    def feed(name, data, *flags):
        mapper.client.reset()
        (tmp_path / name).write_bytes(data)
        (tmp_path / "poses").write_text("0 10 0 1 0 0 0 1\n")
        words = ["--poses", tmp_path / "poses", "--connect", mapper.endpoint, *flags]
        return run("feed", tmp_path, *words)

    return feed


@pytest.mark.parametrize(
    "cloud, frame, cause",
    [
        (pcd(ROOM, AT), "sensor", "its pose is given twice"),
        (pcd(ROOM + AT, AT), "world", "its pose is given twice"),
        (pcd(ROOM + AT), "world", "as if the pose had moved them already"),
    ],
    ids=["viewpoint", "both", "points"],
)
def test_a_pose_is_never_applied_twice(feed_one, mapper, cloud, frame, cause):
    assert cause in feed_one("1.pcd", cloud).stderr
    assert feed_one("1.pcd", cloud, "--scan-frame", frame).returncode == 0
    assert list(mapper.client.states([(12, 0.05, 1.05), (16, 0, 1)])) == [1, 0]


@pytest.mark.parametrize(
    "name, data",
    [
        ("0.bin", np.column_stack([ROOM, [0, 0.5, 1]]).astype("<f4").tobytes()),
        ("0.vtk", cloud_files.vtk(ROOM)),
        ("0.las", cloud_files.las(ROOM)),
    ],
    ids=["KITTI", "VTK", "LAS"],
)
def test_other_kinds_of_scan_are_fed(feed_one, mapper, name, data):
    assert feed_one(name, data).returncode == 0
    assert list(mapper.client.states([(12, 0.05, 1.05), (16, 0, 1)])) == [1, 0]


def test_five_floats_a_point_are_not_taken_for_kitti(feed_one):
    nuscenes = np.column_stack([ROOM[[0, 1, 2, 2]], [9] * 4, [0] * 4]).astype("<f4")
    assert "four floats a point" in feed_one("0.bin", nuscenes.tobytes()).stderr
