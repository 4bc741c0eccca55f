// Turns voxels into a smooth surface, one tile at a time. The surface lies where a wall meets free
// space, and faces that space, so a cave's roof is invisible from outside.

export const TILE_BLOCKS = 4;
export const TILE_VOXELS = 16 * TILE_BLOCKS;

const [UNKNOWN, FREE, OCCUPIED] = [0, 1, 2];
/** A corner's place and normal come from the 4 x 4 x 4 cells round it, once their pits are filled. */
const MARGIN = 3;
const WEIGHTS = [1 / 8, 3 / 8, 3 / 8, 1 / 8];
const SLOPES = [-1 / 4, -1 / 4, 1 / 4, 1 / 4];

/** @typedef {Map<string, Uint16Array>} Blocks */

/** Where each plane of a block begins. pyramid.h describes them. */
const [FREE_ROWS, OCCUPIED_ROWS, ASSUMED_ROWS] = [0, 256, 512];
const SIDE = TILE_VOXELS + 2 * MARGIN;
const LAYER = SIDE * SIDE;
/** From this level on a cell is about as wide as a passage, which its walls would fill. */
const FIRST_WIDE_LEVEL = 3;

/**
 * Adds `mark` to each cell of the tile and its margin that is set in one plane. False if none is.
 * @param {Uint8Array} cells
 * @param {Blocks} blocks
 * @param {Key} tile
 * @param {number} plane
 * @param {number} mark
 */
function markCells(cells, blocks, tile, plane, mark) {
  const span = TILE_BLOCKS + 2;
  let isAnySet = false;
  for (let i = 0; i < span ** 3; i++) {
    const offset = [i % span, Math.floor(i / span) % span, Math.floor(i / span ** 2)].map(
      (n) => n - 1,
    );
    const bits = blocks.get(`${offset.map((n, axis) => tile[axis] * TILE_BLOCKS + n)},${tile[3]}`);
    const [left, front, bottom] = offset.map((n) => 16 * n + MARGIN);
    for (let row = 0; bits && plane < bits.length && row < 256; row++) {
      const y = front + (row & 15);
      const z = bottom + (row >> 4);
      if (y < 0 || z < 0 || y >= SIDE || z >= SIDE) continue;
      for (let set = bits[plane + row]; set; set &= set - 1) {
        const x = left + 31 - Math.clz32(set & -set);
        if (x < 0 || x >= SIDE) continue;
        cells[z * LAYER + y * SIDE + x] |= mark;
        isAnySet = true;
      }
    }
  }
  return isAnySet;
}

/**
 * A cell that is both free and occupied counts as occupied, so that a thin wall stays.
 * @param {Uint8Array} cells
 */
function favourWalls(cells) {
  for (let at = 0; at < cells.length; at++) if (cells[at] & OCCUPIED) cells[at] = OCCUPIED;
  return cells;
}

/**
 * Such a cell counts as free, and its wall moves into the unknown round it.
 * @param {Uint8Array} cells
 */
function favourPassages(cells) {
  const settled = cells.map((cell) => (cell & FREE ? FREE : cell));
  for (let at = LAYER; at < cells.length - LAYER; at++)
    if (cells[at] === (FREE | OCCUPIED))
      for (const step of [-LAYER, -SIDE, -1, 1, SIDE, LAYER]) settled[at + step] ||= OCCUPIED;
  return settled;
}

/**
 * Lidar noise leaves single free cells deep in a wall, which would speckle it.
 * @param {Uint8Array} cells
 */
function fillPits(cells) {
  const filled = cells.slice();
  const free = (/** @type {number} */ at) => cells[at] & FREE;
  for (let at = LAYER; at < cells.length - LAYER; at++) {
    if (!free(at)) continue;
    const open =
      free(at - 1) +
      free(at + 1) +
      free(at - SIDE) +
      free(at + SIDE) +
      free(at - LAYER) +
      free(at + LAYER);
    if (open <= 2) filled[at] = UNKNOWN;
  }
  return filled;
}

class Surface {
  /** @type {number[]} */ positions = [];
  /** @type {number[]} */ normals = [];
  /** @type {number[]} */ triangles = [];

  strides = [1, SIDE, LAYER];

  /** @param {Uint8Array} cells */
  constructor(cells) {
    this.cells = cells;
    this.vertexAt = new Int32Array(cells.length).fill(-1);
  }

  /**
   * The vertex at a cell's low corner, moved by under half a cell to where blurred free space ends.
   * @param {number} at
   */
  vertex(at) {
    if (this.vertexAt[at] >= 0) return this.vertexAt[at];
    const { cells } = this;
    let [free, dx, dy, dz] = [0, 0, 0, 0];
    for (let i = 0; i < 64; i++) {
      const x = i & 3;
      const y = (i >> 2) & 3;
      const z = i >> 4;
      if (cells[at + ((z - 2) * SIDE + y - 2) * SIDE + x - 2] !== FREE) continue;
      free += WEIGHTS[x] * WEIGHTS[y] * WEIGHTS[z];
      dx += SLOPES[x] * WEIGHTS[y] * WEIGHTS[z];
      dy += WEIGHTS[x] * SLOPES[y] * WEIGHTS[z];
      dz += WEIGHTS[x] * WEIGHTS[y] * SLOPES[z];
    }
    const slope = Math.sqrt(dx * dx + dy * dy + dz * dz) || 1;
    const move = Math.max(-0.45, Math.min(0.45, (0.5 - free) / slope)) / slope;
    this.positions.push(
      (at % SIDE) - MARGIN + dx * move,
      (Math.floor(at / SIDE) % SIDE) - MARGIN + dy * move,
      Math.floor(at / SIDE / SIDE) - MARGIN + dz * move,
    );
    this.normals.push((127 * dx) / slope, (127 * dy) / slope, (127 * dz) / slope, 127 * free);
    return (this.vertexAt[at] = this.positions.length / 3 - 1);
  }

  /**
   * A lidar leaves pinholes of unknown in a wall. They are as solid as the wall round them.
   * @param {number} at
   */
  isWall(at) {
    const { cells } = this;
    if (cells[at] !== UNKNOWN) return cells[at] === OCCUPIED;
    const near =
      cells[at - 1] |
      cells[at + 1] |
      cells[at - SIDE] |
      cells[at + SIDE] |
      cells[at - LAYER] |
      cells[at + LAYER];
    return near === (FREE | OCCUPIED);
  }

  /** @param {number} at */
  addFaces(at) {
    for (let axis = 0; axis < 3; axis++)
      for (let sign = -1; sign <= 1; sign += 2) {
        if (this.cells[at + sign * this.strides[axis]] !== FREE) continue;
        const corner = sign > 0 ? at + this.strides[axis] : at;
        const u = this.strides[(axis + (sign > 0 ? 1 : 2)) % 3];
        const v = this.strides[(axis + (sign > 0 ? 2 : 1)) % 3];
        const first = this.vertex(corner);
        const third = this.vertex(corner + u + v);
        this.triangles.push(
          first,
          this.vertex(corner + u),
          third,
          first,
          third,
          this.vertex(corner + v),
        );
      }
  }
}

/**
 * @param {Uint8Array} cells
 * @returns {TileMesh}
 */
function meshCells(cells) {
  const surface = new Surface(cells);
  for (let z = MARGIN; z < SIDE - MARGIN; z++)
    for (let y = MARGIN; y < SIDE - MARGIN; y++)
      for (let x = MARGIN, at = z * LAYER + y * SIDE + x; x < SIDE - MARGIN; x++, at++)
        if (surface.isWall(at)) surface.addFaces(at);
  return {
    positions: new Float32Array(surface.positions),
    normals: new Int8Array(surface.normals),
    triangles: new Uint32Array(surface.triangles),
  };
}

/**
 * @param {Blocks} blocks
 * @param {NonNullable<MeshRequest["tile"]>} tile
 */
export function meshWalls(blocks, { key, surfacesOnly }) {
  const level = key[3];
  const cells = new Uint8Array(SIDE ** 3).fill(surfacesOnly ? FREE : UNKNOWN);
  markCells(cells, blocks, key, FREE_ROWS, FREE);
  markCells(cells, blocks, key, OCCUPIED_ROWS, OCCUPIED);
  if (level >= FIRST_WIDE_LEVEL && !surfacesOnly) return meshCells(favourPassages(cells));
  return meshCells(level ? favourWalls(cells) : fillPits(favourWalls(cells)));
}

/**
 * The skin of the assumed space, as if that were a solid. Null if there is none.
 * @param {Blocks} blocks
 * @param {Key} tile
 */
export function meshAssumed(blocks, tile) {
  const cells = new Uint8Array(SIDE ** 3).fill(FREE);
  return markCells(cells, blocks, tile, ASSUMED_ROWS, OCCUPIED)
    ? meshCells(favourWalls(cells))
    : null;
}
