// The spheres, the edges between them, and the portals.
import * as THREE from "./three.module.js";
import { Balls } from "./balls.js";
import * as colours from "./colours.js";
import { Foam } from "./foam.js";
import { anchor } from "./geometry.js";

export class Graph {
  /** @type {import("./balls.js").Ball[]} */ balls = [];

  /** @param {import("./stage.js").Stage} stage */
  constructor(stage) {
    this.spheres = new Foam(stage);
    this.portals = new Balls(stage, { order: 3, leastPixels: 2 });
    this.thread = new THREE.LineBasicMaterial({
      color: new THREE.Color(...colours.EDGE),
      transparent: true,
      depthWrite: false,
      clippingPlanes: [stage.cutPlane],
    });
    this.edges = new THREE.LineSegments(new THREE.BufferGeometry(), this.thread);
    this.edges.renderOrder = 2;
    this.edges.frustumCulled = false;
    stage.scene.add(this.spheres, this.edges, this.portals);
  }

  /**
   * @param {Segment[]} segments
   * @param {[number, number] | null} clearances the ends of the ramp; null colours by segment
   */
  showSpheres(segments, clearances) {
    const byClearance = (/** @type {number} */ radius) =>
      clearances &&
      colours.along(
        colours.CLEARANCE_RAMP,
        (radius - clearances[0]) / (clearances[1] - clearances[0]),
      );
    this.balls = segments.flatMap(({ id, points, members }) => {
      const own = colours.ofSegment(id);
      return points
        .slice(0, members)
        .map(({ at, radius }) => ({ at, radius, colour: byClearance(radius) ?? own }));
    });
    this.spheres.show(this.balls);
  }

  /** @param {Segment[]} segments */
  showLinks(segments) {
    const ends = new Uint32Array(segments.reduce((sum, { edgeEnds }) => sum + edgeEnds.length, 0));
    let [first, filled] = [0, 0];
    for (const { points, edgeEnds } of segments) {
      for (const end of edgeEnds) ends[filled++] = first + end;
      first += points.length;
    }
    const centres = segments.flatMap(({ points }) => points.map(({ at }) => at));
    // Fainter as they grow in number, or a large graph would be a white sheet.
    this.thread.opacity = Math.min(25 / Math.sqrt(ends.length), 0.4);
    this.edges.geometry.dispose();
    this.edges.geometry = new THREE.BufferGeometry();
    this.edges.geometry.setAttribute(
      "position",
      new THREE.BufferAttribute(anchor(this.edges, centres), 3),
    );
    this.edges.geometry.setIndex(new THREE.BufferAttribute(ends, 1));
    this.portals.show(
      segments.flatMap(({ points, portals }) =>
        Array.from(portals, (i) => ({
          at: points[i].at,
          radius: 0.28 * points[i].radius,
          colour: colours.PORTAL,
        })),
      ),
    );
  }
}
