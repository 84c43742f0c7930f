// A slider for each loop around the chosen node, and for each level of time beyond them.

import { button, byId, make } from "./elements.js";
import { byNumber, loopsFrom, outerLevels, outerPoints, run, turnsOf } from "./model.js";

/**
 * @typedef {import("./model.js").Choice} Choice
 *
 * @typedef {object} Level
 * @property {string} name
 * @property {string} place Where the loop stands. Empty beyond all loops.
 * @property {(choice: Choice) => string[]} points
 * @property {(choice: Choice) => string} chosen
 * @property {(choice: Choice, point: string) => Choice} at
 */

/** @type {Level[]} */
const OUTER = Array.from({ length: outerLevels }, (_, level) => {
  const points = outerPoints(level);
  return {
    name: level === 0 ? "time" : `time, ${level} further out`,
    place: "",
    points: () => points,
    chosen: (choice) => choice.outer[level],
    at: (choice, point) => ({ ...choice, outer: choice.outer.with(level, point) }),
  };
});

export class Sliders {
  /** @type {number | null | undefined} The innermost loop that has a slider. */
  #loop;
  /** @type {{level: Level, points: string[], input: HTMLInputElement, output: HTMLElement}[]} */
  #sliders = [];
  #change;

  /** @param {(change: (choice: Choice) => Choice) => void} change */
  constructor(change) {
    this.#change = change;
  }

  /**
   * Shows a choice, and gives it back with each loop at a turn that ran.
   * @param {Choice} choice
   */
  show(choice) {
    const { loop, loopName } = run.nodes[choice.node];
    const innermost = loopName === undefined ? loop : choice.node;
    if (innermost !== this.#loop) this.#build(innermost);
    for (const slider of this.#sliders.toReversed()) {
      const { level, input, output } = slider;
      const points = (slider.points = level.points(choice));
      const point = points.findLast((it) => byNumber(it, level.chosen(choice)) <= 0) ?? points[0];
      if (point !== undefined) choice = level.at(choice, point);
      input.disabled = point === undefined;
      input.max = String(Math.max(0, points.length - 1));
      input.value = String(points.indexOf(point));
      output.textContent = point ?? "no turn";
      input.setAttribute("aria-valuetext", output.textContent);
    }
    return choice;
  }

  /**
   * @param {number} number 0 for the innermost slider.
   * @param {number} distance
   */
  step(number, distance) {
    if (number < this.#sliders.length) this.#go(number, this.#sliders[number].input.valueAsNumber + distance);
  }

  /**
   * @param {number} number
   * @param {number} position
   */
  #go(number, position) {
    const { level, points } = this.#sliders[number];
    if (position in points) this.#change((choice) => level.at(choice, points[position]));
  }

  /** @param {number | null} innermost */
  #build(innermost) {
    this.#loop = innermost;
    this.#sliders = [...loopsFrom(innermost).map(levelOf), ...OUTER].map((level, number) => {
      const input = make("input", { id: `t${number}`, type: "range", min: 0 });
      input.addEventListener("input", () => this.#go(number, input.valueAsNumber));
      return { level, points: [], input, output: make("output", { for: input.id, "aria-live": "off" }) };
    });
    const controls = this.#sliders.map(({ level: { name, place }, input, output }, number) =>
      make(
        "div",
        { class: "control" },
        make(
          "label",
          { for: input.id },
          place ? make("code", {}, name) : name,
          make("span", { class: "faint" }, place && ` ${place}`),
        ),
        button(() => this.step(number, -1), { "aria-label": `${name} back` }, "‹"),
        input,
        button(() => this.step(number, 1), { "aria-label": `${name} forward` }, "›"),
        output,
      ),
    );
    byId("sliders").replaceChildren(...controls);
  }
}

/**
 * @param {number} loop
 * @returns {Level}
 */
function levelOf(loop) {
  return {
    name: run.nodes[loop].loopName ?? "",
    place: run.nodes[loop].position,
    points: (choice) => turnsOf(loop, choice),
    chosen: (choice) => choice.turns[loop] ?? "0",
    at: (choice, point) => ({ ...choice, turns: { ...choice.turns, [loop]: point } }),
  };
}
