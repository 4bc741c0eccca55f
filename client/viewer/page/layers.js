// Keeps the scene and its legend in step with the feed and with the controls of the Layers panel.
import { Balls } from "./balls.js";
import { Boxes, cornersOf } from "./boxes.js";
import * as colours from "./colours.js";
import { choice, count, element, fill, input, make } from "./dom.js";
import { Exploring } from "./exploring.js";
import { Graph } from "./graph.js";
import { Ground } from "./ground.js";
import { ramp, showCount, showFixedKeys, swatch } from "./legend.js";
import { Places } from "./places.js";
import { Strokes, through } from "./strokes.js";
import { describeSilence } from "./teammates.js";
import { Walls } from "./walls.js";
import { Zones } from "./zones.js";

/** @param {number} length */
const metres = (length) => `${Number(length.toFixed(1))} m`;

/**
 * Two corners of each box of the map's outline.
 * @param {import("./feed.js").Feed} feed
 * @returns {Point[]}
 */
function outlineOf({ outline, grid }) {
  if (!grid) return [];
  /** @type {(x: number, y: number, z: number) => Point} */
  const inMetres = (x, y, z) => [
    grid.origin[0] + x * grid.resolution,
    grid.origin[1] + y * grid.resolution,
    grid.origin[2] + z * grid.resolution,
  ];
  return [...outline.values()].flatMap(([x, y, z, toX, toY, toZ]) => [
    inMetres(x, y, z),
    inMetres(toX + 1, toY + 1, toZ + 1),
  ]);
}

export class Layers {
  /** The height that the user chose stays as the map grows. Infinite for no cut. */
  #cutHeight = Infinity;

  /**
   * @param {import("./stage.js").Stage} stage
   * @param {import("./feed.js").Feed} feed
   */
  constructor(stage, feed) {
    this.stage = stage;
    this.feed = feed;
    this.walls = new Walls(stage);
    this.graph = new Graph(stage);
    this.ground = new Ground();
    this.zones = new Zones(stage, "zones", colours.ZONE);
    this.ownBoxes = new Boxes(stage);
    this.teamBoxes = new Boxes(stage);
    this.frontiers = new Balls(stage, { order: 6, leastPixels: 2 });
    this.markers = new Places(stage, "markers", { order: 12, pixels: 4 });
    this.robots = new Places(stage, "robots", { order: 13, pixels: 6.5, rim: [1, 1, 1] });
    this.exploring = new Exploring(stage);
    this.track = new Strokes(stage, { order: 9.5, width: 2, opacity: 0.9, onTop: true });
    stage.scene.add(this.track, this.ground, this.walls, this.frontiers);
    showFixedKeys();
    element("layers").addEventListener("input", ({ target }) => {
      if (target === choice("sphere-colours")) this.#showSpheres();
      if (target === choice("box-colours")) this.#showBoxes();
      if (target === input("edges") || target === input("portals")) this.#showLinks();
      if (target === input("team-ltvs")) this.#showFrontiers();
      this.#applyControls();
    });
    this.#applyControls();
  }

  /** @param {import("./feed.js").Changes} changes */
  update({ kinds, blocks }) {
    /** @param {...import("./feed.js").Kind} some */
    const changed = (...some) => some.some((kind) => kinds.has(kind));
    if (changed("blocks", "tiles", "grid", "status")) this.walls.update(this.feed, blocks);
    if (changed("segments", "sight")) this.#showSpheres();
    if (changed("outline", "grid", "segments", "boxes")) this.#measure();
    if (changed("segments")) this.#showLinks();
    if (changed("ltvs", "boxes")) this.#showBoxes();
    if (changed("ltvs", "frontiers")) this.#showFrontiers();
    if (changed("zones", "outline", "segments")) this.zones.show([...this.feed.zones.values()]);
    if (changed("decision")) this.exploring.show(this.feed.decision);
    if (changed("track"))
      this.track.show(
        [...this.feed.track.values()].flatMap(({ points }) => through(points, colours.TRACK)),
      );
    if (changed("status", "team", "ltvs")) this.#showRobots();
    if (changed("outline", "grid", "segments", "zones", "frontiers", "ltvs", "boxes", "track"))
      this.stage.redraw();
    showCount("zones", this.feed.zones.size);
  }

  #applyControls() {
    const { walls, graph, zones } = this;
    const switches = {
      walls: [walls.solid],
      assumed: [walls.assumed],
      spheres: [graph.spheres],
      edges: [graph.edges],
      portals: [graph.portals],
      frontiers: [this.frontiers],
      zones: [zones, zones.labels],
      intent: [this.exploring],
      track: [this.track],
      robots: [this.robots],
      markers: [this.markers],
      "own-ltv": [this.ownBoxes],
      "team-ltvs": [this.teamBoxes],
    };
    for (const [id, parts] of Object.entries(switches))
      for (const part of parts) part.visible = input(id).checked;
    walls.seesIn = input("see-through").checked;
    graph.spheres.setLook(choice("sphere-look").value);
    this.#lightWalls();
    this.#cut();
  }

  /** Bright rock behind glass would wash its colours out, and a passage a pixel wide is faint. */
  #lightWalls() {
    const { spheres, balls } = this.graph;
    const isBehindGlass = spheres.visible && spheres.skin.visible && balls.length > 0;
    const isFar = this.feed.sight.lacks_segments && !balls.length;
    this.walls.rock.uniforms.brightness.value = isBehindGlass ? 0.75 : isFar ? 1.8 : 1.1;
  }

  #cut() {
    const slider = input("cut");
    this.#cutHeight = slider.valueAsNumber >= Number(slider.max) ? Infinity : slider.valueAsNumber;
    fill(element("cut-value"), [isFinite(this.#cutHeight) ? metres(this.#cutHeight) : "off"]);
    this.stage.cutAt(this.#cutHeight);
  }

  #measure() {
    const walls = outlineOf(this.feed);
    // The spheres that are held depend on the view, which must not depend on them in turn.
    const spheres = [
      ...(this.feed.sight.lacks_segments && walls.length ? [] : this.feed.segments.values()),
    ].flatMap(({ points }) => (walls.length ? [points[0]] : points));
    const corners = [...this.feed.boxes.values()]
      .filter(({ robot }) => !this.#isOwn(robot))
      .flatMap(cornersOf);
    this.stage.setOutline([...walls, ...spheres.map(({ at }) => at), ...corners]);
    this.ground.show(this.stage.extent, this.graph.balls);
    this.#colourWalls(walls);
    const { min, max } = this.stage.extent;
    if (this.stage.extent.isEmpty()) return;
    const isCut = isFinite(this.#cutHeight);
    const slider = input("cut");
    slider.min = String(Math.floor(Math.min(min.z, this.#cutHeight)));
    slider.max = String(Math.ceil(Math.max(max.z, isCut ? this.#cutHeight : max.z) + 0.2));
    slider.value = isCut ? String(this.#cutHeight) : slider.max;
  }

  /**
   * A few stray voxels should not take the colours from all the others.
   * @param {Point[]} outline
   */
  #colourWalls(outline) {
    const heights = Float64Array.from(outline, (point) => point[2]).sort();
    const [low, top] = [0.02, 0.98].map(
      (share) => heights[Math.floor(share * heights.length)] ?? 0,
    );
    const high = Math.max(top, low + 1);
    this.walls.rock.uniforms.heights.value.set(low, high);
    fill(
      element("walls-key"),
      outline.length ? ramp(colours.HEIGHT_RAMP, metres(low), metres(high)) : [],
    );
  }

  #showSpheres() {
    const { status, segments } = this.feed;
    /** @type {[number, number] | null} */
    const clearances =
      choice("sphere-colours").value === "clearance" && status
        ? [status.least_r_min, status.horizon]
        : null;
    this.graph.showSpheres([...segments.values()], clearances);
    showCount("spheres", this.graph.balls.length);
    this.#lightWalls();
    element("spheres-note").hidden = !this.feed.sight.lacks_segments;
    fill(element("spheres-note"), [
      `Of ${count(status?.spheres ?? 0)}, only those nearby are shown.`,
    ]);
    fill(
      element("spheres-key"),
      clearances
        ? ramp(colours.CLEARANCE_RAMP, metres(clearances[0]), metres(clearances[1]))
        : [
            ...[1, 2, 3, 4, 5].map((id) => swatch(colours.ofSegment(id))),
            make("span", "", `${segments.size} segments`),
          ],
    );
  }

  #showLinks() {
    const segments = [...this.feed.segments.values()];
    if (input("edges").checked || input("portals").checked) this.graph.showLinks(segments);
    showCount(
      "edges",
      segments.reduce((sum, { edgeEnds }) => sum + edgeEnds.length / 2, 0),
    );
    showCount(
      "portals",
      segments.reduce((sum, { portals }) => sum + portals.length, 0),
    );
  }

  /** @param {string} name */
  #isOwn(name) {
    return [...this.feed.ltvs.values()].some(({ robot, own }) => own && robot === name);
  }

  #showBoxes() {
    const byCoverage = choice("box-colours").value === "coverage";
    const boxes = [...this.feed.boxes.values()];
    const own = boxes.filter(({ robot }) => this.#isOwn(robot));
    const others = boxes.filter(({ robot }) => !this.#isOwn(robot));
    this.ownBoxes.show(own, byCoverage);
    this.teamBoxes.show(others, byCoverage);
    showCount("own-ltv", own.length);
    showCount("team-ltvs", others.length);
    const robots = [...new Set(boxes.map(({ robot }) => robot))].sort();
    fill(
      element("boxes-key"),
      byCoverage
        ? ramp(colours.COVERAGE_RAMP, "unseen", "seen")
        : robots.map((robot) =>
            make("span", "name", swatch(colours.ofRobot(robot)), make("bdi", "", robot)),
          ),
    );
  }

  #showFrontiers() {
    const own = [...this.feed.frontiers.values()].map(({ position, area }) => ({
      at: position,
      radius: Math.min(0.2 * Math.sqrt(area), 0.7),
    }));
    const shared = [...this.feed.ltvs.values()]
      .filter((ltv) => !ltv.own && input("team-ltvs").checked)
      .flatMap((ltv) => ltv.frontiers.map((at) => ({ at, radius: 0.5 })));
    this.frontiers.show([...own, ...shared].map((ball) => ({ ...ball, colour: colours.FRONTIER })));
    showCount("frontiers", own.length + shared.length);
  }

  #showRobots() {
    const { status, team, ltvs } = this.feed;
    const ownName = team.name ?? "robot";
    /** @type {import("./places.js").Place[]} */
    const robots = status?.robot
      ? [{ text: ownName, at: status.robot, colour: colours.ofRobot(ownName) }]
      : [];
    for (const { robot, position } of team.positions ?? []) {
      const peer = team.peers?.find((one) => one.robot === robot);
      const silence = peer && describeSilence(peer);
      robots.push(
        silence?.colour
          ? {
              text: `${robot} · ${silence.words}`,
              at: position,
              colour: silence.colour,
              isHollow: true,
            }
          : { text: robot, at: position, colour: colours.ofRobot(robot) },
      );
    }
    const markers = [...ltvs.values()].flatMap(({ robot, markers: all }) =>
      all.map(({ label, kind, position, radius }) => ({
        text: kind === "note" ? label : `${kind}: ${label}`,
        at: position,
        colour: colours.ofRobot(robot),
        reach: radius,
      })),
    );
    const home = status?.home ? [{ text: "home", at: status.home, colour: colours.HOME }] : [];
    this.robots.show(robots);
    this.markers.show([...home, ...markers]);
    showCount("robots", robots.length);
    showCount("markers", home.length + markers.length);
  }
}
