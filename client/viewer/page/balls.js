// Any number of exact spheres in one draw call: each is a square on which its shader traces it.
import * as THREE from "./three.module.js";
import { anchor, setSquares } from "./geometry.js";

/** @typedef {{at: Point, radius: number, colour: Colour}} Ball */

const vertexShader = `
attribute vec3 centre, colour;
attribute float radius;
uniform float cut, pixel, scale, leastPixels, isCut;
varying vec3 vColour, vCentre, vPlace;
varying float vRadius;
varying vec2 vDepth;

void main() {
  vCentre = (modelViewMatrix * vec4(centre, 1.0)).xyz;
  float away = length(vCentre);
  vRadius = max(radius * scale, -vCentre.z * pixel * leastPixels);
  vec3 forward = vCentre / away;
  vec3 right = normalize(cross(forward, vec3(0.0, 1.0, 0.0)));
  float reach = vRadius * away / sqrt(max(away * away - vRadius * vRadius, 1e-6)) + away * pixel;
  vPlace = vCentre + (right * position.x + cross(right, forward) * position.y) * reach;
  vColour = colour;
  vDepth = vec2(projectionMatrix[2][2], projectionMatrix[3][2]);
  bool isHidden = (isCut > 0.0 && centre.z + modelMatrix[3].z > cut) || away < 1.2 * vRadius;
  gl_Position = isHidden ? vec4(2.0, 2.0, 2.0, 1.0) : projectionMatrix * vec4(vPlace, 1.0);
}`;

const fragmentShader = `
uniform float pixel, solidity;
uniform bool isFlat;
varying vec3 vColour, vCentre, vPlace;
varying float vRadius;
varying vec2 vDepth;

void main() {
  vec3 ray = normalize(vPlace);
  float along = dot(ray, vCentre);
  float miss = length(ray * along - vCentre);
  float covered = clamp((vRadius - miss) / (along * pixel) + 0.5, 0.0, 1.0);
  if (covered < 0.1) discard;
  vec3 hit = ray * (along - sqrt(max(vRadius * vRadius - miss * miss, 0.0)));
  vec3 normal = normalize(hit - vCentre);
  vec3 light = normalize(vec3(-0.4, 0.65, 0.65));
  float rim = pow(1.0 - max(dot(normal, -ray), 0.0), 2.0);
  float glint = pow(max(dot(normal, normalize(light - ray)), 0.0), 48.0);
  vec3 solid = vColour * (0.38 + 0.68 * max(dot(normal, light), 0.0) + 0.2 * rim) + 0.3 * glint;
  vec4 glass = vec4(vColour * (0.85 + 0.3 * max(dot(normal, light), 0.0)) + 0.22 * rim + 0.3 * glint, 0.28 + 0.8 * rim + 0.2 * glint);
  gl_FragColor = mix(glass, vec4(isFlat ? vColour : solid, 1.0), solidity);
  gl_FragColor.a *= covered;
  gl_FragDepthEXT = 0.5 - 0.5 * (vDepth.x + vDepth.y / hit.z);
}`;

export class Balls extends THREE.Mesh {
  /**
   * @param {import("./stage.js").Stage} stage
   * @param {{order: number, leastPixels?: number, onTop?: boolean}} look
   */
  constructor(stage, { order, leastPixels = 0, onTop = false }) {
    const material = new THREE.ShaderMaterial({
      vertexShader,
      fragmentShader,
      uniforms: {
        ...stage.uniforms,
        scale: { value: 1 },
        isFlat: { value: false },
        solidity: { value: 1 },
        leastPixels: { value: leastPixels },
        isCut: { value: onTop ? 0 : 1 },
      },
      transparent: true,
      depthTest: !onTop,
    });
    material.extensions.fragDepth = true;
    super(new THREE.BufferGeometry(), material);
    this.shader = material;
    this.renderOrder = order;
    this.show([]);
  }

  /** @param {Ball[]} balls */
  show(balls) {
    setSquares(this, balls.length, {
      centre: anchor(
        this,
        balls.map((ball) => ball.at),
      ),
      radius: new Float32Array(balls.map((ball) => ball.radius)),
      colour: new Float32Array(balls.flatMap((ball) => ball.colour)),
    });
  }
}
