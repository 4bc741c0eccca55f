// The Path panel: the question, the daemon's answer, and that answer in the scene.
import * as colours from "./colours.js";
import { duration, element, fill, find, input, make } from "./dom.js";
import { ask } from "./feed.js";
import { ramp } from "./legend.js";
import { Places } from "./places.js";
import { Plot } from "./plot.js";
import { forDevice } from "./pointer.js";
import { PathQuestion } from "./question.js";
import { Strokes, through } from "./strokes.js";

/**
 * @param {Record<string, string>} question
 * @returns {Promise<Route | Refusal>}
 */
function askForRoute(question) {
  return ask("plan", question)
    .then((response) => response.json())
    .catch(() => ({ status: "error", message: "The viewer's server does not answer." }));
}

/** @param {Route | null} route */
const pointsOf = (route) =>
  route?.profile.map(([x, y, z]) => /** @type {Point} */ ([x, y, z])) ?? [];

/**
 * Rounded down, since it is a proven bound.
 * @param {Route} route
 */
const clearanceOf = (route) =>
  `${(Math.floor(route.min_clearance * 100 + 1e-9) / 100).toFixed(2)} m`;

/** @param {Route} route */
function figuresOf(route) {
  /** @type {(name: string, value: string, grade?: string) => HTMLElement} */
  const figure = (name, value, grade = "") =>
    make("div", `figure ${grade}`, make("b", "", value), make("span", "", name));
  const { assumed_length, trajectory } = route;
  return [
    figure("length", `${route.length.toFixed(1)} m`),
    figure("risk", route.risk.toFixed(1)),
    figure("least clearance", clearanceOf(route)),
    ...(assumed_length > 0
      ? [figure("assumed", `${(Math.ceil(10 * assumed_length) / 10).toFixed(1)} m`, "doubtful")]
      : []),
    ...(trajectory ? [figure("to fly", `${trajectory.duration.toFixed(1)} s`)] : []),
    figure("planned in", duration(route.plan_us / 1e6)),
  ];
}

/** @param {Trajectory} trajectory */
const topSpeedOf = ({ samples }) => Math.max(...samples.map(({ speed }) => speed), 0.1);

/**
 * Its trajectory, coloured by speed, or else its path.
 * @param {Route | null} route
 */
function strokesOf(route) {
  if (!route?.trajectory) return through(pointsOf(route), colours.PATH);
  const { samples } = route.trajectory;
  const top = topSpeedOf(route.trajectory);
  return samples.slice(1).map(({ at, speed }, i) => ({
    from: samples[i].at,
    to: at,
    colour: colours.along(colours.SPEED_RAMP, speed / top),
  }));
}

export class Planning {
  isBusy = false;
  #isOutdated = false;
  #hasDrawnPath = false;
  #mapSeen = "";

  /**
   * @param {import("./stage.js").Stage} stage
   * @param {import("./feed.js").Feed} feed
   */
  constructor(stage, feed) {
    this.stage = stage;
    this.feed = feed;
    this.casing = new Strokes(stage, { order: 10, width: 8, opacity: 0.75, onTop: true });
    this.shortest = new Strokes(stage, { order: 10.1, width: 2.2, onTop: true });
    this.line = new Strokes(stage, { order: 10.2, width: 4, onTop: true });
    this.ends = new Places(stage, "ends", { order: 14, pixels: 6 });
    const probe = new Places(stage, "probe", { order: 15, pixels: 5 });
    this.plot = new Plot(find("plot", SVGSVGElement), (sample) =>
      probe.show(
        sample
          ? [{ text: `${sample.clearance.toFixed(2)} m`, at: sample.at, colour: colours.PATH }]
          : [],
      ),
    );
    stage.scene.add(this.casing, this.shortest, this.line);
    this.question = new PathQuestion(feed, () => this.#replan());
    this.#replan();
  }

  /** What a clicked point needs, and what is enough for it to add no risk. */
  get room() {
    const needed = this.question.cost("r_min");
    return { needed, ample: Math.max(this.feed.status?.d_max ?? 0, 1.5 * needed) };
  }

  /** Plans again if the map, its graph, the daemon or an end has changed. */
  update() {
    const { status, isLive } = this.feed;
    if (!status?.ready) return;
    this.question.show();
    const { map_version, graph_version, spheres, r_min, d_max, xi, faults } = status;
    const map = [map_version, graph_version, spheres];
    const ends = [this.question.end("from"), this.question.end("to")];
    const seen = JSON.stringify([map, r_min, d_max, xi, faults, isLive, ends]);
    if (seen === this.#mapSeen) return;
    this.#mapSeen = seen;
    this.#replan();
  }

  /** One question at a time; the last that was wanted meanwhile comes next. */
  async #replan() {
    this.#isOutdated = true;
    if (this.isBusy) return;
    for (this.isBusy = true; this.#isOutdated;) {
      this.#isOutdated = false;
      await this.#plan();
    }
    this.isBusy = false;
  }

  async #plan() {
    const [from, to] = [this.question.end("from"), this.question.end("to")];
    /** @type {import("./places.js").Place[]} */
    const ends = [];
    if (from && !this.question.isTied("from"))
      ends.push({ text: "start", at: from, colour: colours.START });
    if (to) ends.push({ text: "goal", at: to, colour: colours.GOAL });
    if (!from || !to) return this.#showNone(ends, "hint", this.#hintFor(from ? "to" : "from"));
    if (!this.feed.isLive)
      return this.#showNone(ends, "refusal", "No path is shown while the daemon cannot be asked.");

    const rMin = this.question.cost("r_min");
    const question = { from: from.join(), to: to.join(), r_min: String(rMin) };
    const safe = await askForRoute({
      ...question,
      xi: String(this.question.cost("xi")),
      smooth: input("smooth").checked ? "1" : "",
      ...this.question.flight,
    });
    if (!("profile" in safe)) {
      if (safe.narrows)
        ends.push({ text: "narrowest place", at: safe.narrows.at, colour: colours.SHORTEST });
      return this.#showNone(
        ends,
        "refusal",
        make("b", "", `No path: ${safe.status.replaceAll("_", " ")}`),
        safe.message ?? "",
        ...this.#adviceFor(safe),
      );
    }
    const other = input("compare").checked
      ? await askForRoute({ ...question, xi: "0", smooth: "1" })
      : null;
    const shortest = other && "profile" in other ? other : null;
    this.#draw(ends, safe, shortest);
    this.plot.show({ safe, shortest, rMin, dMax: this.feed.status?.d_max ?? 0 });
    element("answer").className = "found";
    fill(element("figures"), figuresOf(safe));
    fill(element("shortest-figures"), [
      shortest
        ? `shortest: ${shortest.length.toFixed(1)} m, ${clearanceOf(shortest)} from a wall`
        : "",
    ]);
  }

  /** @param {import("./question.js").End} lacking */
  #hintFor(lacking) {
    const [end, tie] = lacking === "from" ? ["start", "the robot"] : ["goal", "home"];
    const place = forDevice(`Click the map to place the ${end}.`);
    if (this.question.isTied(lacking)) return `The daemon does not know where ${tie} is. ${place}`;
    return input(lacking).value.trim() ? `Write the ${end} as x, y, z.` : place;
  }

  /**
   * A button for the smaller robot that would get through, if the map was built for one so small.
   * @param {Refusal} refusal
   */
  #adviceFor({ narrows }) {
    const least = this.feed.status?.least_r_min ?? Infinity;
    const passing = Math.floor(100 * (narrows?.largest_r_min ?? 0)) / 100;
    if (passing < least) return [];
    const button = make("button", "advice", `Plan with r_min ${passing} m`);
    button.onclick = () => this.question.choose("r_min", passing);
    return [button];
  }

  /**
   * @param {import("./places.js").Place[]} ends
   * @param {"hint" | "refusal"} kind
   * @param {...(Node | string)} words
   */
  #showNone(ends, kind, ...words) {
    this.#draw(ends, null, null);
    this.plot.show(null);
    element("answer").className = kind;
    fill(element("words"), words);
  }

  /**
   * @param {import("./places.js").Place[]} ends
   * @param {Route | null} safe
   * @param {Route | null} shortest
   */
  #draw(ends, safe, shortest) {
    this.ends.show(ends);
    if (!safe && !this.#hasDrawnPath) return;
    this.#hasDrawnPath = safe !== null;
    const strokes = strokesOf(safe);
    this.casing.show(strokes.map((stroke) => ({ ...stroke, colour: colours.INK })));
    this.line.show(strokes);
    const flown = safe?.trajectory;
    fill(
      element("trajectory-key"),
      flown
        ? [
            ...ramp(colours.SPEED_RAMP, "0", `${topSpeedOf(flown)} m/s`),
            make("p", "fault", flown.message),
          ]
        : [],
    );
    this.shortest.show(through(pointsOf(shortest), colours.SHORTEST));
    this.stage.redraw();
  }
}
