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

/**
 * The tile and its margin in cells of `step` voxels. A cell takes the highest state of its voxels.
 * @param {Blocks} blocks
 * @param {NonNullable<MeshRequest["tile"]>} tile
 * @param {number} side
 */
function gatherCells(blocks, { place, step, surfacesOnly }, side) {
  const cells = new Uint8Array(side ** 3).fill(surfacesOnly ? FREE : UNKNOWN);
  const shift = Math.log2(step);
  const span = TILE_BLOCKS + 2;
  for (let i = 0; i < span ** 3; i++) {
    const offset = [i % span, Math.floor(i / span) % span, Math.floor(i / span ** 2)].map(
      (n) => n - 1,
    );
    const bits = blocks.get(offset.map((n, axis) => place[axis] * TILE_BLOCKS + n).join());
    const [left, front, bottom] = offset.map((n) => 16 * n + MARGIN * step);
    for (let row = 0; bits && row < 256; row++) {
      const y = (front + (row & 15)) >> shift;
      const z = (bottom + (row >> 4)) >> shift;
      if (y < 0 || z < 0 || y >= side || z >= side) continue;
      for (let known = bits[row] | bits[256 + row]; known; known &= known - 1) {
        const bit = 31 - Math.clz32(known & -known);
        const x = (left + bit) >> shift;
        const at = (z * side + y) * side + x;
        if (x >= 0 && x < side)
          cells[at] = Math.max(cells[at], FREE + ((bits[256 + row] >> bit) & 1));
      }
    }
  }
  return cells;
}

/**
 * Lidar noise leaves single free cells deep in a wall, which would speckle it.
 * @param {Uint8Array} cells
 * @param {number} side
 */
function fillPits(cells, side) {
  const layer = side * side;
  const filled = cells.slice();
  const free = (/** @type {number} */ at) => cells[at] & FREE;
  for (let at = layer; at < cells.length - layer; at++) {
    if (!free(at)) continue;
    const open =
      free(at - 1) +
      free(at + 1) +
      free(at - side) +
      free(at + side) +
      free(at - layer) +
      free(at + layer);
    if (open <= 2) filled[at] = UNKNOWN;
  }
  return filled;
}

class Surface {
  /** @type {number[]} */ positions = [];
  /** @type {number[]} */ normals = [];
  /** @type {number[]} */ triangles = [];

  /**
   * @param {Uint8Array} cells
   * @param {number} side
   * @param {number} step
   */
  constructor(cells, side, step) {
    this.cells = cells;
    this.side = side;
    this.step = step;
    this.strides = [1, side, side * side];
    this.vertexAt = new Int32Array(cells.length).fill(-1);
  }

  /**
   * The vertex at a cell's low corner, moved by under half a cell to where blurred free space ends.
   * @param {number} at
   */
  vertex(at) {
    if (this.vertexAt[at] >= 0) return this.vertexAt[at];
    const { cells, side, step } = this;
    let [free, dx, dy, dz] = [0, 0, 0, 0];
    for (let i = 0; i < 64; i++) {
      const x = i & 3;
      const y = (i >> 2) & 3;
      const z = i >> 4;
      if (cells[at + ((z - 2) * side + y - 2) * side + x - 2] !== FREE) continue;
      free += WEIGHTS[x] * WEIGHTS[y] * WEIGHTS[z];
      dx += SLOPES[x] * WEIGHTS[y] * WEIGHTS[z];
      dy += WEIGHTS[x] * SLOPES[y] * WEIGHTS[z];
      dz += WEIGHTS[x] * WEIGHTS[y] * SLOPES[z];
    }
    const slope = Math.sqrt(dx * dx + dy * dy + dz * dz) || 1;
    const move = Math.max(-0.45, Math.min(0.45, (0.5 - free) / slope)) / slope;
    this.positions.push(
      ((at % side) - MARGIN + dx * move) * step,
      ((Math.floor(at / side) % side) - MARGIN + dy * move) * step,
      (Math.floor(at / side / side) - MARGIN + dz * move) * step,
    );
    this.normals.push((127 * dx) / slope, (127 * dy) / slope, (127 * dz) / slope, 127 * free);
    return (this.vertexAt[at] = this.positions.length / 3 - 1);
  }

  /**
   * A lidar leaves pinholes of unknown in a wall. They are as solid as the wall round them.
   * @param {number} at
   */
  isWall(at) {
    const { cells, side } = this;
    if (cells[at] !== UNKNOWN) return cells[at] === OCCUPIED;
    const layer = side * side;
    const near =
      cells[at - 1] |
      cells[at + 1] |
      cells[at - side] |
      cells[at + side] |
      cells[at - layer] |
      cells[at + layer];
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
 * @param {Blocks} blocks
 * @param {NonNullable<MeshRequest["tile"]>} tile
 * @returns {TileMesh}
 */
export function meshTile(blocks, tile) {
  const side = TILE_VOXELS / tile.step + 2 * MARGIN;
  const cells = gatherCells(blocks, tile, side);
  const surface = new Surface(tile.step === 1 ? fillPits(cells, side) : cells, side, tile.step);
  for (let z = MARGIN; z < side - MARGIN; z++)
    for (let y = MARGIN; y < side - MARGIN; y++)
      for (let x = MARGIN, at = (z * side + y) * side + x; x < side - MARGIN; x++, at++)
        if (surface.isWall(at)) surface.addFaces(at);
  return {
    positions: new Float32Array(surface.positions),
    normals: new Int8Array(surface.normals),
    triangles: new Uint32Array(surface.triangles),
  };
}
