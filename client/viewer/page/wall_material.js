// Rock: coloured by height, lit from above and from the eye, with a contour line every metre.
// Assumed space is a haze of one colour.
import * as THREE from "./three.module.js";
import { ASSUMED, HEIGHT_RAMP } from "./colours.js";

/**
 * The steps of a rough roof face the eye though the roof does not. They are left out where the
 * cosine between the line of sight and the smooth normal is above this.
 */
export const AVERTED = 0.05;

const vertexShader = `
// The normal, and the share of free space round the vertex.
attribute vec4 facing;
varying vec4 vFacing;
varying vec3 vPlace;
varying float vHeight;

void main() {
  vFacing = facing;
  vHeight = (modelMatrix * vec4(position, 1.0)).z;
  vPlace = (modelViewMatrix * vec4(position, 1.0)).xyz;
  gl_Position = projectionMatrix * vec4(vPlace, 1.0);
}`;

const fragmentShader = `
uniform float cut, brightness;
uniform bool seesIn;
uniform vec2 heights;
uniform vec3 ramp[3];
varying vec4 vFacing;
varying vec3 vPlace;
varying float vHeight;

void main() {
  float perPixel = fwidth(vHeight) + 1e-5;
  if (vHeight > cut) discard;
  vec3 normal = normalize(vFacing.xyz + vec3(0.0, 0.0, 1e-4)) * (gl_FrontFacing ? 1.0 : -1.0);
  vec3 seen = mat3(viewMatrix) * normal;
  if (seesIn && dot(seen, normalize(vPlace)) > ${AVERTED}) discard;
  float level = 2.0 * clamp((vHeight - heights.x) / (heights.y - heights.x), 0.0, 1.0);
  vec3 rock = mix(mix(ramp[0], ramp[1], min(level, 1.0)), ramp[2], max(level - 1.0, 0.0));
  float key = max(dot(seen, normalize(vec3(-0.6, 0.55, 0.55))), 0.0);
  float faced = abs(dot(seen, normalize(vPlace)));
  // The edge of a passage glows, which outlines it against the dark.
  float light = 0.3 + 0.08 * normal.z + 0.42 * key + 0.14 * faced + 0.75 * pow(1.0 - faced, 3.0);
  light *= brightness * (0.8 + 0.4 * vFacing.w);

  float contour = 1.0 - smoothstep(0.0, 1.0, abs(fract(vHeight + 0.37) - 0.5) / perPixel);
  light *= 1.0 - 0.2 * contour * (1.0 - smoothstep(0.1, 0.3, perPixel));
  float atCut = 1.0 - smoothstep(1.0, 2.0, (cut - vHeight) / perPixel);
  gl_FragColor = vec4(mix(rock * light, vec3(0.85, 0.9, 1.0), 0.8 * atCut), 1.0);
}`;

/** @param {import("./stage.js").Stage} stage */
export function makeWallMaterial(stage) {
  const material = new THREE.ShaderMaterial({
    vertexShader,
    fragmentShader,
    uniforms: {
      ...stage.uniforms,
      brightness: { value: 1 },
      seesIn: { value: true },
      heights: { value: new THREE.Vector2(0, 1) },
      ramp: { value: HEIGHT_RAMP.map((colour) => new THREE.Vector3(...colour)) },
    },
  });
  material.extensions.derivatives = true;
  return material;
}

const hazeShader = `
uniform float cut;
uniform vec3 colour;
varying vec4 vFacing;
varying vec3 vPlace;
varying float vHeight;

void main() {
  if (vHeight > cut) discard;
  vec3 seen = mat3(viewMatrix) * normalize(vFacing.xyz + vec3(0.0, 0.0, 1e-4));
  gl_FragColor = vec4(colour, 0.55 - 0.3 * abs(dot(seen, normalize(vPlace))));
}`;

/**
 * It lies inside the spheres, so nothing hides it.
 * @param {import("./stage.js").Stage} stage
 */
export function makeHazeMaterial(stage) {
  return new THREE.ShaderMaterial({
    vertexShader,
    fragmentShader: hazeShader,
    uniforms: { ...stage.uniforms, colour: { value: new THREE.Vector3(...ASSUMED) } },
    transparent: true,
    depthTest: false,
    depthWrite: false,
  });
}
