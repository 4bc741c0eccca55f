// LTVMaps: their boxes, and the links between them.
import * as THREE from "./three.module.js";
import { Balls } from "./balls.js";
import * as colours from "./colours.js";
import { anchor } from "./geometry.js";
import { Strokes } from "./strokes.js";

/** Corners are numbered by their bits: 1 for +x, 2 for +y and 4 for +z. Each side has a shade. */
const SIDES = /** @type {const} */ ([
  [[4, 5, 7, 6], 1],
  [[0, 2, 3, 1], 0.45],
  [[0, 1, 5, 4], 0.72],
  [[2, 6, 7, 3], 0.72],
  [[0, 4, 6, 2], 0.55],
  [[1, 3, 7, 5], 0.55],
]);
const EDGES = [0, 1, 2, 3, 4, 5, 6, 7].flatMap((from) =>
  [1, 2, 4].filter((bit) => !(from & bit)).map((bit) => [from, from | bit]),
);

/** @param {LtvBox} box */
export function cornersOf({ centre, size, yaw, pitch }) {
  const turn = new THREE.Quaternion().setFromEuler(new THREE.Euler(0, pitch, yaw, "ZYX"));
  return Array.from({ length: 8 }, (_, corner) => {
    const half = size.map((side, axis) => ((corner >> axis) & 1 ? side : -side) / 2);
    const { x, y, z } = new THREE.Vector3(...half).applyQuaternion(turn);
    return /** @type {Point} */ ([centre[0] + x, centre[1] + y, centre[2] + z]);
  });
}

export class Boxes extends THREE.Group {
  /** @param {import("./stage.js").Stage} stage */
  constructor(stage) {
    super();
    this.sides = new THREE.Mesh(
      new THREE.BufferGeometry(),
      new THREE.MeshBasicMaterial({
        vertexColors: THREE.VertexColors,
        transparent: true,
        opacity: 0.16,
        depthWrite: false,
        clippingPlanes: [stage.cutPlane],
      }),
    );
    this.sides.renderOrder = 4;
    this.sides.frustumCulled = false;
    this.edges = new Strokes(stage, { order: 4.1, width: 1, opacity: 0.55 });
    this.links = new Strokes(stage, { order: 4.2, width: 2.2 });
    this.centres = new Balls(stage, { order: 4.3, leastPixels: 2.5 });
    this.add(this.sides, this.edges, this.links, this.centres);
    stage.scene.add(this);
  }

  /**
   * @param {LtvBox[]} boxes
   * @param {boolean} byCoverage or else by robot
   */
  show(boxes, byCoverage) {
    const drawn = boxes.map((box) => ({
      corners: cornersOf(box),
      colour: byCoverage
        ? colours.along(colours.COVERAGE_RAMP, box.coverage)
        : colours.ofRobot(box.robot),
    }));
    const points = drawn.flatMap(({ corners }) =>
      SIDES.flatMap(([[a, b, c, d]]) => [a, b, c, a, c, d].map((i) => corners[i])),
    );
    const shades = drawn.flatMap(({ colour }) =>
      SIDES.flatMap(([, shade]) => Array.from({ length: 18 }, (_, i) => shade * colour[i % 3])),
    );
    this.sides.geometry.dispose();
    this.sides.geometry = new THREE.BufferGeometry();
    this.sides.geometry.setAttribute(
      "position",
      new THREE.BufferAttribute(anchor(this.sides, points), 3),
    );
    this.sides.geometry.setAttribute("color", new THREE.Float32BufferAttribute(shades, 3));
    this.edges.show(
      drawn.flatMap(({ corners, colour }) =>
        EDGES.map(([a, b]) => ({ from: corners[a], to: corners[b], colour })),
      ),
    );

    const centres = new Map(boxes.map(({ robot, id, centre }) => [`${id} ${robot}`, centre]));
    this.centres.show(
      boxes.map(({ robot, centre }) => ({ at: centre, radius: 0, colour: colours.ofRobot(robot) })),
    );
    this.links.show(
      boxes.flatMap(({ robot, centre, links }) =>
        links.map((id) => ({
          from: centre,
          to: centres.get(`${id} ${robot}`) ?? centre,
          colour: colours.ofRobot(robot),
        })),
      ),
    );
  }
}
