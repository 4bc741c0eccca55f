// The Path panel: the question, the daemon's answer, and that answer in the scene.
import * as colours from "./colours.js";
import { duration, element, fill, find, input, make } from "./dom.js";
import { ask } from "./feed.js";
import { Places } from "./places.js";
import { Plot } from "./plot.js";
import { Strokes, through } from "./strokes.js";

/** @typedef {"from" | "to"} End */

/**
 * Null unless the field holds three numbers.
 * @param {End} end
 * @returns {Point | null}
 */
function readEnd(end) {
  const numbers = input(end)
    .value.split(/[\s,;]+/)
    .filter(Boolean)
    .map(Number);
  return numbers.length === 3 && numbers.every(isFinite)
    ? [numbers[0], numbers[1], numbers[2]]
    : null;
}

/**
 * @param {End} end
 * @param {Point | null | undefined} point
 */
function writeEnd(end, point) {
  input(end).value = point?.map((number) => Number(number.toFixed(3))).join(", ") ?? "";
}

/**
 * @param {Record<string, string>} question
 * @returns {Promise<Route | Refusal>}
 */
function askForRoute(question) {
  return ask(`plan?${new URLSearchParams(question)}`)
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
  const figures = {
    length: `${route.length.toFixed(1)} m`,
    risk: route.risk.toFixed(1),
    "least clearance": clearanceOf(route),
    "planned in": duration(route.plan_us / 1e6),
  };
  return Object.entries(figures).map(([name, value]) =>
    make("div", "figure", make("b", "", value), make("span", "", name)),
  );
}

export class Planning {
  isBusy = false;
  #isOutdated = false;
  #hasBegun = false;
  #hasDrawnPath = false;
  /** Sliders that nobody has set follow the daemon's defaults. */
  #chosen = new Set();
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
    element("question").addEventListener("input", ({ target }) => {
      this.#chosen.add(target);
      if (target === input("from")) input("from-robot").checked = false;
      this.#replan();
    });
    element("to-home").addEventListener("click", () =>
      this.#setEnds(readEnd("from"), feed.status?.home),
    );
    element("clear").addEventListener("click", () => this.clear());
    this.#replan();
  }

  /** What a clicked point needs, and what is enough for it to add no risk. */
  get room() {
    const needed = this.#cost("r_min");
    return { needed, ample: Math.max(this.feed.status?.d_max ?? 0, 1.5 * needed) };
  }

  /**
   * The first click is the start and the second the goal. A third begins again.
   * @param {Point} point
   * @param {boolean} movesGoal
   */
  click(point, movesGoal) {
    const from = readEnd("from");
    if (from && (movesGoal || input("from-robot").checked || !readEnd("to")))
      this.#setEnds(from, point);
    else this.#setEnds(point, null);
  }

  clear() {
    input("from-robot").checked = false;
    this.#setEnds(null, null);
  }

  /** Plans again if the map, the daemon or the robot that is the start has changed. */
  update() {
    const { status, question, isLive } = this.feed;
    if (!status?.ready) return;
    if (!this.#hasBegun) {
      writeEnd("from", question?.from);
      writeEnd("to", question?.to);
    }
    this.#hasBegun = true;
    input("from-robot").disabled = !status.robot;
    find("to-home", HTMLButtonElement).disabled = !status.home;
    const start = input("from-robot").checked && status.robot;
    const { map_version, spheres, r_min, d_max, xi } = status;
    const seen = JSON.stringify([map_version, spheres, r_min, d_max, xi, isLive, start]);
    if (seen === this.#mapSeen) return;
    this.#mapSeen = seen;
    input("r_min").min = String(status.least_r_min);
    input("r_min").max = String(status.horizon - 2 * status.resolution);
    input("xi").max = String(Math.max(30, 2 * xi, this.#cost("xi")));
    this.#replan();
  }

  /** @param {"r_min" | "xi"} name */
  #cost(name) {
    if (this.#chosen.has(input(name))) return input(name).valueAsNumber;
    return this.feed.question?.[name] ?? this.feed.status?.[name] ?? 0;
  }

  /**
   * @param {Point | null | undefined} from
   * @param {Point | null | undefined} to
   */
  #setEnds(from, to) {
    writeEnd("from", from);
    writeEnd("to", to);
    this.#replan();
  }

  /** One question at a time; the last that was wanted meanwhile comes next. */
  async #replan() {
    for (const name of /** @type {const} */ (["r_min", "xi"])) {
      const cost = this.#cost(name);
      input(name).value = String(cost);
      fill(element(`${name}-value`), [
        name === "xi" ? String(Number(cost.toFixed(2))) : `${cost.toFixed(2)} m`,
      ]);
    }
    if (input("from-robot").checked) writeEnd("from", this.feed.status?.robot);
    this.#isOutdated = true;
    if (this.isBusy) return;
    for (this.isBusy = true; this.#isOutdated;) {
      this.#isOutdated = false;
      await this.#plan();
    }
    this.isBusy = false;
  }

  async #plan() {
    const [from, to] = [readEnd("from"), readEnd("to")];
    /** @type {import("./places.js").Place[]} */
    const ends = [];
    if (from && !input("from-robot").checked)
      ends.push({ text: "start", at: from, colour: colours.START });
    if (to) ends.push({ text: "goal", at: to, colour: colours.GOAL });
    if (!from || !to) {
      const end = from ? "goal" : "start";
      const isMistyped = input(from ? "to" : "from").value.trim() !== "";
      return this.#showNone(
        ends,
        "hint",
        isMistyped ? `Write the ${end} as x, y, z.` : `Click the map to place the ${end}.`,
      );
    }
    if (!this.feed.isLive)
      return this.#showNone(ends, "refusal", "No path is shown while the daemon cannot be asked.");

    const rMin = this.#cost("r_min");
    const question = { from: from.join(), to: to.join(), r_min: String(rMin) };
    const safe = await askForRoute({
      ...question,
      xi: String(this.#cost("xi")),
      smooth: input("smooth").checked ? "1" : "",
    });
    if (!("profile" in safe)) {
      if (safe.narrows)
        ends.push({ text: "narrowest place", at: safe.narrows, colour: colours.SHORTEST });
      return this.#showNone(
        ends,
        "refusal",
        make("b", "", `No path: ${safe.status.replaceAll("_", " ")}`),
        safe.message ?? "",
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
    this.casing.show(through(pointsOf(safe), colours.INK));
    this.line.show(through(pointsOf(safe), colours.PATH));
    this.shortest.show(through(pointsOf(shortest), colours.SHORTEST));
    this.stage.redraw();
  }
}
