// The Team panel: how each teammate is heard, and what each radio has carried.
import * as colours from "./colours.js";
import { bytes, count, duration, element, fact, fill, make } from "./dom.js";
import { swatch } from "./legend.js";

/** Seconds of silence that make a link doubtful, and lost. */
const [DOUBTFUL, LOST] = [30, 90];

/**
 * No colour while it is in touch. One with no time of its own is known only from the stored mission.
 * @param {Peer} peer
 */
export function describeSilence({ last_heard }) {
  if (last_heard === null)
    return { grade: "bad", words: "not heard since restart", colour: colours.LOST };
  const words = `silent for ${duration(last_heard)}`;
  if (last_heard > LOST) return { grade: "bad", words, colour: colours.LOST };
  if (last_heard > DOUBTFUL) return { grade: "doubtful", words, colour: colours.DOUBTFUL };
  return { grade: "good", words: last_heard < 2 ? "heard now" : `${duration(last_heard)} ago` };
}

/** @param {Peer} peer */
function describePeer(peer) {
  const { robot, direct, completeness, segments, name_clash, ...sizes } = peer;
  const { grade, words } = describeSilence(peer);
  const held = make("i", "");
  held.style.width = `${100 * completeness}%`;
  held.style.background = grade === "good" ? colours.css(colours.ofRobot(robot)) : "var(--quiet)";
  return make(
    "div",
    "peer",
    make(
      "div",
      "heading",
      swatch(colours.ofRobot(robot)),
      make("bdi", "", robot),
      make("span", `pill ${grade}`, words),
    ),
    make("div", "meter", held),
    fact(
      grade === "good" ? `${Math.floor(100 * completeness)}% of its map` : "Last known map",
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
  const grades = peers.map((peer) => describeSilence(peer).grade).filter((one) => one !== "good");
  const worst = grades.includes("bad") ? "bad" : "doubtful";
  element("team-count").className = grades.length ? `pill ${worst}` : "count";
  fill(element("team-count"), [
    grades.length ? `${grades.length} of ${peers.length} silent` : String(peers.length),
  ]);
  fill(element("peers"), [
    ...(name_clash ? [make("p", "fault", "Another robot uses this daemon's name.")] : []),
    ...(peers.length
      ? [...peers].sort((a, b) => a.robot.localeCompare(b.robot)).map(describePeer)
      : [make("p", "quiet", "No teammate has been heard yet.")]),
  ]);
  fill(element("links"), links.map(describeLink));
}
