// The chosen passband's sources and, with an array, its pattern and their bearings.

import { KeyedList, byId, made, setPressed, setText } from "./dom.js";
import { azimuthAt, drawPattern } from "./pattern.js";
import { about } from "./receiver.js";
import { decibels, sentence, turned } from "./units.js";

/** @import { Receiver } from "./receiver.js" */
/** @import { Pattern, Source } from "./types.js" */

const PATTERN_MS = 500;

export class Sources {
  /** @type {{name: string, pattern: Pattern} | null} */
  #latest = null;
  #plot = byId("pattern", SVGSVGElement);
  /** @type {KeyedList<Source>} */
  #list = new KeyedList(
    byId("sources", HTMLElement),
    (source) => source.number,
    (source) => this.#entry(source.number),
  );

  /** @param {Receiver} receiver */
  constructor(receiver) {
    this.receiver = receiver;
    this.#plot.onclick = (event) =>
      this.steer(Math.round(azimuthAt(this.#plot, event, this.#angles)));
    this.#followPattern();
  }

  show() {
    const { chosen, state } = this.receiver;
    this.#list.show(chosen?.sources ?? []);
    setText(byId("reason", HTMLElement), sentence(chosen?.reason ?? ""));
    byId("pattern-part", HTMLElement).hidden = !state?.input.has_array;
  }

  /** @param {number | undefined} number */
  bearingOf(number) {
    const pattern = this.#latest?.name === this.receiver.choice.name ? this.#latest.pattern : null;
    return pattern?.bearings.find((each) => each.number === number)?.azimuth_deg ?? null;
  }

  /** @param {number} azimuthDeg */
  steer(azimuthDeg) {
    const look_deg = [[(Math.round(10 * azimuthDeg + 3600) % 3600) / 10, 0]];
    return this.receiver.setCue("look", { look_deg });
  }

  get #angles() {
    return this.receiver.state?.angles ?? "azimuth";
  }

  /** @param {number} number */
  #entry(number) {
    const [words, odds] = [made("span"), made("span")];
    const meter = Object.assign(made("meter"), { ariaHidden: "true" });
    const button = made("button", "", words, meter, odds);
    button.onclick = () => this.#keep(number);
    meter.title = odds.title = "The probability that it is the one that the cue asks for";
    const show = (/** @type {Source} */ source) => {
      const azimuthDeg = this.bearingOf(number);
      const parts = [
        `Source ${number}: ${decibels(source.snr_db)}`,
        azimuthDeg === null ? "" : `${Math.round(turned(azimuthDeg, this.#angles))}°`,
        source.kept ? "kept" : "",
        source.present ? "" : "paused",
      ];
      setText(words, parts.filter(Boolean).join(", "));
      setText(odds, `${Math.round(100 * source.probability)} %`);
      meter.value = source.probability;
      button.classList.toggle("kept", source.kept);
      setPressed(button, this.receiver.chosen?.settings.source === number);
    };
    return { element: made("li", "", button), show };
  }

  /**
   * A second click gives the choice back to the cue.
   * @param {number} number
   */
  #keep(number) {
    const { chosen } = this.receiver;
    const isAgain = chosen?.settings.source === number && chosen.cue !== "separate";
    this.receiver.edit({ source: isAgain ? null : number, one_antenna: null, frozen: null });
  }

  async #followPattern() {
    const { chosen, state, link } = this.receiver;
    if (chosen && state?.input.has_array && !document.hidden) {
      const pattern = await link.quietly(about("pattern", chosen.name));
      this.#latest = pattern && { name: chosen.name, pattern };
      drawPattern(this.#plot, pattern, chosen.settings.look_deg?.[0][0], this.#angles);
    }
    setTimeout(() => this.#followPattern(), PATTERN_MS);
  }
}
