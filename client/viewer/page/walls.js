// The walls and the assumed space, as the tiles that the server has chosen for this camera. Only
// tiles near a change are meshed again.
import * as THREE from "./three.module.js";
import { TILE_BLOCKS, TILE_VOXELS } from "./mesher.js";
import { AVERTED, makeHazeMaterial, makeWallMaterial } from "./wall_material.js";

/** While a map loads, a frame for every tile would starve the mesher on a slow machine. */
const TILES_PER_FRAME = 64;

/** @typedef {{key: Key, rock: THREE.Mesh, haze: THREE.Mesh, isMeshed: boolean}} Tile */

/**
 * @param {Tile} a
 * @param {Tile} b
 */
function overlap(a, b) {
  const level = Math.max(a.key[3], b.key[3]);
  return [0, 1, 2].every(
    (axis) => a.key[axis] >> (level - a.key[3]) === b.key[axis] >> (level - b.key[3]),
  );
}

/**
 * @param {THREE.Mesh} mesh
 * @param {THREE.Group} group
 * @param {TileMesh | null} made
 */
function reshape(mesh, group, made) {
  mesh.geometry.dispose();
  group.remove(mesh);
  if (!made?.triangles.length) return;
  const geometry = (mesh.geometry = new THREE.BufferGeometry());
  geometry.setAttribute("position", new THREE.BufferAttribute(made.positions, 3));
  geometry.setAttribute("facing", new THREE.BufferAttribute(made.normals, 4, true));
  geometry.setIndex(new THREE.BufferAttribute(made.triangles, 1));
  group.add(mesh);
}

export class Walls extends THREE.Group {
  solid = new THREE.Group();
  assumed = new THREE.Group();
  /** @type {Map<string, Tile>} */ #tiles = new Map();
  /** @type {Set<Tile>} drawn until those that take their place are ready */ #leaving = new Set();
  /** @type {Set<Tile>} in the order of their turns */ #waiting = new Set();
  /** @type {Tile | null} */ #atWork = null;
  #worker = new Worker("mesher_worker.js", { type: "module" });
  #surfacesOnly = false;
  #received = 0;

  /** @param {import("./stage.js").Stage} stage */
  constructor(stage) {
    super();
    this.stage = stage;
    this.rock = makeWallMaterial(stage);
    this.haze = makeHazeMaterial(stage);
    this.add(this.solid, this.assumed);
    this.#worker.onmessage = ({ data }) => this.#receive(data);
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
    if (!this.solid.visible) return undefined;
    const { cut, seesIn } = this.rock.uniforms;
    return caster.intersectObjects(this.solid.children).find(({ point, face, object }) => {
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

  /**
   * @param {import("./feed.js").Feed} feed
   * @param {Block[]} changed
   */
  update({ grid, tiles, status }, changed) {
    if (grid) {
      this.position.set(...grid.origin);
      this.scale.setScalar(grid.resolution);
      this.updateMatrixWorld();
    }
    if (changed.length) this.#worker.postMessage({ blocks: changed });
    for (const [name, tile] of this.#tiles) {
      if (tiles.has(name)) continue;
      this.#tiles.delete(name);
      this.#waiting.delete(tile);
      this.#leaving.add(tile);
    }
    for (const [name, key] of tiles) if (!this.#tiles.has(name)) this.#addTile(key);
    for (const block of changed) this.#meshAgainRound(block.key);
    const surfacesOnly = status?.ready ? !status.free_voxels : this.#surfacesOnly;
    if (surfacesOnly !== this.#surfacesOnly)
      for (const tile of this.#tiles.values()) this.#waiting.add(tile);
    this.#surfacesOnly = surfacesOnly;
    this.#dropReplaced();
    this.#sendNext();
  }

  /** @param {Key} key */
  #addTile(key) {
    const [x, y, z, level] = key;
    const [rock, haze] = [this.rock, this.haze].map((material) => {
      const mesh = new THREE.Mesh(new THREE.BufferGeometry(), material);
      mesh.position.set(x, y, z).multiplyScalar(TILE_VOXELS << level);
      mesh.scale.setScalar(1 << level);
      return mesh;
    });
    haze.renderOrder = 9;
    const tile = { key, rock, haze, isMeshed: false };
    this.#tiles.set(key.join(), tile);
    this.#waiting.add(tile);
  }

  /** @param {Key} block */
  #meshAgainRound([x, y, z, level]) {
    for (let corner = 0; corner < 8; corner++) {
      const place = [x, y, z].map((at, axis) =>
        Math.floor((at + ((corner >> axis) & 1 ? 1 : -1)) / TILE_BLOCKS),
      );
      const near = this.#tiles.get([...place, level].join());
      if (near) this.#waiting.add(near);
    }
  }

  #dropReplaced() {
    const unready = [...this.#tiles.values()].filter((tile) => !tile.isMeshed);
    for (const old of this.#leaving) {
      if (unready.some((tile) => overlap(tile, old))) continue;
      this.#leaving.delete(old);
      reshape(old.rock, this.solid, null);
      reshape(old.haze, this.assumed, null);
      this.stage.redraw();
    }
  }

  #sendNext() {
    const [tile] = this.#waiting;
    if (this.#atWork || !tile) return;
    this.#waiting.delete(tile);
    this.#atWork = tile;
    this.#worker.postMessage({
      blocks: [],
      tile: { key: tile.key, surfacesOnly: this.#surfacesOnly },
    });
  }

  /** @param {{rock: TileMesh, haze: TileMesh | null}} made */
  #receive({ rock, haze }) {
    const tile = this.#atWork;
    this.#atWork = null;
    if (tile && this.#tiles.get(tile.key.join()) === tile) {
      tile.isMeshed = true;
      reshape(tile.rock, this.solid, rock);
      reshape(tile.haze, this.assumed, haze);
    }
    this.#sendNext();
    if (this.#atWork && ++this.#received % TILES_PER_FRAME) return;
    this.#dropReplaced();
    this.stage.redraw();
  }
}
