"""`spheremap feed` and `spheremap fly`, and the files that they read."""

import struct

import numpy as np
import pytest
import worlds
from harness import SHARED, Daemon, run, run_json

POINTS = np.array([[4, 0, 0], [0, 3, 1], [np.nan] * 3, [0, 0, 0]], dtype="<f4")
TUM = "# t x y z qx qy qz qw\n0.5 1.1 2.1 3.1 0 0 0.70711 0.70711\n1.5 1.1 2.1 4.1 0 0 0 1\n"
KITTI = "0 -1 0 1.1 1 0 0 2.1 0 0 1 3.1\n1e0 0 0 1.1 0 1 0 2.1 0 0 1 4.1\n"


def pcd(data, form="binary", fields="x y z", sizes="4 4 4", types="F F F", more=""):
    header = f"# .PCD v0.7\nFIELDS {fields}\nSIZE {sizes}\nTYPE {types}\nWIDTH 2\nHEIGHT 2\n"
    return f"{header}{more}POINTS 4\nDATA {form}\n".encode() + data


def as_text(points):
    return "".join(" ".join(map(str, point)) + "\n" for point in points).encode()


def compressed(data):
    """LZF with literal runs only."""
    runs = b"".join(
        bytes([len(data[i : i + 32]) - 1]) + data[i : i + 32] for i in range(0, len(data), 32)
    )
    return struct.pack("<II", len(runs), len(data)) + runs


WITH_RING = b"".join(b"\7\0" + point.astype("<f8").tobytes() for point in POINTS)
CLOUDS = {
    "ascii": pcd(as_text(POINTS), "ascii"),
    "CRLF": pcd(as_text(POINTS), "ascii").replace(b"\n", b"\r\n"),
    "compressed": pcd(compressed(POINTS.T.tobytes()), "binary_compressed"),
    "doubles after a ring": pcd(WITH_RING, "binary", "ring x y z", "2 8 8 8", "U F F F"),
}
POSES = {
    "KITTI": KITTI.encode(),
    "byte-order mark and CRLF": TUM.replace("\n", "\r\n").encode("utf-8-sig"),
    "CSV": TUM[2:].replace(" ", ",").encode(),
    "decimal commas": TUM.replace(" ", ";").replace(".", ",").encode(),
    "tabs and empty lines": TUM.replace(" ", "\t").replace("\n", "\n\n").encode(),
}


def write_scans(folder, cloud=pcd(POINTS.tobytes()), poses=TUM.encode()):
    (folder / "9.pcd").write_bytes(cloud)
    (folder / "10.PCD").write_bytes(pcd(POINTS[[0, 0, 3, 3]].tobytes()))
    (folder / "._9.pcd").write_bytes(b"from a Mac")
    (folder / "poses").write_bytes(poses)
    return ["feed", folder, "--poses", folder / "poses"]


@pytest.fixture(scope="module")
def mapper():
    with Daemon() as running:
        yield running


@pytest.fixture
def fed(mapper):
    """Feeds an empty map, and tells what is at the places where the points should land."""

    def feed(words):
        mapper.client.reset()
        (summary,) = run_json(*words, "--connect", mapper.endpoint)
        places = [(1.1, 6.1, 3.1), (-1.9, 2.1, 4.1), (5.1, 2.1, 4.1)]
        statuses = {mapper.client.plan_many(at, [at])[0].status for at in places}
        return statuses, mapper.client.status().occupied_voxels, summary["points_dropped"]

    return feed


@pytest.mark.parametrize("name", CLOUDS)
def test_every_form_of_cloud_lands_in_the_same_voxels(fed, tmp_path, name):
    assert fed(write_scans(tmp_path, cloud=CLOUDS[name])) == ({"start_occupied"}, 3, 4)


@pytest.mark.parametrize("name", POSES)
def test_every_form_of_pose_does_too(fed, tmp_path, name):
    assert fed(write_scans(tmp_path, poses=POSES[name])) == ({"start_occupied"}, 3, 4)


def test_a_viewpoint_moves_the_sensor_and_not_the_points(fed, mapper, tmp_path):
    cloud = pcd(POINTS.tobytes(), more="VIEWPOINT 0 -2 0 0 0 0 1\n")
    assert fed(write_scans(tmp_path, cloud=cloud)) == ({"start_occupied"}, 3, 4)
    # Halfway to the first point: from the viewpoint at (3.1, 2.1), and from the pose at (1.1, 2.1).
    halfway = [(2.1, 4.1, 3.1), (1.1, 4.1, 3.1)]
    assert list(mapper.client.states(halfway)) == [worlds.FREE, worlds.UNKNOWN]


@pytest.mark.parametrize(
    "files, cause",
    [
        ({"cloud": pcd(POINTS.tobytes())[:-5]}, "9.pcd: byte 128: the file ends early"),
        ({"cloud": pcd(as_text(POINTS[:3]), "ascii")}, "3 points, and the header says 4"),
        ({"cloud": pcd(b"1 2 x\n", "ascii")}, "line 9: `x` is not a number"),
        ({"cloud": pcd(compressed(b"abc"), "binary_compressed")}, "corrupt"),
        ({"cloud": pcd(b"", fields="x y i")}, "no field `z`"),
        ({"cloud": pcd(b"", sizes="4 4")}, "describes 2"),
        ({"cloud": b"ply\n"}, "9.pcd: line 1: the header ends early"),
        ({"poses": TUM.encode()[:-3]}, "line 3 has 7 fields, and the lines before it 8"),
        ({"poses": TUM.replace("0 0 0 1", "0 0 0 2").encode()}, "line 3: the quaternion is not"),
        ({"poses": TUM.replace("4.1", "nan").encode()}, "line 3: `nan`"),
        ({"poses": TUM.replace("t x y z qx qy qz qw", "qw qx").encode()}, "line 1 lists other col"),
        ({"poses": KITTI.replace("-1", "1").encode()}, "line 1: the matrix is not a rotation"),
        ({"poses": (KITTI * 2).encode()}, "2 scans, and"),
    ],
)
def test_a_bad_file_is_named_before_anything_is_sent(daemon, tmp_path, files, cause):
    result = run(*write_scans(tmp_path, **files), "--connect", daemon.endpoint)
    assert result.returncode == 2 and cause in result.stderr
    assert daemon.client.status().accepted_sequence == 0


@pytest.mark.skipif(not (SHARED / "formats").exists(), reason=f"no sample files in {SHARED}")
def test_the_point_cloud_librarys_own_files_are_read(tmp_path):
    samples = sorted((SHARED / "formats").glob("*.pcd"))
    for sample in samples:
        (tmp_path / sample.name).symlink_to(sample)
    (tmp_path / "poses").write_text("0 0 0 0 0 0 0 1\n" * len(samples))
    with Daemon() as running:
        (summary,) = run_json(
            "feed", tmp_path, "--poses", tmp_path / "poses", "--connect", running.endpoint
        )
        assert summary["scans"] == len(samples) and running.client.status().occupied_voxels > 10


def test_a_flight_maps_a_way_through_the_world(tmp_path):
    walled = np.pad(worlds.rooms()[1:80, 1:-1, 1:-1], 1, constant_values=worlds.OCCUPIED)
    (tmp_path / "world.bt").write_bytes(worlds.bt_file(walled))
    corners = np.array([worlds.WEST, (5, 17.5, 2.5), (15, 17.5, 2.5), worlds.EAST])
    route = np.concatenate([np.linspace(a, b, 8) for a, b in zip(corners, corners[1:])])
    # Off the voxels' corners, where a ray could slip between two cubes by a rounding.
    route += (0.013, 0.031, 0.047)
    np.savetxt(tmp_path / "route.csv", route, delimiter=",", header="x,y,z")
    fly = ["fly", "--world", tmp_path / "world.bt", "--route", tmp_path / "route.csv"]
    with Daemon("--resolution", worlds.VOXEL) as running:
        (summary,) = run_json(*fly, "--columns", 256, "--noise", 0, "--connect", running.endpoint)
        assert summary["scans"] == 24 and summary["update_ms_p99"] >= summary["update_ms_mean"] > 0
        assert 28 < running.client.plan(worlds.WEST, worlds.EAST).length < 40
        assert 0.95 < running.client.status().free_voxels / (walled == worlds.FREE).sum() <= 1
    np.savetxt(tmp_path / "route.csv", [worlds.IN_THE_WALL], delimiter=",", header="x,y,z")
    assert "line 2: (10.1, 3, 2.5) lies in a wall" in run(*fly).stderr
