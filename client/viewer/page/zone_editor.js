// Drawing a keep-out zone, an upright cylinder, and removing zones. The daemon has a drawn zone only
// once it is added.
import * as THREE from "./three.module.js";
import { DRAFT } from "./colours.js";
import { element, fill, find, input, make } from "./dom.js";
import { ask } from "./feed.js";
import { CYLINDER, Zones } from "./zones.js";

/** Metres. A new zone is tall enough to bar a passage from floor to roof. */
const [LEAST_RADIUS, LEAST_HEIGHT] = [0.5, 10];

export class ZoneEditor {
  lacksEdge = false;
  /** @type {Point | null} */ #centre = null;

  /**
   * @param {import("./stage.js").Stage} stage
   * @param {import("./feed.js").Feed} feed
   */
  constructor(stage, feed) {
    this.stage = stage;
    this.feed = feed;
    this.draft = new Zones(stage, "drafts", DRAFT);
    element("new-zone").addEventListener("input", () => this.#showDraft());
    element("new-zone").addEventListener("submit", (event) => {
      event.preventDefault();
      this.#add();
    });
    element("zone-cancel").addEventListener("click", () => this.cancel());
  }

  get isDrawing() {
    return this.#centre !== null;
  }

  get #names() {
    return [...this.feed.zones.values()].map(({ name }) => name);
  }

  update() {
    const isAllowed = Boolean(this.feed.question?.allows_changes);
    document.body.classList.toggle("read-only", !isAllowed);
    input("zone-tool").disabled = !this.feed.isLive;
    fill(element("zone-list"), isAllowed ? this.#names.map((name) => this.#rowFor(name)) : []);
  }

  /** @param {Point} centre */
  placeCentre(centre) {
    let number = 1;
    while (this.#names.includes(`zone ${number}`)) number++;
    input("zone-name").value = `zone ${number}`;
    this.#centre = centre;
    this.lacksEdge = true;
    this.#setRadius(LEAST_RADIUS);
  }

  /** @param {THREE.Ray} ray the zone's side comes to touch it, on the level of the centre */
  stretchTo(ray) {
    const centre = new THREE.Vector3(...(this.#centre ?? []));
    const level = new THREE.Plane(new THREE.Vector3(0, 0, 1), -centre.z);
    const edge = ray.intersectPlane(level, new THREE.Vector3());
    this.#setRadius(edge ? edge.distanceTo(centre) : ray.distanceToPoint(centre));
  }

  /** @param {THREE.Ray} ray */
  placeEdge(ray) {
    this.lacksEdge = false;
    this.stretchTo(ray);
    element("new-zone").scrollIntoView({ block: "nearest" });
  }

  cancel() {
    this.#centre = null;
    this.lacksEdge = false;
    this.#showDraft();
  }

  /** @param {number} wanted */
  #setRadius(wanted) {
    const radius = Number(Math.max(wanted, LEAST_RADIUS).toFixed(1));
    input("zone-radius").value = String(radius);
    input("zone-height").value = String(Math.max(2 * radius, LEAST_HEIGHT));
    this.#showDraft();
  }

  #showDraft() {
    const centre = this.#centre;
    const name = input("zone-name").value;
    const [radius, height] = ["radius", "height"].map((id) => input(`zone-${id}`).valueAsNumber);
    element("new-zone").hidden = !centre || this.lacksEdge;
    fill(element("zone-add"), [this.#names.includes(name) ? "Replace" : "Add"]);
    fill(element("zone-error"), []);
    /** @type {Omit<Zone, "centre" | "name" | "radius" | "height">} */
    const upright = {
      shape: CYLINDER,
      rotation: [0, 0, 0, 1],
      size: [0, 0, 0],
      min_z: null,
      max_z: null,
    };
    const isWhole = centre && radius > 0 && height > 0;
    this.draft.show(isWhole ? [{ ...upright, name, centre, radius, height }] : []);
    this.stage.redraw();
  }

  async #add() {
    const question = {
      name: input("zone-name").value,
      centre: String(this.#centre),
      radius: input("zone-radius").value,
      height: input("zone-height").value,
    };
    const button = find("zone-add", HTMLButtonElement);
    button.disabled = true;
    await ask("add-zone", question, "POST").then(
      () => this.cancel(),
      (error) => fill(element("zone-error"), [error.message]),
    );
    button.disabled = false;
  }

  /** @param {string} name */
  #rowFor(name) {
    const button = make("button", "", "Remove");
    button.onclick = async () => {
      if (!confirm(`Remove the zone “${name}”? Paths may then go through it.`)) return;
      await ask("remove-zone", { name }, "POST").catch((error) => alert(error.message));
    };
    return make("div", "row", make("bdi", "", name), button);
  }
}
