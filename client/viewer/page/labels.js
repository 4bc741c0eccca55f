// Names that hang over places in the scene. They are elements of the page, and hold only text.
import * as THREE from "./three.module.js";
import { css } from "./colours.js";
import { element, make } from "./dom.js";

/** @typedef {{text: string, at: Point, colour: Colour}} Label */

/** More would hide the map, and slow each frame. */
const MOST_LABELS = 150;

export class Labels {
  /** @type {Label[]} */ #labels = [];

  /**
   * @param {import("./stage.js").Stage} stage
   * @param {string} kind
   */
  constructor(stage, kind) {
    this.stage = stage;
    this.holder = make("div", kind);
    element("labels").append(this.holder);
    stage.afterFrame.push(() => this.#place());
  }

  /** @param {Label[]} labels */
  show(labels) {
    this.#labels = labels.slice(0, MOST_LABELS);
    this.holder.replaceChildren(
      ...this.#labels.map(({ text, colour }) => {
        const label = make("bdi", "label", text);
        label.style.color = css(colour);
        return label;
      }),
    );
    this.#place();
  }

  /** @param {boolean} isShown */
  set visible(isShown) {
    this.holder.hidden = !isShown;
  }

  #place() {
    const screen = this.stage.uniforms.screen.value;
    this.#labels.forEach(({ at }, i) => {
      const label = /** @type {HTMLElement} */ (this.holder.children[i]);
      const { x, y, z } = new THREE.Vector3(...at).project(this.stage.camera);
      label.hidden = !(Math.max(Math.abs(x), Math.abs(y), Math.abs(z)) <= 1);
      label.style.left = `${Math.round(((1 + x) * screen.x) / 2)}px`;
      label.style.top = `${Math.round(((1 - y) * screen.y) / 2)}px`;
    });
  }
}
