// The Team panel: how each teammate is heard, and what each radio has carried.
import * as colours from "./colours.js";
import { bytes, count, duration, element, fact, fill, make } from "./dom.js";
import { swatch } from "./legend.js";

/** Seconds of silence that make a link doubtful, and lost. */
const [DOUBTFUL, LOST] = [30, 90];

/** @param {Peer} peer */
function describePeer({ robot, last_heard, direct, completeness, segments, name_clash, ...sizes }) {
  const silence = last_heard ?? Infinity;
  const grade = silence > LOST ? "bad" : silence > DOUBTFUL ? "doubtful" : "good";
  const heard =
    last_heard === null ? "never heard" : silence < 2 ? "heard now" : `${duration(silence)} ago`;
  const held = make("i", "");
  held.style.width = `${100 * completeness}%`;
  held.style.background = colours.css(colours.ofRobot(robot));
  return make(
    "div",
    "peer",
    make(
      "div",
      "heading",
      swatch(colours.ofRobot(robot)),
      make("bdi", "", robot),
      make("span", `pill ${grade}`, heard),
    ),
    make("div", "meter", held),
    fact(
      `${Math.floor(100 * completeness)}% of its map`,
      `${count(segments)} boxes, ${bytes(sizes.bytes)}`,
    ),
    fact(direct ? "Heard directly" : "Not heard directly", `${bytes(sizes.bytes_received)} in all`),
    ...(name_clash ? [make("p", "fault", "Two robots use this name.")] : []),
  );
}

/** @param {RadioLink} link */
function describeLink({ name, rate, bytes_sent, bytes_received, dropped }) {
  return make(
    "div",
    "link",
    make("bdi", "", name),
    ...(rate ? [fact("Budget", `${bytes(rate)}/s`)] : []),
    fact("Sent, received", `${bytes(bytes_sent)}, ${bytes(bytes_received)}`),
    ...Object.entries(dropped)
      .filter(([, frames]) => frames > 0)
      .map(([cause, frames]) => fact(`Frames ${cause}`, count(frames), "doubtful")),
  );
}

/** @param {TeamNews} news */
export function showTeam({ peers = [], links = [], name_clash }) {
  element("team").hidden = !peers.length && !links.length;
  fill(element("team-count"), [String(peers.length)]);
  fill(element("peers"), [
    ...(name_clash ? [make("p", "fault", "Another robot uses this daemon's name.")] : []),
    ...(peers.length
      ? [...peers].sort((a, b) => a.robot.localeCompare(b.robot)).map(describePeer)
      : [make("p", "quiet", "No teammate has been heard yet.")]),
  ]);
  fill(element("links"), links.map(describeLink));
}
