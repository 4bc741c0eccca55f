// What the Path panel asks: its two ends and its settings. They are kept in the page's address, so
// a reload or a copied link asks the same.
import { element, fill, input } from "./dom.js";

/** @typedef {"from" | "to"} End */
/** @typedef {"r_min" | "xi"} Cost */

const ENDS = /** @type {const} */ (["from", "to"]);
const COSTS = /** @type {const} */ (["r_min", "xi"]);
const SWITCHES = ["smooth", "compare", "trajectory"];
const LIMITS = ["max_speed", "max_acceleration"];
/** What each end can be tied to, so that it follows. */
const TIES = /** @type {const} */ ({ from: "robot", to: "home" });

/** @param {End} end */
const tieOf = (end) => input(`${end}-${TIES[end]}`);

/**
 * Null unless the text is three numbers, bare or in the brackets of a message, of JSON or of NumPy.
 * @param {string} text
 * @returns {Point | null}
 */
function readPoint(text) {
  const numbers = text
    .replaceAll("−", "-")
    .split(/[\s,;()[\]]+/)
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

export class PathQuestion {
  #hasBegun = false;
  /** @type {Map<Cost, number>} Those that nobody has set follow the daemon's defaults. */
  #chosen = new Map();

  /**
   * @param {import("./feed.js").Feed} feed
   * @param {() => void} onChange
   */
  constructor(feed, onChange) {
    this.feed = feed;
    this.onChange = onChange;
    element("question").addEventListener("input", ({ target }) => {
      for (const end of ENDS) if (target === input(end)) tieOf(end).checked = false;
      const cost = COSTS.find((name) => target === input(name));
      if (cost) this.#chosen.set(cost, input(cost).valueAsNumber);
      // Browsers limit how often the address may change, so a slider is kept once it is let go.
      this.#changed(!cost);
    });
    element("question").addEventListener("change", () => this.#remember());
    element("flight").addEventListener("input", () => this.#changed(true));
    element("clear").addEventListener("click", () => this.clear());
  }

  /** @param {End} end */
  end(end) {
    return readPoint(input(end).value);
  }

  /** @param {End} end */
  isTied(end) {
    return tieOf(end).checked;
  }

  /** The robot's limits, if a trajectory is wanted. */
  get flight() {
    const wanted = input("trajectory").checked ? LIMITS : [];
    return Object.fromEntries(wanted.map((id) => [id, input(id).value || "0"]));
  }

  /** @param {Cost} name */
  cost(name) {
    return this.#chosen.get(name) ?? this.feed.question?.[name] ?? this.feed.status?.[name] ?? 0;
  }

  /**
   * @param {Cost} name
   * @param {number} value
   */
  choose(name, value) {
    this.#chosen.set(name, value);
    this.#changed(true);
  }

  /**
   * Unless the end is named, a point is the first that is lacking. With both in place it is the one
   * that is not tied, or else it begins a new path.
   * @param {Point} point
   * @param {End} [named]
   */
  place(point, named) {
    const lacking = ENDS.find((end) => !this.end(end));
    const end = named ?? lacking ?? (this.isTied("from") ? "to" : "from");
    if (!named && !lacking && end === "from" && !this.isTied("to")) writeEnd("to", null);
    tieOf(end).checked = false;
    writeEnd(end, point);
    this.#changed(true);
  }

  clear() {
    for (const end of ENDS) {
      tieOf(end).checked = false;
      writeEnd(end, null);
    }
    this.#changed(true);
  }

  /** Brings the controls in line with the daemon. */
  show() {
    const { status } = this.feed;
    if (status?.ready && !this.#hasBegun) this.#begin();
    for (const end of ENDS) {
      if (this.isTied(end)) writeEnd(end, status?.[TIES[end]]);
      tieOf(end).disabled = !this.isTied(end) && !status?.[TIES[end]];
    }
    if (status?.ready) {
      input("r_min").min = String(status.least_r_min);
      input("r_min").max = String(status.horizon - 2 * status.resolution);
      input("xi").max = String(Math.max(30, 2 * status.xi, this.cost("xi")));
    }
    for (const name of COSTS) input(name).value = String(this.cost(name));
    fill(element("r_min-value"), [`${this.cost("r_min").toFixed(2)} m`]);
    fill(element("xi-value"), [String(Number(this.cost("xi").toFixed(2)))]);
  }

  #begin() {
    this.#hasBegun = true;
    const kept = new URLSearchParams(location.hash.slice(1));
    for (const end of ENDS) {
      const text = kept.get(end) ?? (this.feed.question?.shows_way_home ? TIES[end] : null);
      tieOf(end).checked = text === TIES[end];
      writeEnd(end, text === null ? this.feed.question?.[end] : readPoint(text));
    }
    for (const name of COSTS) {
      const value = parseFloat(kept.get(name) ?? "");
      if (isFinite(value)) this.#chosen.set(name, value);
    }
    if (this.feed.question?.shows_way_home) input("compare").checked = false;
    for (const id of LIMITS) input(id).value = kept.get(id) ?? input(id).value;
    for (const id of SWITCHES) if (kept.has(id)) input(id).checked = kept.get(id) === "on";
  }

  #remember() {
    const fields = [
      ...ENDS.map((end) => `${end}=${this.isTied(end) ? TIES[end] : (this.end(end) ?? "")}`),
      ...[...this.#chosen, ...Object.entries(this.flight)].map(
        ([name, value]) => `${name}=${value}`,
      ),
      ...SWITCHES.filter((id) => input(id).checked !== input(id).defaultChecked).map(
        (id) => `${id}=${input(id).checked ? "on" : "off"}`,
      ),
    ];
    if (this.#hasBegun) history.replaceState(null, "", `#${fields.join("&")}`);
  }

  /** @param {boolean} isSettled */
  #changed(isSettled) {
    this.show();
    if (isSettled) this.#remember();
    this.onChange();
  }
}
