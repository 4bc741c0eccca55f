// Keep-out zones, and the limits of height bands.
import * as THREE from "./three.module.js";
import { Labels } from "./labels.js";

const [BOX, SPHERE, BAND] = [1, 2, 4];
export const CYLINDER = 3;

/** @param {Zone} zone */
function solidOf({ shape, size, radius, height }) {
  if (shape === BOX) return new THREE.BoxBufferGeometry(...size);
  if (shape === SPHERE) return new THREE.SphereBufferGeometry(radius, 32, 16);
  return new THREE.CylinderBufferGeometry(radius, radius, height, 40).rotateX(Math.PI / 2);
}

export class Zones extends THREE.Group {
  /**
   * @param {import("./stage.js").Stage} stage
   * @param {string} kind
   * @param {Colour} colour
   */
  constructor(stage, kind, colour) {
    super();
    const look = { color: new THREE.Color(...colour), transparent: true, depthWrite: false };
    this.stage = stage;
    this.labels = new Labels(stage, kind);
    this.colour = colour;
    this.skin = new THREE.MeshBasicMaterial({ ...look, opacity: 0.2, side: THREE.DoubleSide });
    this.sheet = new THREE.MeshBasicMaterial({ ...look, opacity: 0.06, side: THREE.DoubleSide });
    this.rim = new THREE.LineBasicMaterial(look);
    stage.scene.add(this);
  }

  /** @param {Zone[]} zones */
  show(zones) {
    for (const child of this.children) /** @type {THREE.Mesh} */ (child).geometry.dispose();
    this.remove(...this.children);
    this.labels.show(
      zones.flatMap((zone) => (zone.shape === BAND ? this.#addBand(zone) : this.#addSolid(zone))),
    );
  }

  /**
   * @param {THREE.BufferGeometry} geometry
   * @param {THREE.Material} material
   * @param {Point} centre
   * @param {THREE.Quaternion} rotation
   */
  #place(geometry, material, centre, rotation) {
    const rim = new THREE.LineSegments(new THREE.EdgesGeometry(geometry, 30), this.rim);
    for (const part of [new THREE.Mesh(geometry, material), rim]) {
      part.position.set(...centre);
      part.quaternion.copy(rotation);
      part.renderOrder = 5;
      this.add(part);
    }
  }

  /** @param {Zone} zone */
  #addSolid(zone) {
    this.#place(solidOf(zone), this.skin, zone.centre, new THREE.Quaternion(...zone.rotation));
    return [{ text: zone.name, at: zone.centre, colour: this.colour }];
  }

  /**
   * A band has no sides, so each limit is a sheet as wide as the map.
   * @param {Zone} zone
   */
  #addBand({ name, min_z, max_z }) {
    const { x, y } = this.stage.extent.getCenter(new THREE.Vector3());
    const size = this.stage.extent.getSize(new THREE.Vector3()).addScalar(2);
    return Object.entries({ above: min_z, below: max_z }).flatMap(([side, z]) => {
      if (z === null) return [];
      this.#place(
        new THREE.PlaneBufferGeometry(size.x, size.y),
        this.sheet,
        [x, y, z],
        new THREE.Quaternion(),
      );
      /** @type {Point} */
      const at = [x, y - size.y / 2, z];
      return [{ text: `${name}: stay ${side} ${Number(z.toFixed(2))} m`, at, colour: this.colour }];
    });
  }
}
