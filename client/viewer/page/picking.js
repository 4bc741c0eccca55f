// A click names a line, and a path needs a point. The point is the roomiest on that line just short
// of what was clicked, so that a click on a floor means the air above it.
import * as THREE from "./three.module.js";
import { ask } from "./feed.js";

/** Metres: how far from the clicked wall to look, and how finely. */
const REACH = 6;
const STEP = 0.1;
/** Far walls are drawn this many pixels from where they are, at most. */
const COARSE_PIXELS = 10;

/** @typedef {{centre: THREE.Vector3, radius: number}} Sphere */

/**
 * How far along the ray the middle of the first sphere lies that is drawn.
 * @param {THREE.Ray} ray
 * @param {Sphere[]} spheres
 * @param {number} cut
 */
function distanceToSphere(ray, spheres, cut) {
  return spheres
    .filter(({ centre, radius }) => centre.z <= cut && ray.distanceToPoint(centre) < radius)
    .reduce((least, { centre }) => Math.min(least, centre.distanceTo(ray.origin)), Infinity);
}

/**
 * Null if the click met nothing. Where there is no room near it, the point is by the wall, and the
 * daemon will say what is wrong with that.
 * @param {THREE.Raycaster} caster
 * @param {import("./layers.js").Layers} layers
 * @param {{needed: number, ample: number}} room
 * @returns {Promise<Point | null>}
 */
export async function pick(caster, layers, { needed, ample }) {
  const cut = layers.stage.uniforms.cut.value;
  const spheres = layers.graph.balls.map(({ at, radius }) => ({
    centre: new THREE.Vector3(...at),
    radius,
  }));
  const depth = layers.walls.distanceAlong(caster) ?? distanceToSphere(caster.ray, spheres, cut);
  if (!isFinite(depth)) return null;
  const back = (/** @type {number} */ distance) =>
    caster.ray.at(depth - distance, new THREE.Vector3());
  const clicked = back(STEP);
  const gapTo = (/** @type {Sphere} */ { centre, radius }) => centre.distanceTo(clicked) - radius;
  const near = spheres
    .filter((sphere) => gapTo(sphere) < REACH)
    .sort((a, b) => gapTo(a) - gapTo(b));
  if (!near.length && layers.feed.sight.lacks_segments) {
    const reach = REACH + COARSE_PIXELS * depth * layers.stage.uniforms.pixel.value;
    const question = { near: clicked.toArray().join(), radius: `${needed}`, reach: `${reach}` };
    const centre = await ask("room", question).then(
      (answer) => answer.json(),
      () => null,
    );
    if (centre) return centre;
  }

  // A sphere is free, so a point's depth in one is a lower bound on its clearance.
  let best = { point: clicked, room: -Infinity };
  for (let distance = 0; distance < REACH && best.room < ample; distance += STEP) {
    const point = back(distance);
    const room = near.reduce(
      (most, { centre, radius }) => Math.max(most, radius - centre.distanceTo(point)),
      0,
    );
    if (point.z > cut + ample || (room === 0 && best.room > 0)) break;
    if (room > best.room) best = { point, room };
  }
  const beside = near.find((sphere) => sphere.radius > needed && gapTo(sphere) < 2 * needed);
  const { x, y, z } = best.room > needed + 0.01 ? best.point : (beside?.centre ?? clicked);
  return [Number(x.toFixed(3)), Number(y.toFixed(3)), Number(z.toFixed(3))];
}
