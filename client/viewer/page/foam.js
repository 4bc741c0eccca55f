// The map's spheres. They overlap many times over, so as glass only their outer skin is drawn: a
// first pass finds the nearest surface, and a second tints what lies behind it.
import * as THREE from "./three.module.js";
import { Balls } from "./balls.js";

const BEAD_SCALE = 0.2;
/** Solid spheres hide what is drawn after them, and glass must come after all that it may show. */
const [SOLID_ORDER, GLASS_ORDER] = [1, 8];

export class Foam extends THREE.Group {
  /** @param {import("./stage.js").Stage} stage */
  constructor(stage) {
    super();
    this.skin = new Balls(stage, { order: SOLID_ORDER, leastPixels: 1 });
    this.depths = new Balls(stage, { order: GLASS_ORDER - 0.1, leastPixels: 1 });
    this.depths.shader.colorWrite = false;
    this.add(this.depths, this.skin);
  }

  /** @param {import("./balls.js").Ball[]} balls */
  show(balls) {
    this.skin.show(balls);
    this.depths.show(balls);
  }

  /** @param {string} look glass, solid or beads */
  setLook(look) {
    const isGlass = look === "glass";
    this.skin.shader.uniforms.scale.value = look === "beads" ? BEAD_SCALE : 1;
    this.skin.shader.uniforms.solidity.value = Number(!isGlass);
    this.skin.renderOrder = isGlass ? GLASS_ORDER : SOLID_ORDER;
    this.depths.visible = isGlass;
  }
}
