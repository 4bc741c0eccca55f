// Named points, such as robots, markers and a path's ends. No wall or cut hides them.
import { Balls } from "./balls.js";
import { INK } from "./colours.js";
import { Labels } from "./labels.js";
import { Strokes, through } from "./strokes.js";

/** @typedef {import("./labels.js").Label & {reach?: number, isHollow?: boolean}} Place */

/**
 * A level circle.
 * @param {Place} place
 */
function ringRound({ at: [x, y, z], reach, colour }) {
  if (!reach) return [];
  const angles = Array.from({ length: 49 }, (_, i) => (i * Math.PI) / 24);
  return through(
    angles.map((angle) => [x + reach * Math.cos(angle), y + reach * Math.sin(angle), z]),
    colour,
  );
}

export class Places {
  #shown = "";

  /**
   * @param {import("./stage.js").Stage} stage
   * @param {string} kind
   * @param {{order: number, pixels: number, rim?: Colour}} look
   */
  constructor(stage, kind, { order, pixels, rim = INK }) {
    this.stage = stage;
    this.rim = rim;
    this.rings = new Strokes(stage, { order, width: 1.5, onTop: true });
    this.rims = new Balls(stage, { order: order + 0.1, leastPixels: pixels + 2.5, onTop: true });
    this.dots = new Balls(stage, { order: order + 0.2, leastPixels: pixels, onTop: true });
    for (const disc of [this.rims, this.dots]) disc.shader.uniforms.isFlat.value = true;
    this.labels = new Labels(stage, kind);
    stage.scene.add(this.rings, this.rims, this.dots);
  }

  /** @param {Place[]} places */
  show(places) {
    const wanted = JSON.stringify(places);
    if (wanted === this.#shown) return;
    this.#shown = wanted;
    this.rings.show(places.flatMap(ringRound));
    this.rims.show(
      places.map(({ at, colour, isHollow }) => ({
        at,
        radius: 0,
        colour: isHollow ? colour : this.rim,
      })),
    );
    this.dots.show(
      places.map(({ at, colour, isHollow }) => ({
        at,
        radius: 0,
        colour: isHollow ? INK : colour,
      })),
    );
    this.labels.show(places.filter(({ text }) => text));
    this.stage.redraw();
  }

  /** @param {boolean} isShown */
  set visible(isShown) {
    this.rings.visible = this.rims.visible = this.dots.visible = this.labels.visible = isShown;
  }
}
