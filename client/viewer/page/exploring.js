// What an exploring robot last decided: the Exploring panel, and its plan in the scene.
import * as THREE from "./three.module.js";
import { Balls } from "./balls.js";
import * as colours from "./colours.js";
import { count, duration, element, fact, fill, make } from "./dom.js";
import { Strokes, through } from "./strokes.js";

/** By spheremap_explore_state. */
const STATES = ["", "exploring", "returning", "done"];
/** Seconds. A robot that explores asks about twice a second. */
const STALE_AGE = 5;

/** @param {Decision} decision */
function factsOf({ message, age, time_home, area_left }) {
  return [
    make("p", "quiet", message ?? ""),
    time_home === null
      ? fact("Time to get home", "no way is known", "doubtful")
      : fact("Time to get home", duration(time_home)),
    fact("Still unseen", `${count(area_left)} m²`),
    ...(age >= STALE_AGE ? [fact("Last asked", `${duration(age)} ago`)] : []),
  ];
}

export class Exploring extends THREE.Group {
  #drawn = "";

  /** @param {import("./stage.js").Stage} stage */
  constructor(stage) {
    super();
    this.stage = stage;
    this.tour = new Strokes(stage, { order: 9.6, width: 1.2, opacity: 0.6, onTop: true });
    this.views = new Balls(stage, { order: 9.7, leastPixels: 3.5, onTop: true });
    this.casing = new Strokes(stage, { order: 10.3, width: 8, opacity: 0.75, onTop: true });
    this.flight = new Strokes(stage, { order: 10.4, width: 4, onTop: true });
    this.add(this.tour, this.views, this.casing, this.flight);
    stage.scene.add(this);
  }

  /** @param {Decision | null} decision */
  show(decision) {
    const state = STATES[decision?.state ?? 0];
    const isStale = state !== "done" && (decision?.age ?? 0) >= STALE_AGE;
    element("exploring").hidden = element("intent-layer").hidden = !state;
    element("exploring-state").className = `pill ${isStale ? "doubtful" : "good"}`;
    fill(element("exploring-state"), [isStale ? `was ${state}` : state]);
    fill(element("exploring-facts"), decision && state ? factsOf(decision) : []);
    this.#draw(
      decision?.trajectory?.samples.map(({ at }) => at) ?? [],
      decision?.tour ?? [],
      decision?.given_up ?? [],
    );
  }

  /**
   * A decision that only grows older costs no frame.
   * @param {Point[]} flight
   * @param {Point[]} tour
   * @param {Point[]} givenUp
   */
  #draw(flight, tour, givenUp) {
    const wanted = JSON.stringify([flight, tour, givenUp]);
    if (wanted === this.#drawn) return;
    this.#drawn = wanted;
    this.casing.show(through(flight, colours.INK));
    this.flight.show(through(flight, colours.INTENT));
    this.tour.show(through([...flight.slice(-1), ...tour], colours.INTENT));
    this.views.show([
      ...tour.map((at) => ({ at, radius: 0, colour: colours.INTENT })),
      ...givenUp.map((at) => ({ at, radius: 0, colour: colours.GIVEN_UP })),
    ]);
    this.stage.redraw();
  }
}
