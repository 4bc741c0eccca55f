"""Generated worlds whose walls are square to the grid, where a grid search is at its best."""

from dataclasses import dataclass

import numpy as np
from system.worlds import FREE, OCCUPIED, bt_file


class Site:
    """Solid rock, in metres from 0, until it is filled otherwise."""

    def __init__(self, size, voxel):
        self.voxel = voxel
        self.voxels = np.full(np.round(np.divide(size, voxel)).astype(int), OCCUPIED, np.uint8)

    def fill(self, low, size, state=FREE):
        ends = np.round(np.array([low, np.add(low, size)]) / self.voxel).astype(int)
        self.voxels[tuple(slice(*pair) for pair in ends.T)] = state


def add_floor(site, chance, rooms, room, corridor, door, wall):
    """Rows of rooms with a desk in each, and a corridor between each two rows and at the ends."""
    columns, wings = rooms
    width, depth, height = room
    wing = 2 * depth + corridor + 3 * wall
    for x in wall, 2 * wall + corridor + columns * (width + wall):
        site.fill((x, wall, wall), (corridor, wings * wing - wall, height))
    for y in wall + wing * np.arange(wings):
        length = columns * (width + wall) + corridor + wall
        site.fill((wall, y + depth + wall, wall), (length, corridor, height))
        for x in 2 * wall + corridor + (width + wall) * np.arange(columns):
            beyond = y + depth + corridor + 2 * wall
            for near, door_y in (y, y + depth), (beyond, beyond - wall):
                site.fill((x, near, wall), (width, depth, height))
                door_x = x + chance.uniform(0, width - door)
                site.fill((door_x, door_y, wall), (door, wall, 0.8 * height))
                desk = x + chance.uniform(0, width - 1.4), near + depth / 2 - 0.4, wall
                site.fill(desk, (1.4, 0.8, 0.8), OCCUPIED)


def office(chance):
    site = Site((47.0, 25.0, 3.4), 0.1)
    add_floor(site, chance, (8, 2), (5, 4.8, 3), corridor=2.2, door=1.4, wall=0.2)
    return site


def building(chance):
    site = Site((24.5, 9.3, 2.8), 0.05)
    add_floor(site, chance, (5, 1), (4, 3.5, 2.6), corridor=1.8, door=1.1, wall=0.1)
    return site


def maze(chance, cells=16, width=3.0, wall=0.4):
    """A random tree of square passages, with a few loops."""
    pitch = width + wall
    site = Site((cells * pitch + wall, cells * pitch + wall, width + 2 * wall), 0.2)
    trail, seen = [(0, 0)], {(0, 0)}
    while trail:
        x, y = trail[-1]
        near = [(x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)]
        near = [cell for cell in near if 0 <= min(cell) and max(cell) < cells]
        fresh = [cell for cell in near if cell not in seen]
        if not fresh:
            trail.pop()
            if chance.random() > 0.05:
                continue
        there = (fresh or near)[chance.integers(len(fresh or near))]
        low = np.minimum((x, y), there) * pitch + wall
        site.fill((*low, wall), (*(np.abs(np.subtract((x, y), there)) * pitch + width), width))
        if fresh:
            seen.add(there)
            trail.append(there)
    return site


@dataclass
class Kind:
    make: object
    r_min: float
    d_max: float

    @property
    def flags(self):
        return ["--r-min", self.r_min, "--d-max", self.d_max, "--xi", 7]

    def write(self, file, seed):
        site = self.make(np.random.default_rng(seed))
        file.write_bytes(bt_file(site.voxels, site.voxel))


KINDS = {
    "office": Kind(office, 0.4, 0.8),
    "maze": Kind(maze, 0.8, 2),
    "building": Kind(building, 0.3, 1),
}
