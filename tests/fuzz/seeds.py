"""Writes the fuzzers' first inputs, and a dictionary: python3 seeds.py BUILD_FOLDER"""

import math
import re
import struct
import subprocess
import sys
from pathlib import Path

import numpy as np
import request_seeds
from system import cloud_files, worlds

POINTS = np.array([[0, 0, 1], [1.5, 0, 0.25], [0, -2, 0], [1, 1, math.nan]])
ROWS = "".join(" ".join(map(str, point)) + "\n" for point in POINTS)
NUMBERS = [0, -0.0, math.nan, math.inf, -math.inf, 5e-324, 1e-9, -1, 1e4, 1e6, 2**31, 1e19, 3e38]


def encodings(text):
    for encoding in "utf-8", "utf-8-sig", "cp1252":
        yield text.encode(encoding)
    yield text.replace("\n", "\r\n").encode()


def small_voxels():
    voxels = np.full((5, 3, 4), worlds.FREE, dtype=np.uint8)
    voxels[2, 1] = worlds.OCCUPIED
    return voxels


def maps():
    tree, nodes = worlds.bare_tree(small_voxels())
    yield worlds.bt_file(small_voxels())
    yield struct.pack("<idI", 3, 0.2, nodes) + tree
    yield b"\0" + tree
    for layout, kind, colour in (1, "OcTree", b""), (2, "ColorOcTree", b"rgb"):
        children = [0x80, *[1] * 14, 3, 0, 0]
        odds = [*[0.5] * 16, -2, 2]
        full = b"".join(struct.pack("<f", o) + colour + bytes([c]) for o, c in zip(odds, children))
        yield bytes([layout]) + full
        yield f"# Octomap OcTree file\nid {kind}\nsize 18\nres 0.1\ndata\n".encode() + full


def pcd(data, kind="F", size=4):
    return (
        f"# .PCD v0.7\nVERSION 0.7\nFIELDS x y z\nSIZE {size} {size} {size}\n"
        f"TYPE {kind} {kind} {kind}\nCOUNT 1 1 1\nWIDTH 2\nHEIGHT 2\n"
        f"VIEWPOINT 1 0 0 1 0 0 0\nPOINTS 4\nDATA {data}\n"
    ).encode()


def ply(form):
    return (
        f"ply\nformat {form} 1.0\ncomment a mesh\nelement vertex 4\nproperty float x\n"
        "property float y\nproperty float z\nelement face 1\n"
        "property list uchar int vertex_indices\nend_header\n"
    ).encode()


def other_clouds():
    points, faces = POINTS[:3], [[0, 1, 2]]
    for version in 2, 4:
        yield cloud_files.las(points, version=version, records=[cloud_files.geotiff({3076: 9001})])
    yield cloud_files.las(points, records=[(2112, b'PROJCS["a",UNIT["metre",1]]')])
    for options in {}, {"binary": True}, {"version": "5.1"}, {"grid": True}:
        yield cloud_files.vtk(points, faces, intensities=[1, 2, 3], **options)
    yield cloud_files.obj(points, faces)
    yield cloud_files.stl(points, faces)
    yield cloud_files.stl(points, faces, binary=True)
    yield struct.pack("<7f4B", 1, 2, 3, 0.5, 4, 5, 6, 0, 0, 0, 1)


def clouds():
    yield from other_clouds()
    yield pcd("ascii") + ROWS.encode()
    yield pcd("binary") + POINTS.astype("<f4").tobytes()
    yield pcd("binary", size=8) + (POINTS + 5e6).tobytes()
    columns = POINTS.T.astype("<f4").tobytes()
    literal_runs = b"\x17" + columns[:24] + b"\x17" + columns[24:]
    yield pcd("binary_compressed") + struct.pack("<II", 50, 48) + literal_runs
    yield ply("ascii") + ROWS.encode() + b"3 0 1 2\n"
    for order, name in ("<", "little"), (">", "big"):
        face = struct.pack(order + "B4i", 4, 0, 1, 2, 3)
        yield ply(f"binary_{name}_endian") + POINTS.astype(order + "f4").tobytes() + face
    yield from encodings("# Höhle\n" + ROWS)
    yield b"4\n" + ROWS.encode() + b"1\n1 2 3\n"
    yield b'Survey\n"id";Z [m];Easting;y\na;1,5;2,25;-3\nb;1e2;0;0;\n'


def tables():
    yield from encodings('id,x,y,t\n"Süd, ""1""",1.5,-2,0\n\nb,1e1,3,0.5\n')
    yield from encodings("sep=;\nTitle\n Y ;X;note\n1,5;2,25;é\n;;\n")
    yield b"x\ty\n1,500\t2\n"
    yield b"x|y|id\n1|2|'a\n"


def poses():
    yield from encodings("# t x y z qx qy qz qw\n0.1 1 2 3 0 0 0.6 0.8\n0.2 1 2 3 0 0 0 1\n")
    yield b"1 0 0 5 0 1 0 6 0 0 1 7\n0 -1 0 5 1 0 0 6 0 0 1 7\n"
    yield b"%time,field.pose.position.x,y,z,qw,qx,qy,qz\n1,2,3,4,1,0,0,0\n"
    yield b"VERTEX_SE3:QUAT 0 1 2 3 0 0 0 1\nEDGE_SE3:QUAT 0 1 1 2 3 0 0 0 1\n"
    yield b"1 1 0 0 5 0 1 0 6 0 0 1 7\n3 0 -1 0 5 1 0 0 6 0 0 1 7\n"
    yield b"# time in ms\n# file t x y z w x y z\n1.pcd 5 1 2 3 1 0 0 0\n"
    yield b"x;y;z;qx;qy;qz;qw\n1,5;2;3;0;0;0;1\n"


def settings(sample):
    yield sample.encode()
    yield from encodings('[map]\nr_min = 0,6 ; wide\nmap: "höhle.bt" # a\norigin = 1,2,3\n')
    yield b"--r-min\n0.5\n--xi=2\n--map\na.bt\n--origin\n1,2,3\n--quiet"
    yield b"# the base\ncurve-public " + b"0a1B2.:+=^" * 4 + b" laptop\n"
    for line in re.findall(r"^#([a-z].*)", sample, re.MULTILINE):
        yield line.encode()


def ros_cloud():
    layout = [1, len(POINTS), 20, 0, 0, 5] + [0, 4, 8, 12, 16] + [7] * 5
    points = np.pad(POINTS, [(0, 0), (0, 2)], constant_values=0.05)
    return np.array(layout, "<u4").tobytes() + points.astype("<f4").tobytes()


def dictionary():
    words = [struct.pack(form, number) for number in NUMBERS for form in ("<d", "<f")]
    words += [struct.pack("<d", 1e308), request_seeds.SEPARATOR, b"nan", b"inf", b"1e308"]
    words += [b"1e-320", b"4294967296", b"18446744073709551615", "−".encode()]
    return "".join('"' + "".join(f"\\x{byte:02x}" for byte in word) + '"\n' for word in words)


def main(build):
    def output(program, *words):
        return subprocess.run([build / program, *words], check=True, capture_output=True).stdout

    printed = re.findall(r"(\w+) (\w+)", output("tests/fuzz/binary_seeds").decode())
    for target, inputs in {
        "cloud": clouds(),
        "frame": (bytes.fromhex(digits) for target, digits in printed if target == "frame"),
        "map": maps(),
        "poses": poses(),
        "request": request_seeds.seeds(worlds.bare_tree(small_voxels())[0]),
        "ros_cloud": [ros_cloud()],
        "settings": settings(output("spheremapd", "--sample-config").decode()),
        "state": (bytes.fromhex(digits) for target, digits in printed if target == "state"),
        "pages": (bytes.fromhex(digits) for target, digits in printed if target == "pages"),
        "table": tables(),
        "wire": [b"localhost:80", b"[::1]", b"\0\3ab\2c\0", b"\xff" * 1400, b"a" * 2000],
    }.items():
        folder = build / "seeds" / target
        folder.mkdir(parents=True, exist_ok=True)
        for number, data in enumerate(inputs):
            (folder / str(number)).write_bytes(data)
    (build / "seeds" / "dictionary").write_text(dictionary())


if __name__ == "__main__":
    main(Path(sys.argv[1]))
