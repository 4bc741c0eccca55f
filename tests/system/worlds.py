"""Small maps, written to .bt without the project's own writer."""

import numpy as np

UNKNOWN, FREE, OCCUPIED = 0, 1, 2
VOXEL = 0.25

WEST = (5.0, 3.0, 2.5)
EAST = (15.0, 3.0, 2.5)
IN_THE_WALL = (10.1, 3.0, 2.5)
NEAR_THE_WALL = (9.7, 3.0, 2.5)
OUTSIDE = (-3.0, 3.0, 2.5)
IN_THE_VAULT = (26.0, 3.0, 2.5)
FAR_DOOR = np.s_[40, 64:76, 4:16]
NEAR_DOOR = np.s_[40, 6:18, 4:16]


def rooms():
    """Two rooms with a door at their far end, and a sealed vault. Indexed [x, y, z] from 0."""
    voxels = np.full((128, 80, 20), FREE, dtype=np.uint8)
    voxels[40] = voxels[80:88] = OCCUPIED
    voxels[FAR_DOOR] = FREE
    return voxels


def _node(voxels, side):
    """The node's two bits, its bytes, and the number of nodes under it."""
    if voxels.size == 0:
        return UNKNOWN, b"", 0
    if voxels.size == side**3 and (voxels == voxels.flat[0]).all():
        return int(voxels.flat[0]), b"", 0
    halves = [slice(0, side // 2), slice(side // 2, side)]
    children = [
        _node(voxels[halves[i & 1], halves[i >> 1 & 1], halves[i >> 2]], side // 2)
        for i in range(8)
    ]
    bits = sum(kind << 2 * i for i, (kind, _, _) in enumerate(children))
    data = bits.to_bytes(2, "little") + b"".join(data for _, data, _ in children)
    return 3, data, sum(count + (kind != UNKNOWN) for kind, _, count in children)


def bare_tree(voxels):
    """The tree's bytes and its number of nodes. The voxels fill the root's last octant."""
    _, data, count = _node(voxels, 1 << 15)
    return (3 << 14).to_bytes(2, "little") + data, count + 2


def bt_file(voxels, resolution=VOXEL):
    data, count = bare_tree(voxels)
    header = f"# Octomap OcTree binary file\nid OcTree\nsize {count}\nres {resolution}\ndata\n"
    return header.encode() + data
