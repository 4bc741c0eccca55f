"""Writes clouds and meshes as other programs do."""

import struct

import numpy as np


def geotiff(keys):
    entries = [number for key, value in keys.items() for number in (key, 0, 1, value)]
    return 34735, struct.pack(f"<{4 + len(entries)}H", 1, 1, 0, len(keys), *entries)


def las(points, version=2, records=(), times=None, intensities=None):
    """Point format 1, or with version 1.4, format 6 and two extra bytes."""
    form, size, time_at, header_size = (6, 32, 22, 375) if version == 4 else (1, 28, 20, 227)
    offset = np.floor(np.min(points, axis=0))
    extra = b"".join(
        struct.pack("<2x16sHH32x", b"LASF_Projection", kind, len(data)) + data
        for kind, data in records
    )
    header = bytearray(b"LASF".ljust(header_size, b"\0"))
    header[24:26] = 1, version
    layout = header_size, header_size + len(extra), len(records), form, size
    struct.pack_into("<HIIBHI", header, 94, *layout, 0 if version == 4 else len(points))
    struct.pack_into("<6d", header, 131, 0.001, 0.001, 0.001, *offset)
    if version == 4:
        struct.pack_into("<Q", header, 247, len(points))
    kinds = {"names": ["xyz", "i", "t"], "formats": ["3<i4", "<u2", "<f8"]}
    rows = np.zeros(len(points), {**kinds, "offsets": [0, 12, time_at], "itemsize": size})
    rows["xyz"] = np.round((points - offset) * 1000)
    rows["i"], rows["t"] = intensities or 0, times or 0
    return bytes(header) + extra + rows.tobytes()


def vtk(points, faces=(), binary=False, version="3.0", grid=False, intensities=None):
    def array(head, values, kind):
        values = np.ravel(values)
        data = values.astype(kind).tobytes() if binary else " ".join(map(str, values)).encode()
        return f"{head}\n".encode() + data + b"\n"

    dataset, cells = ("UNSTRUCTURED_GRID", "CELLS") if grid else ("POLYDATA", "POLYGONS")
    form = "BINARY" if binary else "ASCII"
    data = f"# vtk DataFile Version {version}\n\n{form}\nDATASET {dataset}\n".encode()
    data += array(f"POINTS {len(points)} double", points, ">f8")
    data += b"METADATA\nINFORMATION 1\nNAME L2_NORM_RANGE LOCATION vtkDataArray\nDATA 2 0 1\n\n"
    members = [index for face in faces for index in face]
    if faces and version == "5.1":
        data += f"{cells} {len(faces) + 1} {len(members)}\n".encode()
        data += array("OFFSETS vtktypeint64", np.cumsum([0, *map(len, faces)]), ">i8")
        data += array("CONNECTIVITY vtktypeint64", members, ">i8")
    elif faces:
        counted = [number for face in faces for number in (len(face), *face)]
        data += array(f"{cells} {len(faces)} {len(counted)}", counted, ">i4")
    if faces and grid:
        data += array(f"CELL_TYPES {len(faces)}", [7] * len(faces), ">i4")
    if intensities:
        data += array(f"POINT_DATA {len(points)}\nNORMALS n float", points, ">f4")
        data += array("SCALARS intensity float\nLOOKUP_TABLE default", intensities, ">f4")
    return data


def obj(points, faces=()):
    lines = ["# a mesh", "mtllib a.mtl", "o rock", *(f"v {x} {y} {z}" for x, y, z in points)]
    lines += ["vn 0 0 1", *("f " + " ".join(f"{i + 1}//1" for i in face) for face in faces)]
    return "\n".join(lines).encode()


def stl(points, faces, binary=False):
    fans = [(face[0], b, c) for face in faces for b, c in zip(face[1:], face[2:])]
    triangles = np.asarray(points)[np.array(fans)]
    if binary:
        facets = [struct.pack("<12x9f2x", *triangle.ravel()) for triangle in triangles]
        return struct.pack("<80sI", b"solid, as some begin", len(facets)) + b"".join(facets)
    loops = ["".join(f"  vertex {x} {y} {z}\n" for x, y, z in triangle) for triangle in triangles]
    facets = [f"facet normal 0 0 0\n outer loop\n{loop} endloop\nendfacet\n" for loop in loops]
    return f"solid rock\n{''.join(facets)}endsolid rock\n".encode()
