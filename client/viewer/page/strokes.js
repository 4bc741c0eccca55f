// Lines of a fixed width on the screen, with round ends. WebGL's own are one pixel wide.
import * as THREE from "./three.module.js";
import { anchor, setSquares } from "./geometry.js";

/** @typedef {{from: Point, to: Point, colour: Colour}} Stroke */

const vertexShader = `
attribute vec3 tail, span, colour;
uniform vec2 screen;
uniform float width;
varying vec3 vColour;
// Pixels along and across, the length, and w, by which the rest undo perspective correction.
varying vec4 vPlace;
varying float vHeight;

void main() {
  vec4 a = projectionMatrix * modelViewMatrix * vec4(tail, 1.0);
  vec4 b = projectionMatrix * modelViewMatrix * vec4(tail + span, 1.0);
  float aIn = a.z + a.w, bIn = b.z + b.w;
  if (aIn < 0.0 && bIn > 0.0) a = mix(a, b, aIn / (aIn - bIn));
  if (bIn < 0.0 && aIn > 0.0) b = mix(b, a, bIn / (bIn - aIn));
  vec2 run = (b.xy / b.w - a.xy / a.w) * screen * 0.5;
  float size = length(run);
  vec2 along = size > 1e-4 ? run / size : vec2(1.0, 0.0);
  vec2 corner = position.xy * (0.5 * width + 1.0);
  bool isHead = position.x > 0.0;
  gl_Position = isHead ? b : a;
  gl_Position.xy += (along * corner.x + vec2(-along.y, along.x) * corner.y) * 2.0 / screen * gl_Position.w;
  vPlace = vec4(corner.x + (isHead ? size : 0.0), corner.y, size, 1.0) * gl_Position.w;
  vHeight = modelMatrix[3].z + tail.z + (isHead ? span.z : 0.0);
  vColour = colour;
}`;

const fragmentShader = `
uniform float width, opacity, cut, isCut;
varying vec3 vColour;
varying vec4 vPlace;
varying float vHeight;

void main() {
  if (isCut > 0.0 && vHeight > cut) discard;
  vec3 place = vPlace.xyz / vPlace.w;
  float away = length(vec2(place.x - clamp(place.x, 0.0, place.z), place.y));
  gl_FragColor = vec4(vColour, opacity * clamp(0.5 * width + 0.5 - away, 0.0, 1.0));
}`;

export class Strokes extends THREE.Mesh {
  /**
   * @param {import("./stage.js").Stage} stage
   * @param {{order: number, width: number, opacity?: number, onTop?: boolean}} look
   */
  constructor(stage, { order, width, opacity = 1, onTop = false }) {
    super(
      new THREE.BufferGeometry(),
      new THREE.ShaderMaterial({
        vertexShader,
        fragmentShader,
        uniforms: {
          ...stage.uniforms,
          width: { value: width },
          opacity: { value: opacity },
          isCut: { value: onTop ? 0 : 1 },
        },
        transparent: true,
        depthTest: !onTop,
        depthWrite: false,
      }),
    );
    this.renderOrder = order;
    this.show([]);
  }

  /** @param {Stroke[]} strokes */
  show(strokes) {
    setSquares(this, strokes.length, {
      tail: anchor(
        this,
        strokes.map((stroke) => stroke.from),
      ),
      span: new Float32Array(strokes.flatMap(({ from, to }) => to.map((end, i) => end - from[i]))),
      colour: new Float32Array(strokes.flatMap((stroke) => stroke.colour)),
    });
  }
}

/**
 * @param {Point[]} points
 * @param {Colour} colour
 * @returns {Stroke[]}
 */
export function through(points, colour) {
  return points.slice(1).map((to, i) => ({ from: points[i], to, colour }));
}
