// A grid under the map, with the shadow of its spheres, so that the eye can judge heights.
import * as THREE from "./three.module.js";
import { anchor, setSquares } from "./geometry.js";

const floorVertexShader = `
uniform float reach;
varying vec2 vPlace;

void main() {
  vPlace = position.xy * reach;
  gl_Position = projectionMatrix * modelViewMatrix * vec4(vPlace, 0.0, 1.0);
}`;

const floorFragmentShader = `
uniform float reach, spacing;
varying vec2 vPlace;

void main() {
  vec2 cell = vPlace / spacing;
  vec2 perPixel = fwidth(cell);
  vec2 toLine = abs(fract(cell + 0.5) - 0.5) / perPixel;
  float line = max(1.0 - min(toLine.x, toLine.y), 0.0) * (1.0 - smoothstep(0.05, 0.25, length(perPixel)));
  float glow = 1.0 - smoothstep(0.1, 1.0, length(vPlace) / reach);
  gl_FragColor = vec4(mix(vec3(0.09, 0.125, 0.2), vec3(0.17, 0.23, 0.35), line), glow);
}`;

const shadowVertexShader = `
attribute vec3 centre;
attribute float radius;
varying vec2 vPlace;

void main() {
  vPlace = position.xy;
  gl_Position = projectionMatrix * modelViewMatrix * vec4(centre.xy + 1.7 * radius * vPlace, 0.0, 1.0);
}`;

const shadowFragmentShader = `
varying vec2 vPlace;

void main() {
  gl_FragColor = vec4(0.035, 0.05, 0.08, 0.26 * (1.0 - smoothstep(0.2, 1.0, length(vPlace))));
}`;

/**
 * Blended, yet drawn before all that is opaque, so that it can hide nothing.
 * @param {number} order
 * @param {THREE.ShaderMaterialParameters} shaders
 */
function backdrop(order, shaders) {
  const material = new THREE.ShaderMaterial({
    ...shaders,
    blending: THREE.CustomBlending,
    depthTest: false,
    depthWrite: false,
  });
  material.extensions.derivatives = true;
  const mesh = new THREE.Mesh(new THREE.PlaneBufferGeometry(2, 2), material);
  mesh.renderOrder = order;
  mesh.frustumCulled = false;
  return mesh;
}

export class Ground extends THREE.Group {
  #sizes = { reach: { value: 1 }, spacing: { value: 1 } };
  #floor = backdrop(-2, {
    vertexShader: floorVertexShader,
    fragmentShader: floorFragmentShader,
    uniforms: this.#sizes,
  });
  #shadows = backdrop(-1, {
    vertexShader: shadowVertexShader,
    fragmentShader: shadowFragmentShader,
  });

  /**
   * @param {THREE.Box3} extent
   * @param {{at: Point, radius: number}[]} balls
   */
  show(extent, balls) {
    this.remove(...this.children);
    if (extent.isEmpty()) return;
    this.add(this.#floor, this.#shadows);
    const span = Math.max(extent.getSize(new THREE.Vector3()).length(), 5);
    const spacing = 10 ** Math.round(Math.log10(span / 20));
    this.#sizes.reach.value = 0.8 * span;
    this.#sizes.spacing.value = spacing;
    extent.getCenter(this.#floor.position).divideScalar(spacing).round().multiplyScalar(spacing);
    setSquares(this.#shadows, balls.length, {
      centre: anchor(
        this.#shadows,
        balls.map(({ at }) => at),
      ),
      radius: new Float32Array(balls.map(({ radius }) => radius)),
    });
    this.#floor.position.z = this.#shadows.position.z = extent.min.z;
  }
}
