/**
 * @param {number} hex
 * @returns {Colour}
 */
const rgb = (hex) => [(hex >> 16) / 255, ((hex >> 8) & 255) / 255, (hex & 255) / 255];

export const BACKGROUND = 0x0b0f17;
export const INK = rgb(BACKGROUND);
export const PATH = rgb(0xffd84d);
export const SHORTEST = rgb(0xff6b81);
export const START = rgb(0x5df2a0);
export const GOAL = rgb(0xffffff);
export const EDGE = rgb(0xcfe6ff);
export const PORTAL = rgb(0xffffff);
export const FRONTIER = rgb(0xff8a3d);
export const ZONE = rgb(0xff4d5e);
export const DRAFT = rgb(0xffffff);
export const ASSUMED = rgb(0xf5a65b);
export const LOST = rgb(0xff7585);
export const DOUBTFUL = rgb(0xffc45e);
export const TRACK = rgb(0xf2f6ff);
export const INTENT = rgb(0x8dff5c);
export const GIVEN_UP = rgb(0x8a93a3);
export const HOME = rgb(0x9fb4d0);

export const HEIGHT_RAMP = [0x35487c, 0x5f7199, 0xa9b0c0].map(rgb);
export const CLEARANCE_RAMP = [0xf0446c, 0xf59a56, 0x52d0b4, 0x4a8df5].map(rgb);
export const SPEED_RAMP = [0xf0446c, 0xffd84d, 0xffffff].map(rgb);
export const COVERAGE_RAMP = [0xe8554e, 0xf2c14e, 0x4fd1c5].map(rgb);

/** Warm colours are left to paths and warnings. */
const SEGMENTS = [0x3ff0b0, 0xa560ff, 0x38c8ff, 0xdb6bff, 0x4f80ff, 0x2fe0dc, 0x7c6cff].map(rgb);
const ROBOTS = [0x45c4f5, 0xf78fd0, 0x9be564, 0xb49cff, 0xffb454, 0x4fe0c0, 0xf47c6c, 0xd8e0ea].map(
  rgb,
);
/** @type {Map<string, Colour>} */
const robotColours = new Map();

/**
 * @param {Colour[]} stops
 * @param {number} share
 * @returns {Colour}
 */
export function along(stops, share) {
  const place = Math.min(Math.max(share || 0, 0), 1) * (stops.length - 1);
  const at = Math.min(Math.floor(place), stops.length - 2);
  const mix = (/** @type {number} */ i) =>
    stops[at][i] + (stops[at + 1][i] - stops[at][i]) * (place - at);
  return [mix(0), mix(1), mix(2)];
}

/** @param {number} id */
export const ofSegment = (id) => SEGMENTS[id % SEGMENTS.length];

/**
 * A robot keeps its colour for as long as the page is open.
 * @param {string} name
 */
export function ofRobot(name) {
  const colour = robotColours.get(name) ?? ROBOTS[robotColours.size % ROBOTS.length];
  robotColours.set(name, colour);
  return colour;
}

/** @param {Colour} colour */
export const css = (colour) => `rgb(${colour.map((part) => Math.round(255 * part)).join(" ")})`;
