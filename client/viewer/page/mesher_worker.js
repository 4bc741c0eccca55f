// Meshes tiles off the page's thread, from its own copy of the voxels.
import { meshAssumed, meshWalls } from "./mesher.js";

/** @type {import("./mesher.js").Blocks} */
const blocks = new Map();

onmessage = (/** @type {MessageEvent<MeshRequest>} */ { data }) => {
  for (const { key, bits } of data.blocks)
    if (bits) blocks.set(key.join(), bits);
    else blocks.delete(key.join());
  if (!data.tile) return;
  const made = { rock: meshWalls(blocks, data.tile), haze: meshAssumed(blocks, data.tile.key) };
  postMessage(made, {
    transfer: Object.values(made).flatMap((mesh) =>
      mesh ? [mesh.positions.buffer, mesh.normals.buffer, mesh.triangles.buffer] : [],
    ),
  });
};
