// The map's spheres. They overlap many times over, so as glass only their outer skin is drawn: a
// first pass finds the nearest surface, and a second tints what lies behind it.
import * as THREE from "./three.module.js";
import { Balls } from "./balls.js";

/** The share of each radius that is solid. */
const SOLID_SHARES = new Map([
  ["glass", 0.13],
  ["beads", 0.25],
  ["solid", 1],
]);

export class Foam extends THREE.Group {
  /** @param {import("./stage.js").Stage} stage */
  constructor(stage) {
    super();
    this.cores = new Balls(stage, { order: 1, leastPixels: 1 });
    this.depths = new Balls(stage, { order: 8 });
    this.depths.shader.colorWrite = false;
    this.skin = new Balls(stage, { order: 8.1 });
    this.skin.shader.uniforms.solidity.value = 0;
    this.add(this.cores, this.depths, this.skin);
  }

  /** @param {import("./balls.js").Ball[]} balls */
  show(balls) {
    this.cores.show(balls);
    for (const pass of [this.depths, this.skin]) {
      pass.geometry = this.cores.geometry;
      pass.position.copy(this.cores.position);
      pass.layers.mask = this.cores.layers.mask;
    }
  }

  /** @param {string} look */
  setLook(look) {
    this.cores.shader.uniforms.scale.value = SOLID_SHARES.get(look);
    this.depths.visible = this.skin.visible = look === "glass";
  }
}
