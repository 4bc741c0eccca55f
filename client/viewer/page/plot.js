// The plot of clearance along a path.
import * as colours from "./colours.js";

const MARGIN = { left: 40, right: 44, top: 8, bottom: 18 };

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {string} [text]
 */
function shape(tag, attributes, text = "") {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  made.textContent = text;
  return made;
}

/** @param {Route} route */
function samplesOf({ profile }) {
  let distance = 0;
  return profile.map(([x, y, z, clearance], i) => {
    const [lastX, lastY, lastZ] = profile[Math.max(i - 1, 0)];
    distance += Math.hypot(x - lastX, y - lastY, z - lastZ);
    return { distance, clearance, at: /** @type {Point} */ ([x, y, z]) };
  });
}

/**
 * Round numbers from 0 to `most`.
 * @param {number} most
 * @param {number} room for how many
 */
function ticks(most, room) {
  const power = 10 ** Math.floor(Math.log10(most / room));
  const step = power * ([1, 2, 5].find((factor) => most / (factor * power) <= room) ?? 10);
  return Array.from({ length: Math.floor(most / step) + 1 }, (_, i) =>
    Number((i * step).toPrecision(6)),
  );
}

/** @typedef {{safe: Route, shortest: Route | null, rMin: number, dMax: number}} Plotted */

export class Plot {
  /** @type {Plotted | null} */ #plotted = null;

  /**
   * @param {SVGSVGElement} svg
   * @param {(sample: {at: Point, clearance: number} | null) => void} point to where the pointer is
   */
  constructor(svg, point) {
    this.svg = svg;
    this.point = point;
    new ResizeObserver(() => this.show(this.#plotted)).observe(svg);
    svg.addEventListener("pointerleave", () => point(null));
  }

  /** @param {Plotted | null} plotted */
  show(plotted) {
    const { svg } = this;
    this.#plotted = plotted;
    svg.replaceChildren();
    svg.onpointermove = null;
    const [right, bottom] = [svg.clientWidth - MARGIN.right, svg.clientHeight - MARGIN.bottom];
    if (!plotted || right <= MARGIN.left) return;
    const { safe, shortest, rMin, dMax } = plotted;
    const samples = samplesOf(safe);
    const longest = Math.max(safe.length, shortest?.length ?? 0, 0.1);
    const widest =
      1.08 *
      samples.reduce((most, { clearance }) => Math.max(most, clearance), Math.max(dMax, rMin));
    const x = (/** @type {number} */ distance) =>
      MARGIN.left + (distance / longest) * (right - MARGIN.left);
    const y = (/** @type {number} */ clearance) =>
      bottom - Math.min(clearance / widest, 1) * (bottom - MARGIN.top);
    const line = (/** @type {Route} */ route) =>
      samplesOf(route)
        .map(({ distance, clearance }) => `${x(distance).toFixed(1)},${y(clearance).toFixed(1)}`)
        .join(" ");
    const level = (/** @type {number} */ clearance, /** @type {string} */ kind) =>
      shape("line", { class: kind, x1: x(0), x2: right, y1: y(clearance), y2: y(clearance) });

    svg.append(
      shape("rect", {
        class: "barred",
        x: x(0),
        y: y(rMin),
        width: right - x(0),
        height: bottom - y(rMin),
      }),
    );
    for (const tick of ticks(widest, 4))
      svg.append(
        level(tick, "grid"),
        shape("text", { class: "left", x: x(0) - 6, y: y(tick) + 4 }, `${tick} m`),
      );
    for (const tick of ticks(longest, Math.max((right - x(0)) / 70, 2)).slice(1))
      svg.append(shape("text", { class: "below", x: x(tick), y: bottom + 14 }, `${tick} m`));
    for (const [name, clearance] of Object.entries({ r_min: rMin, d_max: dMax }))
      svg.append(
        level(clearance, "limit"),
        shape("text", { x: right + 5, y: y(clearance) + 4 }, name),
      );
    const fill = colours.css(colours.PATH);
    svg.append(
      shape("polygon", {
        class: "area",
        fill,
        points: `${x(0)},${bottom} ${line(safe)} ${x(safe.length)},${bottom}`,
      }),
    );
    if (shortest)
      svg.append(
        shape("polyline", {
          class: "shortest",
          stroke: colours.css(colours.SHORTEST),
          points: line(shortest),
        }),
      );
    const cursor = shape("circle", { class: "cursor", r: 4, cx: -10 });
    svg.append(shape("polyline", { class: "safe", stroke: fill, points: line(safe) }), cursor);

    svg.onpointermove = ({ clientX }) => {
      const across = clientX - svg.getBoundingClientRect().x;
      const sample =
        samples.find(({ distance }) => x(distance) >= across) ?? samples[samples.length - 1];
      cursor.setAttribute("cx", String(x(sample.distance)));
      cursor.setAttribute("cy", String(y(sample.clearance)));
      this.point(sample);
    };
  }
}
