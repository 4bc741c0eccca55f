// Turns points into what the graphics card draws.
import * as THREE from "./three.module.js";

/**
 * Floats cannot hold far coordinates such as UTM's, so an object stands at its first point, and its
 * geometry is measured from there.
 * @param {THREE.Object3D} object
 * @param {Point[]} points
 */
export function anchor(object, points) {
  const first = points[0] ?? [0, 0, 0];
  object.position.set(...first);
  const offsets = new Float32Array(3 * points.length);
  points.forEach((point, i) => {
    for (let axis = 0; axis < 3; axis++) offsets[3 * i + axis] = point[axis] - first[axis];
  });
  return offsets;
}

/**
 * Gives a mesh one square for each instance, for its shader to place.
 * @param {THREE.Mesh} mesh
 * @param {number} count
 * @param {Record<string, Float32Array>} attributes
 */
export function setSquares(mesh, count, attributes) {
  const geometry = new THREE.InstancedBufferGeometry();
  const corners = [-1, -1, 0, 1, -1, 0, 1, 1, 0, -1, 1, 0];
  geometry.setAttribute("position", new THREE.Float32BufferAttribute(corners, 3));
  geometry.setIndex([0, 1, 2, 0, 2, 3]);
  for (const [name, values] of Object.entries(attributes))
    geometry.setAttribute(
      name,
      new THREE.InstancedBufferAttribute(values, values.length / count || 1),
    );
  geometry.maxInstancedCount = count;
  mesh.geometry.dispose();
  mesh.geometry = geometry;
  mesh.frustumCulled = false;
  // The camera skips this layer, and `visible` stays the user's.
  mesh.layers.set(count ? 0 : 1);
}
