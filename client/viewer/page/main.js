import { choice, count, element, fill, find, input, make } from "./dom.js";
import { Feed } from "./feed.js";
import { showHealth } from "./health.js";
import { Layers } from "./layers.js";
import { Planning } from "./planning.js";
import { heedPointer } from "./pointer.js";
import { Stage } from "./stage.js";
import { showTeam } from "./teammates.js";
import { ZoneEditor } from "./zone_editor.js";

/** @param {Stage} stage */
function heedViewButtons(stage) {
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
  const zoneEditor = new ZoneEditor(stage, feed);
  heedPointer(layers, planning, zoneEditor);
  heedViewButtons(stage);
  stage.afterFrame.push(() => {
    const { calls, triangles } = stage.renderer.info.render;
    fill(element("drawn"), [`${count(triangles)} triangles in ${count(calls)} draw calls`]);
    showScale(stage);
  });
  if (innerWidth < 900)
    for (const panel of document.querySelectorAll("details")) panel.open = false;

  // Until the camera has been fitted to the map, what it sees is not worth sending.
  const camera = () => ({
    triangles: choice("detail").value,
    ...(stage.extent.isEmpty() && !feed.sight.lacks_segments ? {} : stage.describeCamera()),
  });
  return feed.follow(camera, (changes) => {
    const name = feed.team.name ?? "";
    const robot = feed.status?.robot;
    document.body.classList.toggle("base-station", feed.isBaseStation);
    document.title = name ? `${name} · SphereMap` : "SphereMap";
    fill(element("name"), [feed.isBaseStation ? "team overview" : name]);
    layers.update(changes);
    planning.update();
    zoneEditor.update();
    showHealth(feed);
    showTeam(feed.team);
    input("follow").disabled = !robot && !input("follow").checked;
    if (robot && input("follow").checked) stage.centreOn(robot);
    const hasMoved = JSON.stringify(changes.camera) !== JSON.stringify(camera());
    stage.canvas.ariaBusy = String(
      hasMoved || layers.walls.isBusy || planning.isBusy || stage.isStale,
    );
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
