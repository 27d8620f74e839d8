// Warnings, outages and refusals.

import { KeyedList, byId, made, setText } from "./dom.js";
import { sentence } from "./units.js";

// One that comes and goes with each window would flicker.
const HELD_MS = 2000;
const REFUSAL_MS = 10000;

export class Warnings {
  /** @type {Map<string, {text: string, until: number}>} */
  #held = new Map();
  /** @type {unknown} */
  #owner = null;

  /** @param {string} id */
  constructor(id) {
    /** @type {KeyedList<[string, {text: string}]>} */
    this.list = new KeyedList(
      byId(id, HTMLElement),
      ([key]) => key,
      () => {
        const element = made("li");
        return { element, show: ([, { text }]) => setText(element, sentence(text)) };
      },
    );
  }

  /**
   * @param {{warnings: string[], warning_codes: string[]} | undefined} said
   * @param {unknown} [owner] another's warnings go at once
   */
  show(said, owner) {
    const now = performance.now();
    for (const [key, { until }] of this.#held) {
      if (until < now || owner !== this.#owner) this.#held.delete(key);
    }
    this.#owner = owner;
    said?.warnings.forEach((text, place) => {
      const codes = said.warning_codes;
      if (codes[place] === "no_radio") return; // an outage has a place of its own
      // Its figures may change, so it is known by its code.
      const key = `${codes[place]} ${codes.slice(0, place).filter((code) => code === codes[place]).length}`;
      this.#held.set(key, { text, until: now + HELD_MS });
    });
    this.list.show([...this.#held]);
  }
}

/** @param {string} text empty, once it is over */
export function showOutage(text) {
  const outage = byId("outage", HTMLElement);
  outage.hidden = !text;
  setText(outage, text);
  document.body.classList.toggle("stale", Boolean(text));
}

let refusalTimer = 0;

/** @param {string} cause */
export function showRefusal(cause) {
  const refusal = byId("refusal", HTMLElement);
  refusal.hidden = !cause;
  setText(refusal, cause && `Not done: ${cause}`);
  clearTimeout(refusalTimer);
  if (cause) refusalTimer = setTimeout(() => showRefusal(""), REFUSAL_MS);
}
