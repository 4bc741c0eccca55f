// Meshes tiles off the page's thread, from its own copy of the voxels.
import { meshTile } from "./mesher.js";

/** @type {import("./mesher.js").Blocks} */
const blocks = new Map();

onmessage = (/** @type {MessageEvent<MeshRequest>} */ { data }) => {
  for (const { place, bits } of data.blocks)
    if (bits) blocks.set(place.join(), bits);
    else blocks.delete(place.join());
  if (!data.tile) return;
  const mesh = meshTile(blocks, data.tile);
  postMessage(mesh, {
    transfer: [mesh.positions.buffer, mesh.normals.buffer, mesh.triangles.buffer],
  });
};
