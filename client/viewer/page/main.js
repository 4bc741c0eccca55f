import { count, element, fill, find, input, make } from "./dom.js";
import { Feed } from "./feed.js";
import { showHealth } from "./health.js";
import { Layers } from "./layers.js";
import { pick } from "./picking.js";
import { Planning } from "./planning.js";
import { Stage } from "./stage.js";
import { showTeam } from "./teammates.js";

/** A pointer that moves further than this many pixels is turning the view. */
const CLICK_SLOP = 5;

/**
 * @param {Stage} stage
 * @param {Layers} layers
 * @param {Planning} planning
 */
function heedPointer(stage, layers, planning) {
  let pressed = { x: 0, y: 0 };
  stage.canvas.addEventListener("pointerdown", ({ x, y }) => (pressed = { x, y }));
  stage.canvas.addEventListener("click", (event) => {
    if (Math.hypot(event.x - pressed.x, event.y - pressed.y) > CLICK_SLOP) return;
    const point = pick(stage.rayUnder(event), layers, planning.room);
    if (point && (event.ctrlKey || event.metaKey)) stage.centreOn(point);
    else if (point) planning.click(point, event.shiftKey);
  });
  addEventListener("keydown", ({ key }) => key === "Escape" && planning.clear());
  for (const [id, fromAbove] of Object.entries({ fit: false, above: true }))
    element(id).addEventListener("click", () => {
      input("follow").checked = false;
      stage.fit(fromAbove);
    });
}

/**
 * A bar of a round length, true at the depth of the point that the view turns round.
 * @param {Stage} stage
 */
function showScale({ camera, controls, uniforms }) {
  const pixel = camera.position.distanceTo(controls.target) * uniforms.pixel.value;
  const power = 10 ** Math.floor(Math.log10(120 * pixel));
  const length = power * ([5, 2].find((factor) => factor * power <= 120 * pixel) ?? 1);
  element("scale").style.width = `${length / pixel}px`;
  fill(element("scale"), [`${Number(length.toPrecision(1))} m`]);
}

function run() {
  const feed = new Feed();
  const stage = new Stage(find("scene", HTMLCanvasElement), element("opening"));
  const layers = new Layers(stage, feed);
  const planning = new Planning(stage, feed);
  heedPointer(stage, layers, planning);
  stage.afterFrame.push(() => {
    const { calls, triangles } = stage.renderer.info.render;
    fill(element("drawn"), [`${count(triangles)} triangles in ${count(calls)} draw calls`]);
    showScale(stage);
  });
  if (innerWidth < 900)
    for (const panel of document.querySelectorAll("details")) panel.open = false;

  return feed.follow((changes) => {
    const name = feed.team.name ?? "";
    const robot = feed.status?.robot;
    document.body.classList.toggle("base-station", feed.isBaseStation);
    document.title = name ? `${name} · SphereMap` : "SphereMap";
    fill(element("name"), [feed.isBaseStation ? "team overview" : name]);
    layers.update(changes);
    planning.update();
    showHealth(feed);
    showTeam(feed.team);
    input("follow").disabled = !robot;
    if (robot && input("follow").checked) stage.centreOn(robot);
    stage.canvas.ariaBusy = String(layers.walls.isBusy || planning.isBusy || stage.isStale);
  });
}

try {
  await run();
} catch (error) {
  element("notice").hidden = false;
  element("notice").className = "card bad";
  fill(element("notice"), [make("b", "", "The page has stopped"), make("span", "", String(error))]);
  throw error;
}
