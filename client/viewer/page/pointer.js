// What a click or a tap on the map does. A pressed tool takes the next one, so that a tablet needs
// no keys.
import { element, fill, input } from "./dom.js";
import { pick } from "./picking.js";

/** A pointer that moves further than this many pixels is turning the view. */
const SLOP = { mouse: 5, touch: 12 };

/** Each is the id of a button, less "-tool". */
const TOOLS = /** @type {const} */ (["from", "to", "centre", "zone"]);
/** @typedef {typeof TOOLS[number]} Tool */

const HINTS = {
  from: "Click the map to move the start",
  to: "Click the map to move the goal",
  centre: "Click the place to turn round",
  zone: "Click the zone's centre, then its edge",
  mouse: "Drag to turn · right-drag to move · scroll to zoom",
  touch: "Drag to turn · two fingers move and zoom",
};

const hasTouch = () => matchMedia("(pointer: coarse)").matches;

/**
 * "Tap" on a tablet.
 * @param {string} hint
 */
export const forDevice = (hint) => (hasTouch() ? hint.replace("Click", "Tap") : hint);

const pressedTool = () => TOOLS.find((tool) => input(`${tool}-tool`).checked);

/** @param {Tool | undefined} pressed */
function press(pressed) {
  for (const tool of TOOLS) input(`${tool}-tool`).checked = tool === pressed;
  element("help").classList.toggle("asks", Boolean(pressed));
  fill(element("help"), [forDevice(HINTS[pressed ?? (hasTouch() ? "touch" : "mouse")])]);
}

/**
 * The controls cancel a touch's `click`, so taps are told from drags and pinches here.
 * @param {HTMLElement} canvas
 * @param {(event: PointerEvent) => void} tap
 */
function heedTaps(canvas, tap) {
  /** @type {PointerEvent | null} */
  let pressed = null;
  canvas.addEventListener("pointerdown", (event) => {
    pressed = event.isPrimary && event.button === 0 ? event : null;
  });
  canvas.addEventListener("pointermove", ({ x, y, pointerType }) => {
    const slop = pointerType === "mouse" ? SLOP.mouse : SLOP.touch;
    if (pressed && Math.hypot(x - pressed.x, y - pressed.y) > slop) pressed = null;
  });
  canvas.addEventListener("pointerup", (event) => {
    if (pressed?.pointerId === event.pointerId) tap(event);
    pressed = null;
  });
}

/**
 * @param {import("./layers.js").Layers} layers
 * @param {import("./planning.js").Planning} planning
 * @param {import("./zone_editor.js").ZoneEditor} zones
 */
export function heedPointer(layers, planning, zones) {
  const { stage } = layers;
  heedTaps(stage.canvas, async (event) => {
    const caster = stage.rayUnder(event);
    const byKey = event.ctrlKey || event.metaKey ? "centre" : event.shiftKey ? "to" : undefined;
    const tool = pressedTool() ?? byKey;
    if (zones.lacksEdge) {
      zones.placeEdge(caster.ray);
      return press(undefined);
    }
    const point = await pick(caster, layers, planning.room);
    if (!point) return;
    if (tool === "zone") return zones.placeCentre(point);
    press(undefined);
    if (tool !== "centre") return planning.question.place(point, tool);
    input("follow").checked = false;
    stage.centreOn(point);
  });
  stage.canvas.addEventListener("pointermove", (event) => {
    if (zones.lacksEdge && !event.buttons) zones.stretchTo(stage.rayUnder(event).ray);
  });
  for (const tool of TOOLS)
    input(`${tool}-tool`).addEventListener("input", () => {
      if (zones.lacksEdge) zones.cancel();
      press(input(`${tool}-tool`).checked ? tool : undefined);
    });
  addEventListener("keydown", ({ key }) => {
    if (key !== "Escape") return;
    if (!pressedTool() && !zones.isDrawing) planning.question.clear();
    zones.cancel();
    press(undefined);
  });
  press(undefined);
}
