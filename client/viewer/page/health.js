// The Health panel, and the notice that tells why the map is not live.
import { bytes, count, duration, element, fact, fill, make } from "./dom.js";

/**
 * @param {import("./feed.js").Feed} feed
 * @returns {[grade: string, title: string, detail: string] | null}
 */
function noticeFor({ serverIsGone, failures, status, isBaseStation, boxes }) {
  const stale = status ? "What you see is the last that was known. " : "";
  if (serverIsGone)
    return ["bad", "The viewer has stopped", `${stale}Run \`spheremap view\` again to go on.`];
  if (failures.status)
    return [
      "bad",
      status ? "The daemon is gone" : "Waiting for the daemon",
      `${stale}Cause: ${failures.status}`,
    ];
  if (!status) return ["", "Connecting", ""];
  if (!status.ready)
    return ["", "The daemon is loading its map", `${Math.round(100 * status.progress)}% done`];
  if (boxes.size || status.free_voxels || status.occupied_voxels) return null;
  return [
    "",
    "The map is empty",
    isBaseStation ? "It will appear as robots are heard." : "It will appear as scans come.",
  ];
}

/** @param {Status} status */
function mapFacts({ map_age, stages: { update }, queued_inputs, sensing, correcting, ...counts }) {
  const troubles = {
    "Inputs turned away": counts.inputs_turned_away,
    "Pose jumps": counts.pose_jumps,
    "Blocks refused": counts.blocks_refused,
  };
  return [
    fact("Last input", map_age === null ? "none" : `${duration(map_age)} ago`),
    fact("Queued inputs", count(queued_inputs)),
    ...(update?.count ? [fact("Mean update", duration(update.mean_ms / 1000))] : []),
    ...(sensing && sensing.dust >= 0.001
      ? [fact("Dust", `${(100 * sensing.dust).toFixed(1)}% of rays`)]
      : []),
    ...(correcting ? [fact("Loop closure", "the map is moving", "doubtful")] : []),
    ...(sensing?.corrections ? [fact("Corrections", count(sensing.corrections))] : []),
    ...Object.entries(troubles)
      .filter(([, times]) => times > 0)
      .map(([name, times]) => fact(name, count(times), "doubtful")),
  ];
}

/** @param {Status} status */
function daemonFacts({ memory_bytes, keeps_state, unsaved_age, keys_refused }) {
  return [
    fact("Memory", bytes(memory_bytes)),
    ...(keeps_state
      ? [fact("Saved", unsaved_age > 0 ? `but for ${duration(unsaved_age)}` : "all")]
      : []),
    ...(keys_refused ? [fact("Keys refused", count(keys_refused), "doubtful")] : []),
  ];
}

/** @param {Status} status */
function moreFacts(status) {
  return [
    fact("Running for", duration(status.uptime)),
    fact("Frame", status.frame_id || "unnamed"),
    fact("Map version", count(status.map_version)),
    fact("Free space", `${count(Math.round(status.free_voxels * status.resolution ** 3))} m³`),
    fact("Map's memory", bytes(status.map_bytes)),
    fact("Points dropped", count(status.points_dropped)),
    ...Object.entries(status.stages)
      .filter(([name, stage]) => name !== "update" && stage.count)
      .map(([name, stage]) => fact(`Mean for ${name}`, duration(stage.mean_ms / 1000))),
  ];
}

/** @param {import("./feed.js").Feed} feed */
export function showHealth(feed) {
  const notice = noticeFor(feed);
  element("notice").hidden = !notice;
  element("notice").className = `card ${notice?.[0] ?? ""}`;
  fill(element("notice"), notice ? [make("b", "", notice[1]), make("span", "", notice[2])] : []);
  document.body.classList.toggle("stale", notice?.[0] === "bad");

  const { status, isLive, isBaseStation } = feed;
  const grade = status?.health === "ok" ? "good" : "doubtful";
  element("state").className = `pill ${isLive ? grade : "bad"}`;
  fill(element("state"), [isLive ? (status?.health ?? "") : "no contact"]);
  const unanswered = Object.entries(isLive ? feed.failures : {})
    .filter(([, cause]) => cause)
    .map(([layer, cause]) => `The ${layer} shown may be old: ${cause}`);
  fill(
    element("faults"),
    [...Object.values(status?.faults ?? {}), ...unanswered].map((message) =>
      make("p", "fault", message),
    ),
  );
  fill(
    element("facts"),
    status ? [...(isBaseStation ? [] : mapFacts(status)), ...daemonFacts(status)] : [],
  );
  fill(element("more-facts"), status ? moreFacts(status) : []);
}
