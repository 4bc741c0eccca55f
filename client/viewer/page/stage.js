// The camera and the renderer. A frame is drawn only when something has changed.
import * as THREE from "./three.module.js";
import { OrbitControls } from "./OrbitControls.js";
import { BACKGROUND } from "./colours.js";

const FIELD_OF_VIEW = 35;
const SLANT = 0.85;
const UNCUT = 1e9;

export class Stage {
  scene = new THREE.Scene();
  camera = new THREE.PerspectiveCamera(FIELD_OF_VIEW);
  /** For our own shaders. `pixel` is a pixel's size at a distance of 1. */
  uniforms = { cut: { value: UNCUT }, pixel: { value: 1 }, screen: { value: new THREE.Vector2() } };
  /** The same cut, for three.js's materials. */
  cutPlane = new THREE.Plane(new THREE.Vector3(0, 0, -1), UNCUT);
  /** @type {(() => void)[]} */ afterFrame = [];
  /** The view is fitted to the map as that grows, until the user moves it. */
  keepsFitting = true;
  isStale = false;
  /** @type {Point[]} */ #outline = [];
  extent = new THREE.Box3();
  /** The user's hand is on the view. */
  #isHeld = false;

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {HTMLElement} opening the part of the canvas that no panel covers
   */
  constructor(canvas, opening) {
    const context = canvas.getContext("webgl2", { antialias: true, alpha: false });
    if (!context) throw new Error("This browser has no WebGL 2, which the viewer needs.");
    this.canvas = canvas;
    this.opening = opening;
    this.renderer = new THREE.WebGLRenderer({ canvas, context });
    this.renderer.localClippingEnabled = true;
    this.scene.background = new THREE.Color(BACKGROUND);
    this.camera.up.set(0, 0, 1);
    this.camera.position.set(0, -30, 30);
    this.controls = new OrbitControls(this.camera, canvas);
    this.controls.screenSpacePanning = true;
    this.controls.minDistance = 0.5;
    this.controls.addEventListener("change", () => {
      if (this.#isHeld) this.keepsFitting = false;
      this.redraw();
    });
    this.controls.addEventListener("start", () => (this.#isHeld = true));
    this.controls.addEventListener("end", () => (this.#isHeld = false));
    canvas.addEventListener("webglcontextrestored", () => this.redraw());
    new ResizeObserver(() => this.#resize()).observe(opening);
    this.#resize();
  }

  redraw() {
    if (!this.isStale) requestAnimationFrame(() => this.#draw());
    this.isStale = true;
  }

  /** @param {number} height infinite for none */
  cutAt(height) {
    this.uniforms.cut.value = this.cutPlane.constant = Math.min(height, UNCUT);
    this.redraw();
  }

  /** @param {Point[]} outline points that the view should hold */
  setOutline(outline) {
    const isFirst = !this.#outline.length;
    this.#outline = outline;
    this.extent.makeEmpty();
    for (const point of outline) this.extent.expandByPoint(new THREE.Vector3(...point));
    if (this.keepsFitting && isFirst) this.fit(false);
    else if (this.keepsFitting) this.#frame();
  }

  /**
   * Shows the whole map: from above with y up, or at a slant with its long side across the screen.
   * @param {boolean} fromAbove
   */
  fit(fromAbove) {
    this.keepsFitting = true;
    const turn = fromAbove ? 0 : this.#longSide() + 0.2;
    const slant = fromAbove ? 1e-4 : SLANT;
    this.camera.position
      .set(Math.sin(turn) * Math.sin(slant), -Math.cos(turn) * Math.sin(slant), Math.cos(slant))
      .multiplyScalar(30)
      .add(this.controls.target);
    this.controls.update();
    this.#frame();
  }

  /**
   * Slides the view so that it turns round this point.
   * @param {Point} point
   */
  centreOn(point) {
    const shift = new THREE.Vector3(...point).sub(this.controls.target);
    this.keepsFitting = false;
    this.camera.position.add(shift);
    this.controls.target.add(shift);
    this.controls.update();
  }

  /** @param {MouseEvent} event */
  rayUnder(event) {
    const caster = new THREE.Raycaster();
    const { clientWidth, clientHeight } = this.canvas;
    const at = {
      x: (2 * event.clientX) / clientWidth - 1,
      y: 1 - (2 * event.clientY) / clientHeight,
    };
    caster.setFromCamera(at, this.camera);
    return caster;
  }

  /** What the server needs to choose what is worth sending. */
  describeCamera() {
    const { camera, uniforms } = this;
    const forward = camera.getWorldDirection(new THREE.Vector3());
    const offCentre = Math.hypot(camera.view?.offsetX ?? 0, camera.view?.offsetY ?? 0);
    const toCorner = (uniforms.screen.value.length() / 2 + offCentre) * uniforms.pixel.value;
    const text = (/** @type {THREE.Vector3} */ { x, y, z }) =>
      [x, y, z].map((number) => number.toFixed(2)).join();
    return {
      eye: text(camera.position),
      forward: text(forward),
      pixel: uniforms.pixel.value.toPrecision(3),
      half_angle: Math.atan(toCorner).toFixed(2),
    };
  }

  /** The heading of the outline's principal axis. */
  #longSide() {
    const mean = (/** @type {(point: Point) => number} */ of) =>
      this.#outline.reduce((sum, point) => sum + of(point), 0) / (this.#outline.length || 1);
    const [x, y] = [mean((p) => p[0]), mean((p) => p[1])];
    const skew = mean((p) => (p[0] - x) * (p[1] - y));
    return (
      Math.atan2(
        2 * skew,
        mean((p) => (p[0] - x) ** 2 - (p[1] - y) ** 2),
      ) / 2
    );
  }

  /** Keeps the camera's direction, and moves it to the nearest place that has all in view. */
  #frame() {
    if (!this.#outline.length) return;
    const { camera, controls, opening } = this;
    const middle = this.extent.getCenter(new THREE.Vector3());
    const toView = camera.quaternion.clone().inverse();
    const seen = this.#outline.map((p) =>
      new THREE.Vector3(...p).sub(middle).applyQuaternion(toView),
    );
    const [across, up] = /** @type {const} */ (["x", "y"]).map((axis) => {
      const pixels = Math.max(axis === "x" ? opening.clientWidth : opening.clientHeight, 100);
      const slope = 0.47 * pixels * this.uniforms.pixel.value;
      const high = seen.reduce((most, p) => Math.max(most, p[axis] + slope * p.z), -Infinity);
      const low = seen.reduce((least, p) => Math.min(least, p[axis] - slope * p.z), Infinity);
      return { shift: (high + low) / 2, distance: (high - low) / 2 / slope };
    });
    const distance = Math.max(across.distance, up.distance, 15);
    controls.target.set(across.shift, up.shift, 0).applyQuaternion(camera.quaternion).add(middle);
    camera.position.set(0, 0, distance).applyQuaternion(camera.quaternion).add(controls.target);
    // A zoom ends at the target, which should not lie under the map.
    const line = new THREE.Line3(
      camera.position,
      controls.target.clone().lerp(camera.position, -1),
    );
    new THREE.Plane(new THREE.Vector3(0, 0, 1), -middle.z).intersectLine(line, controls.target);
    const wasHeld = this.#isHeld;
    this.#isHeld = false;
    controls.update();
    this.#isHeld = wasHeld;
    this.redraw();
  }

  #resize() {
    const [width, height] = [this.canvas.clientWidth || 1, this.canvas.clientHeight || 1];
    const open = this.opening.getBoundingClientRect();
    this.renderer.setPixelRatio(Math.min(devicePixelRatio, 2));
    this.renderer.setSize(width, height, false);
    this.camera.aspect = width / height;
    const [right, down] = [open.x + (open.width - width) / 2, open.y + (open.height - height) / 2];
    this.camera.setViewOffset(width, height, -right, -down, width, height);
    this.uniforms.screen.value.set(width, height);
    this.uniforms.pixel.value = (2 * Math.tan((FIELD_OF_VIEW * Math.PI) / 360)) / height;
    if (this.keepsFitting) this.#frame();
    this.redraw();
  }

  #draw() {
    const distance = this.camera.position.distanceTo(this.controls.target);
    this.camera.near = distance / 100;
    this.camera.far = 10 * distance + 2 * this.extent.getSize(new THREE.Vector3()).length();
    this.camera.updateProjectionMatrix();
    this.isStale = false;
    this.renderer.render(this.scene, this.camera);
    for (const listener of this.afterFrame) listener();
  }
}
