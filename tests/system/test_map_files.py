"""Clouds and meshes as maps, as other programs and people save them."""

import itertools
import re
import struct
import subprocess

import cloud_files
import numpy as np
import pytest
import worlds
from harness import DAEMON, SHARED, Daemon, run, run_json, xyz

POINTS = np.array([[5.5, 3.125, 2.5], [-5.25, 4.125, -2.125], [125.5, -4.25, 2.75]])
TEXT = "".join(" ".join(map(str, point)) + "\n" for point in POINTS)
CSV = "x,y,z\n" + TEXT.replace(" ", ",")
XYZ = "property float x\nproperty float y\nproperty float z\n"


def ply(data, form="ascii", elements=f"element vertex 3\n{XYZ}"):
    return f"ply\nformat {form} 1.0\ncomment é\n{elements}end_header\n".encode() + data


def pcd(points, size=4):
    header = f"VERSION .7\nFIELDS x y z\nSIZE {size} {size} {size}\nTYPE F F F\n"
    data = np.asarray(points, f"<f{size}").tobytes()
    return f"{header}POINTS {len(points)}\nDATA binary\n".encode() + data


def rows(form):
    return "".join(form.format(x=x, y=y, z=z) + "\n" for x, y, z in POINTS)


MIXED = """element junk 2
property list uchar short data
element vertex 3
property uint8 red
property float64 z
property list int float more
property double y
property float32 x
element face 0
property list uchar int vertex_indices
"""
SAME = {
    "PCD": pcd(POINTS),
    "ascii PLY with CRLF": ply(TEXT.encode()).replace(b"\n", b"\r\n"),
    "binary PLY": ply(POINTS.astype("<f4").tobytes(), "binary_little_endian"),
    "big-endian PLY with lists": ply(
        b"\0\1ab" + b"".join(struct.pack(">Bdifdf", 9, z, 1, 0, y, x) for x, y, z in POINTS),
        "binary_big_endian",
        MIXED,
    ),
    "PCD with CR": pcd(POINTS).replace(b"\n", b"\r"),
    "ascii PLY with CR": ply(TEXT.encode()).replace(b"\n", b"\r"),
    "LAS 1.2": cloud_files.las(POINTS, records=[cloud_files.geotiff({1024: 1, 3076: 9001})]),
    "LAS 1.4": cloud_files.las(POINTS, 4, [(2112, b'PROJCS["a",GEOGCS["b"],UNIT["metre",1]]')]),
    "pts of two scans": "1\n{}2\n{}{}".format(*TEXT.splitlines(keepends=True)).encode(),
    "xyz": TEXT.encode(),
    "pts": ("3\n" + rows("  {x}   {y} {z} 7 255 0 0")).encode(),
    "CloudCompare's": ("//X Y Z R G B\n" + rows("{x} {y} {z} 1 2 3")).encode(),
    "title and empty rows": f"Survey, day 2\n\n{CSV},,\n\n# the end".encode("utf-8-sig"),
    "prose": f"# the x y z of the points\n{TEXT}".encode(),
    "units": CSV.replace("z\n", "z\nm,m,m\n").encode(),
    "decimal commas": CSV.replace(",", ";").replace(".", ",").upper().encode(),
    "decimal commas and spaces": TEXT.replace(".", ",").encode(),
    "quoted": rows('"{x}","{y}","{z}"').replace(".", ",").encode(),
    "names with units": ("id x_m y_m z_m\n" + rows("7 {x} {y} {z}")).encode(),
    "dates and notes": ("x,y,z,at,note\n" + rows("{x},{y},{z},2024-01-01 12:00:00,a;b")).encode(),
    "another order": ("Z [m] Y [m] X [m]\n" + rows("{z} {y} {x}")).encode(),
    "a surveyor's": (
        "Point Id\tCode\tNorthing\tEasting\tElevation\n" + rows("old peg\t\t{y}\t{x}\t{z}")
    ).encode(),
}


@pytest.fixture
def saved(tmp_path):
    """Always under the same wrong ending, since the content alone tells the kind."""

    def save(data):
        (tmp_path / "map.bt").write_bytes(data.encode() if isinstance(data, str) else data)
        return tmp_path / "map.bt"

    return save


@pytest.mark.parametrize("name", SAME)
def test_every_form_gives_the_same_voxels(saved, name):
    with Daemon("--map", saved(SAME[name]), "--resolution", 0.1) as daemon:
        status = daemon.client.status()
        assert (status.cloud_points, status.occupied_voxels, status.free_voxels) == (3, 3, 0)
        assert list(daemon.client.states(POINTS + 0.01)) == [worlds.OCCUPIED] * 3


FACE = "element face 1\nproperty list uchar int vertex_indices\n"
LAS = cloud_files.las(POINTS)
BAD = {
    "line 10, in vertex 2 of 3: the line ends early": ply(TEXT.encode()[:22]),
    "byte 160, in vertex 3 of 3: the file ends early": SAME["binary PLY"][:160],
    "line 4: the header ends early": SAME["binary PLY"][:55],
    "line 11: the file goes on": ply((TEXT * 2).encode()).replace(b"comment \xc3\xa9\n", b""),
    "no property `z`": ply(b"", elements="element vertex 0\n" + XYZ.replace(" z", " w")),
    "3 is not one of the 3 vertices": ply(
        TEXT.encode() + b"3 0 1 3\n", elements=f"element vertex 3\n{XYZ}{FACE}"
    ),
    "more than 50000000 points": ply(b"", elements=f"element vertex 4000000000\n{XYZ}"),
    "byte 98: the file ends early": pcd(POINTS)[:98],
    "line 3: not a whole PCD file": pcd(POINTS)[:30],
    "line 3 has 2 fields, and the lines before it 3": TEXT[:-6],
    "3 rows have come, and the file announced 4": "4\n" + TEXT,
    "line 1, column x: `S.5` is not a number": "S" + TEXT[1:],
    "line 2, column x: `#DIV/0!` is not a number": CSV.replace("5.5", "#DIV/0!", 1),
    "line 2, column x: `ft` is not a number": CSV.replace("z\n", "z\nft,ft,ft\n"),
    "line 1: the header has no column `x`": CSV.replace("x,y,z", "lat,lon,alt"),
    "it gives lengths in `mm`": "X(mm) Y(mm) Z(mm)\n" + TEXT,
    "line 2: it has more than 128 fields": pcd(POINTS).replace(b"x y z", b"x y z" + b" f" * 127),
    "line 2 has 6 fields and the header 3": CSV.replace(".", ","),
    "line 2, column x: in `1,500` the mark may be": "1.5\t2\t3\n1,500\t2\t3\n",
    "too far for voxels of 0.2 m": TEXT + "1e30 0 0\n",
    "it is a LAZ file; unpack it with `laszip": LAS[:104] + b"\x81" + LAS[105:],
    "it is an E57 file; convert it with `pdal": b"ASTM-E57" + bytes(40),
    "most likely a foot": cloud_files.las(POINTS, records=[cloud_files.geotiff({4099: 9003})]),
    "are degrees": cloud_files.las(POINTS, records=[cloud_files.geotiff({1024: 2})]),
    "are feet": cloud_files.las(POINTS, 4, [(2112, b'PROJCS["a",UNIT["US survey foot",0.3]]')]),
    "counts no points": LAS[:107] + bytes(4) + LAS[111:],
    "5 bytes short": LAS[:-5],
    "line 6: the file ends early": cloud_files.vtk(POINTS).partition(b"2.75")[0],
    "solid or curved cells": cloud_files.vtk(POINTS, [[0, 1, 2]], grid=True)[:-2] + b"10\n",
    "line 8: 4 is not one of the 3": cloud_files.obj(POINTS, [[0, 1, 3]]),
    "before `endsolid`": cloud_files.stl(POINTS, [[0, 1, 2]])[:-20],
    "it is a ROS bag": "#ROSBAG V2.0\n",
    "not an OctoMap, or a PCD": bytes(range(256)),
    "byte 10: the header ends early": b"\3\0\0\0" + bytes(6),
}


@pytest.mark.parametrize("cause", BAD)
def test_a_cut_or_unclear_file_is_refused_with_its_name_and_the_place(saved, cause):
    result = run("status", "--map", saved(BAD[cause]))
    assert result.returncode == 2 and "map.bt: " in result.stderr and cause in result.stderr


def wall_with_a_door():
    """Voxel centres: a wall at x = 5 with a gap from y = 6 on, and two corners of the room."""
    y, z = np.meshgrid(np.arange(0.1, 6, 0.2), np.arange(0.1, 4, 0.2))
    wall = np.column_stack([np.full(y.size, 5.1), y.ravel(), z.ravel()])
    return np.vstack([wall, [0.1, 0.1, 0.1], [9.9, 9.9, 3.9]])


@pytest.mark.parametrize("shift", [(0, 0, 0), (513000, 5403000, 300)])
def test_surfaces_alone_have_no_path_until_unknown_is_free(saved, shift):
    start, goal = np.add(shift, (2, 2, 2)), np.add(shift, (8, 2, 2))
    file = saved(pcd(wall_with_a_door() + shift, size=8))
    plan = ["plan", "--map", file, "--from", xyz(start), "--to", xyz(goal)]
    refusal = run(*plan)
    assert refusal.returncode == 1 and "no space is known to be free" in refusal.stdout
    assert "--unknown-is-free" in refusal.stdout
    (path,) = run_json(*plan, "--unknown-is-free")
    assert (np.array(path["points"]) - shift)[:, 1].max() >= 6.8
    (status,) = run_json("status", "--map", file, "--unknown-is-free")
    assert status["unknown_is_free"] and status["occupied_voxels"] == 602
    assert status["free_voxels"] == 50 * 50 * 20 - 602


def test_bounds_too_large_to_free_are_refused(saved, daemon):
    result = run("status", "--map", saved("0 0 0\n900 900 900\n"), "--unknown-is-free")
    assert result.returncode == 2 and "900.2 x 900.2 x 900.2 m" in result.stderr
    result = run("status", "--connect", daemon.endpoint, "--unknown-is-free")
    assert result.returncode == 2 and "go with --map" in result.stderr


def test_a_point_that_floats_rounded_is_still_in_its_wall(saved):
    points = np.random.default_rng(1).uniform(0, 20, (200, 3)) + (513000, 5403000, 300)
    points[:, [0, 2]] = points[:, [0, 2]].astype("f4") + 1e-6  # only northings lose a voxel
    with Daemon("--map", saved(pcd(points))) as daemon:
        assert set(daemon.client.states(points)) == {worlds.OCCUPIED}
        assert " 0.5 m" in daemon.log.read_text()


@pytest.mark.release_build
@pytest.mark.parametrize("form", ["ascii PCD", "floats as doubles", "8 digits", "7 digits"])
def test_rounding_is_seen_whatever_the_file_declares(saved, form):
    points = np.random.default_rng(1).uniform(0, 20, (200, 3)) + (0, 5403000, 0)
    floats = points.astype("f4").astype("f8")
    points[:, [0, 2]] = floats[:, [0, 2]]
    line = "%.9g %.7g %.9g\n" if form == "7 digits" else "%.9g %.8g %.9g\n"
    text = "".join(line % tuple(point) for point in floats).encode()
    head = pcd(floats).partition(b"binary")[0] + b"ascii\n"
    data = {"ascii PCD": head + text, "floats as doubles": pcd(floats, size=8)}.get(form, text)
    with Daemon("--map", saved(data)) as daemon:
        assert set(daemon.client.states(points)) == {worlds.OCCUPIED}


QUADS = [[0, 1, 2, 3], [3, 2, 4]]
MESHES = {
    "VTK": lambda at: cloud_files.vtk(at, QUADS, intensities=[1] * 5),
    "binary VTK": lambda at: cloud_files.vtk(at, QUADS, binary=True, intensities=[1] * 5),
    "VTK 5.1": lambda at: cloud_files.vtk(at, QUADS, version="5.1"),
    "binary VTK grid": lambda at: cloud_files.vtk(at, QUADS, True, "5.1", grid=True),
    "OBJ": lambda at: cloud_files.obj(at, QUADS),
    "OBJ, counted back": lambda at: cloud_files.obj(at) + b"\r\nf -5 -4/1 \\\r\n-3 -2\nf 4 3 5 #",
    "STL": lambda at: cloud_files.stl(at, QUADS),
    "binary STL": lambda at: cloud_files.stl(at, QUADS, binary=True),
}


@pytest.mark.release_build
@pytest.mark.parametrize("name", MESHES)
def test_every_form_of_mesh_fills_the_same_voxels(saved, name):
    # A square of 10 x 10 voxels, and a triangle with no width that carries one edge 10 voxels on.
    corners = [[0.1, 0.1, 0.1], [1.9, 0.1, 0.1], [1.9, 1.9, 0.1], [0.1, 1.9, 0.1], [3.9, 1.9, 0.1]]
    (status,) = run_json("status", "--map", saved(MESHES[name](np.array(corners))))
    assert status["occupied_voxels"] == 110


@pytest.mark.parametrize("element", ["face", "tristrips"])
def test_a_mesh_has_no_holes_and_no_more_than_its_faces(saved, element):
    random = np.random.default_rng(2)
    corners = random.uniform(-4, 4, (12, 3))
    lists = [f"4 {i} {i + 1} {i + 2} {i + 3}\n" for i in (0, 4, 8)]
    second = [0, 2, 3] if element == "face" else [1, 2, 3]
    triangles = corners.reshape(3, 4, 3)[:, [[0, 1, 2], second]].reshape(-1, 3, 3)
    head = f"element vertex 12\n{XYZ}" + FACE.replace("face 1", f"{element} 3")
    text = "".join(f"{x} {y} {z}\n" for x, y, z in corners) + "".join(lists)
    samples = (random.dirichlet([0.7] * 3, 60000) @ triangles).reshape(-1, 3)
    voxels = np.unique(np.floor(samples * 5), axis=0)
    with Daemon("--map", saved(ply(text.encode(), elements=head))) as daemon:
        assert set(daemon.client.states((voxels + 0.5) / 5)) == {worlds.OCCUPIED}
        assert daemon.client.status().occupied_voxels < 1.06 * len(voxels)


SAMPLES = sorted((SHARED / "formats").glob("*"))
needs_shared = pytest.mark.skipif(not SAMPLES, reason=f"no sample files in {SHARED}")


def as_octomap_reads(path, folder):
    """OctoMap's own tool rewrites the tree, and a plain walk counts free and occupied voxels."""
    assert run(path, folder / "peer.bt", program="convert_octree").returncode == 0
    data = iter((folder / "peer.bt").read_bytes().partition(b"\ndata\n")[2])
    counts = [0, 0, 0]

    def walk(side):
        bits = int.from_bytes(bytes(itertools.islice(data, 2)), "little")
        for kind in [bits >> shift & 3 for shift in range(0, 16, 2)]:
            if kind == 3:
                walk(side // 2)
            else:
                counts[kind] += (side // 2) ** 3

    walk(1 << 16)
    return counts[1:]


@needs_shared
@pytest.mark.release_build
@pytest.mark.parametrize("sample", SAMPLES or [SHARED], ids=lambda path: path.name)
def test_other_programs_files_load_whole_and_are_refused_cut(sample, tmp_path):
    (status,) = run_json("status", "--map", sample)
    data = sample.read_bytes()
    if declared := re.search(rb"(?:POINTS|element vertex) (\d+)", data[:1000]):
        assert status["cloud_points"] == int(declared[1]) and status["occupied_voxels"]
    else:
        voxels = [status["free_voxels"], status["occupied_voxels"]]
        assert voxels == as_octomap_reads(sample, tmp_path)
    for size in (len(data) * 2 // 3, 12):
        (tmp_path / "cut").write_bytes(data[:size])
        result = run("status", "--map", tmp_path / "cut")
        assert result.returncode == 2 and re.search(r"cut: (byte|line) \d+", result.stderr)


def vast_tree():
    tree = b"\x55\x55"  # eight free leaves, each of one block
    for _ in range(6):
        tree = b"\xff\xff" + 8 * tree
    return b"# Octomap OcTree binary file\nsize 2396750\nres 0.2\ndata\n" + b"\x03\x00" * 5 + tree


def scattered_points(side):
    """Each in a block of its own."""
    points = itertools.product(range(0, 4 * side, 4), repeat=3)
    return "".join(f"{x} {y} {z}\n" for x, y, z in points).encode()


def triangle(length, width):
    faces = "element face 1\nproperty list uchar int vertex_indices\nend_header\n"
    corners = f"0 0 0\n{length} 0 0\n0 {width} 0\n3 0 1 2\n"
    return f"ply\nformat ascii 1.0\nelement vertex 3\n{XYZ}{faces}{corners}".encode()


@pytest.mark.release_build
@pytest.mark.parametrize(
    "make, cause",
    [
        (vast_tree, "limit of 262144 blocks"),
        (lambda: scattered_points(65), "limit of 262144 blocks"),
        (lambda: triangle(200000, 40), "limit of 262144 blocks"),
        (lambda: triangle(4000, 4000), "faces cover too much"),
    ],
)
def test_a_map_past_a_limit_is_refused_before_it_takes_the_memory(make, cause, tmp_path):
    (tmp_path / "vast").write_bytes(make())
    # That many blocks would take 268 MB. With memory to spare, an OctoMap may have more.
    words = ["prlimit", f"--data={200 << 20}", DAEMON, "--check-config", "--memory-limit", "100"]
    words += ["--map", tmp_path / "vast"]
    result = subprocess.run(words, capture_output=True, text=True, timeout=60)
    assert result.returncode == 2 and cause in result.stderr


def test_a_cloud_wide_enough_to_be_counted_first_is_read_whole(tmp_path):
    (tmp_path / "wide").write_bytes(scattered_points(3) + b"900 900 900\n")
    (status,) = run_json("status", "--map", tmp_path / "wide")
    assert status["occupied_voxels"] == 28


def test_a_map_on_the_standard_input_is_refused():
    assert "save it as a file" in run("status", "--map", "/dev/stdin").stderr
