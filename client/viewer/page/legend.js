// The legend is the list of layers: each shows its colours, and how many things it has.
import * as colours from "./colours.js";
import { count, element, fill, make } from "./dom.js";

/** @param {Colour} colour */
export function swatch(colour) {
  const made = make("i", "swatch");
  made.style.background = colours.css(colour);
  return made;
}

/**
 * @param {Colour[]} stops
 * @param {string} low
 * @param {string} high
 */
export function ramp(stops, low, high) {
  const bar = make("i", "ramp");
  bar.style.background = `linear-gradient(90deg, ${stops.map(colours.css).join()})`;
  return [make("span", "", low), bar, make("span", "", high)];
}

/**
 * @param {string} layer
 * @param {number} things
 */
export function showCount(layer, things) {
  fill(element(`${layer}-count`), [count(things)]);
}

export function showFixedKeys() {
  const keys = {
    walls: colours.HEIGHT_RAMP[1],
    spheres: colours.ofSegment(2),
    edges: colours.EDGE,
    portals: colours.PORTAL,
    frontiers: colours.FRONTIER,
    assumed: colours.ASSUMED,
    track: colours.TRACK,
    intent: colours.INTENT,
    trajectory: colours.PATH,
    zones: colours.ZONE,
    safe: colours.PATH,
    shortest: colours.SHORTEST,
    from: colours.START,
    to: colours.GOAL,
  };
  for (const [name, colour] of Object.entries(keys))
    element(`${name}-swatch`).style.background = colours.css(colour);
}
