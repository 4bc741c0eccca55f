// The walls, as tiles. Only tiles near a change are meshed again, and on a large map the far ones
// are made coarser until the whole fits a budget of triangles.
import * as THREE from "./three.module.js";
import { TILE_BLOCKS, TILE_VOXELS } from "./mesher.js";
import { AVERTED, makeWallMaterial } from "./wall_material.js";

/** The mesher reads one block beyond a tile, which is two cells of this many voxels. */
const COARSEST_STEP = 8;
/** For a tile that has yet to be meshed. */
const TRIANGLES_PER_VOXEL = 4;
const CAMERA_REST_MS = 250;

/**
 * @typedef {object} Tile
 * @property {Point} place
 * @property {Map<string, Patch>} patches of its blocks that hold a wall
 * @property {THREE.Mesh} mesh
 * @property {number} step the voxels to a cell that it should have
 * @property {number} meshedStep 0 if its voxels have changed since
 * @property {number} fineTriangles what it would have at a step of 1; 0 until that is known
 */
/** @typedef {{voxels: number, low: Point, high: Point}} Patch */

/**
 * How many voxels of a block are occupied, and the box round them. Null if none is.
 * @param {Block} block
 * @returns {Patch | null}
 */
function measure({ place: [x, y, z], bits }) {
  let [voxels, xs, ys, zs] = [0, 0, 0, 0];
  for (let row = 0; bits && row < 256; row++)
    for (let left = bits[256 + row]; left; left &= left - 1) {
      voxels++;
      xs |= left;
      ys |= 1 << (row & 15);
      zs |= 1 << (row >> 4);
    }
  const first = (/** @type {number} */ set) => 31 - Math.clz32(set & -set);
  const end = (/** @type {number} */ set) => 32 - Math.clz32(set);
  if (!voxels) return null;
  return {
    voxels,
    low: [16 * x + first(xs), 16 * y + first(ys), 16 * z + first(zs)],
    high: [16 * x + end(xs), 16 * y + end(ys), 16 * z + end(zs)],
  };
}

/**
 * @param {Point} block
 * @returns {Point}
 */
const tileOf = ([x, y, z]) => [
  Math.floor(x / TILE_BLOCKS),
  Math.floor(y / TILE_BLOCKS),
  Math.floor(z / TILE_BLOCKS),
];

export class Walls extends THREE.Group {
  /** @type {Map<string, Tile>} */ #tiles = new Map();
  /** @type {Set<Tile>} in the order of their turns */ #waiting = new Set();
  /** @type {Tile | null} */ #atWork = null;
  #worker = new Worker("mesher_worker.js", { type: "module" });
  #surfacesOnly = false;
  #budget = 0;
  #timer = 0;

  /** @param {import("./stage.js").Stage} stage */
  constructor(stage) {
    super();
    this.stage = stage;
    this.rock = makeWallMaterial(stage);
    this.#worker.onmessage = ({ data }) => this.#receive(data);
    stage.controls.addEventListener("change", () => {
      clearTimeout(this.#timer);
      this.#timer = setTimeout(() => this.#chooseSteps(), CAMERA_REST_MS);
    });
  }

  get isBusy() {
    return this.#atWork !== null;
  }

  /** @param {boolean} isOn whether walls are left out where they are seen from behind */
  set seesIn(isOn) {
    this.rock.side = isOn ? THREE.FrontSide : THREE.DoubleSide;
    this.rock.uniforms.seesIn.value = isOn;
  }

  /**
   * How far along the ray the first wall lies that is drawn, if one does.
   * @param {THREE.Raycaster} caster
   */
  distanceAlong(caster) {
    if (!this.visible) return undefined;
    const { cut, seesIn } = this.rock.uniforms;
    return caster.intersectObjects(this.children).find(({ point, face, object }) => {
      const geometry = /** @type {THREE.BufferGeometry} */ (
        /** @type {THREE.Mesh} */ (object).geometry
      );
      const normal = new THREE.Vector3().fromArray(
        geometry.attributes.facing.array,
        4 * (face?.a ?? 0),
      );
      return (
        point.z <= cut.value &&
        !(seesIn.value && normal.normalize().dot(caster.ray.direction) > AVERTED)
      );
    })?.distance;
  }

  /** @param {number} triangles */
  set budget(triangles) {
    this.#budget = triangles;
    this.#chooseSteps();
  }

  /**
   * @param {import("./feed.js").Feed} feed
   * @param {Block[]} changed
   */
  update(feed, changed) {
    if (feed.grid) {
      this.position.set(...feed.grid.origin);
      this.scale.setScalar(feed.grid.resolution);
      this.updateMatrixWorld();
    }
    this.#worker.postMessage({ blocks: changed });
    for (const block of changed) this.#file(block);
    const surfacesOnly = ![...feed.blocks.values()].some(({ bits }) =>
      bits?.subarray(0, 256).some(Boolean),
    );
    if (surfacesOnly !== this.#surfacesOnly)
      for (const tile of this.#tiles.values()) tile.meshedStep = 0;
    this.#surfacesOnly = surfacesOnly;
    clearTimeout(this.#timer);
    // Once the camera has been fitted to the new walls.
    queueMicrotask(() => this.#chooseSteps());
  }

  /** Two corners of each patch of wall, in metres. */
  outline() {
    const { position: at, scale } = this;
    return [...this.#tiles.values()]
      .flatMap((tile) => [...tile.patches.values()].flatMap(({ low, high }) => [low, high]))
      .map(
        ([x, y, z]) =>
          /** @type {Point} */ ([at.x + x * scale.x, at.y + y * scale.y, at.z + z * scale.z]),
      );
  }

  /** @param {Block} block */
  #file(block) {
    const patch = measure(block);
    const place = tileOf(block.place);
    const tile = this.#tiles.get(place.join()) ?? (patch && this.#addTile(place));
    if (patch) tile?.patches.set(block.place.join(), patch);
    else tile?.patches.delete(block.place.join());
    if (tile && !tile.patches.size) {
      this.#tiles.delete(place.join());
      this.#waiting.delete(tile);
      this.remove(tile.mesh);
      tile.mesh.geometry.dispose();
    }
    const [x, y, z] = block.place;
    for (let corner = 0; corner < 8; corner++) {
      const way = (/** @type {number} */ bit) => (corner & bit ? 1 : -1);
      const near = this.#tiles.get(tileOf([x + way(1), y + way(2), z + way(4)]).join());
      if (near) near.meshedStep = 0;
    }
  }

  /** @param {Point} place */
  #addTile(place) {
    const mesh = new THREE.Mesh(new THREE.BufferGeometry(), this.rock);
    mesh.position.set(...place).multiplyScalar(TILE_VOXELS);
    /** @type {Tile} */
    const tile = { place, patches: new Map(), mesh, step: 1, meshedStep: 0, fineTriangles: 0 };
    this.#tiles.set(place.join(), tile);
    return tile;
  }

  #chooseSteps() {
    const eye = this.worldToLocal(this.stage.camera.position.clone()).subScalar(TILE_VOXELS / 2);
    const tiles = [...this.#tiles.values()].map((tile) => ({
      tile,
      away: tile.mesh.position.distanceTo(eye) + 1,
      triangles:
        tile.fineTriangles ||
        TRIANGLES_PER_VOXEL *
          [...tile.patches.values()].reduce((sum, patch) => sum + patch.voxels, 0),
    }));
    tiles.sort((a, b) => a.away - b.away);
    // Tiles within `reach` keep every voxel, and each doubling of the distance halves the detail.
    for (
      let reach = tiles.at(-1)?.away ?? 0, total = Infinity;
      total > this.#budget && reach > 0.1;
      reach *= 0.93
    ) {
      total = 0;
      for (const { tile, away, triangles } of tiles) {
        tile.step = Math.min(2 ** Math.max(Math.ceil(Math.log2(away / reach)), 0), COARSEST_STEP);
        total += triangles / tile.step ** 2;
      }
    }
    for (const { tile } of tiles)
      if (tile.step === tile.meshedStep) this.#waiting.delete(tile);
      else this.#waiting.add(tile);
    this.#sendNext();
  }

  #sendNext() {
    const [tile] = this.#waiting;
    if (this.#atWork || !tile) return;
    this.#waiting.delete(tile);
    this.#atWork = tile;
    tile.meshedStep = tile.step;
    const { place, step } = tile;
    this.#worker.postMessage({
      blocks: [],
      tile: { place, step, surfacesOnly: this.#surfacesOnly },
    });
  }

  /** @param {TileMesh} made */
  #receive({ positions, normals, triangles }) {
    const tile = this.#atWork;
    this.#atWork = null;
    if (tile?.patches.size) {
      const geometry = new THREE.BufferGeometry();
      geometry.setAttribute("position", new THREE.BufferAttribute(positions, 3));
      geometry.setAttribute("facing", new THREE.BufferAttribute(normals, 4, true));
      geometry.setIndex(new THREE.BufferAttribute(triangles, 1));
      tile.mesh.geometry.dispose();
      tile.mesh.geometry = geometry;
      tile.fineTriangles = (triangles.length / 3) * tile.meshedStep ** 2;
      if (triangles.length) this.add(tile.mesh);
      else this.remove(tile.mesh);
    }
    this.#sendNext();
    // While a map loads, a frame for every tile would starve the mesher on a slow machine.
    if (this.#waiting.size % 64 === 0 && (this.#waiting.size || !this.#atWork)) this.stage.redraw();
  }
}
