// The shared receiver as this browser sees it: its state, the chosen passband, and the changes.

import { preference } from "./dom.js";
import { clamp } from "./units.js";

/** @import { Link } from "./link.js" */
/** @import { Keys, Passband, State } from "./types.js" */

const LEAST_WIDTH_HZ = 100;
// What was learned or chosen at one place does not hold at another.
const MOVED = { frozen: null, weights: null, decimate: null };
const NO_CUE = Object.fromEntries(
  `look_deg whole_band bursts sense known known_rate_hz signature weights separate sources source
   method block bands null_deg hold_deg tolerance_deg frozen freeze_after_s`
    .split(/\s+/)
    .map((key) => [key, null]),
);

export class Receiver {
  /** @type {State | null} */
  state = null;
  /** @type {Passband[]} */
  passbands = [];
  isListening = false;
  onChange = () => {};
  onListen = () => {};
  // Requests that are waiting hold on to this, and so follow a new name.
  choice = { name: preference("chosen") ?? "" };
  #roamer = ""; // the passband that this browser's last click tuned
  /** @type {Map<string, Keys>} by their keys, the latest changes that have not yet gone */
  #waiting = new Map();

  /** @param {Link} link */
  constructor(link) {
    this.link = link;
  }

  get chosen() {
    return this.#named(this.choice.name);
  }

  get centreHz() {
    return this.state?.input.frequency_hz ?? 0;
  }

  /** @param {State} state */
  take(state) {
    const earlier = this.passbands.map((each) => each.name);
    this.state = state;
    this.passbands = state.passbands.map((own, place) => {
      const settings = state.settings.passbands[place];
      const centreHz = this.centreHz + own.offset_hz;
      const carrierHz = centreHz - (this.sideOf(settings.demodulate) * own.width_hz) / 2;
      return { ...own, settings, centreHz, carrierHz };
    });
    if (!this.chosen && this.passbands.length) {
      const inItsPlace = this.passbands[earlier.indexOf(this.choice.name)];
      if (inItsPlace && !earlier.includes(inItsPlace.name)) this.choice.name = inItsPlace.name;
      else this.#chooseQuietly();
    }
    this.onChange();
  }

  /** @param {string} name */
  choose(name) {
    if (name !== this.choice.name) this.choice = { name };
    preference("chosen", name);
    this.listen(true);
  }

  /** @param {boolean} isOn */
  listen(isOn) {
    this.isListening = isOn;
    if (isOn) this.onListen();
    this.onChange();
  }

  /** @param {string | undefined} mode */
  sideOf(mode) {
    return this.state?.modes[mode ?? ""]?.side ?? 0;
  }

  /** @param {Keys} keys of the radio */
  setRadio(keys) {
    return this.link.ask("PATCH", () => ({ route: "api/settings", body: keys }));
  }

  /**
   * Changes the chosen passband, or with null removes it. Of a slider's many values, only the
   * latest that is waiting is sent.
   * @param {Keys | null} keys
   */
  edit(keys) {
    const choice = this.choice;
    const slot = JSON.stringify([choice.name, keys && Object.keys(keys)]);
    const mine = { keys };
    this.#waiting.set(slot, mine);
    const describe = () => {
      if (this.#waiting.get(slot) !== mine) return null;
      this.#waiting.delete(slot);
      return { route: "api/settings", body: { passbands: { [choice.name]: keys } } };
    };
    return this.link.ask("PATCH", describe, () => {
      if (typeof keys?.name === "string") preference("chosen", (choice.name = keys.name));
    });
  }

  /**
   * @param {string} cue
   * @param {Keys} keys
   */
  setCue(cue, keys = { [cue]: true }) {
    return this.edit({ ...NO_CUE, ...(cue === "tune" ? {} : keys) });
  }

  /** @param {boolean} isOn */
  record(isOn) {
    const choice = this.choice;
    return this.link.ask(isOn ? "PUT" : "DELETE", () => ({
      route: about("recorder", choice.name),
    }));
  }

  /**
   * Moves the chosen passband, with any more keys.
   * @param {Keys} keys
   */
  move(keys) {
    const source = this.chosen?.cue === "separate" ? 0 : null;
    return this.edit({ ...MOVED, source, ...keys });
  }

  /**
   * The keys of the nearest passband that the input holds.
   * @param {number} carrierHz
   * @param {number} widthHz
   * @param {string | undefined} mode
   */
  placed(carrierHz, widthHz, mode) {
    const rateHz = this.state?.input.rate_hz ?? widthHz;
    const width_hz = clamp(widthHz, LEAST_WIDTH_HZ, rateHz);
    const shift = (this.sideOf(mode) * width_hz) / 2;
    const room = (rateHz - width_hz) / 2;
    const offset = clamp(carrierHz + shift - this.centreHz, -room, room) - shift;
    const place = Number((this.centreHz + offset).toFixed(3));
    return { [this.centreHz ? "tune_hz" : "offset_hz"]: place, width_hz };
  }

  /**
   * Hears what is there. Only a passband with no name, output or recording is moved for it.
   * @param {number} carrierHz
   */
  tuneTo(carrierHz) {
    const roamer = [this.chosen, this.#named(this.#roamer)].find(
      (each) => each && /^\d+$/.test(each.name) && !each.settings.output && !each.recording,
    );
    if (!roamer) return this.add(carrierHz);
    this.choose((this.#roamer = roamer.name));
    return this.move(this.placed(carrierHz, roamer.width_hz, roamer.settings.demodulate));
  }

  /**
   * It has the chosen one's mode and width.
   * @param {number} carrierHz
   */
  add(carrierHz) {
    const like = this.chosen?.settings.demodulate ? this.chosen : undefined;
    const demodulate = like?.settings.demodulate ?? "fm";
    const widthHz = like?.width_hz ?? this.state?.modes[demodulate].width_hz ?? 0;
    let number = 1;
    this.listen(true);
    const describe = () => {
      while (this.#named(String(number))) number += 1;
      const keys = { ...this.placed(carrierHz, widthHz, demodulate), demodulate };
      return { route: "api/settings", body: { passbands: { [number]: keys } } };
    };
    return this.link.ask("PATCH", describe, () => {
      this.choice = { name: (this.#roamer = String(number)) };
      preference("chosen", this.#roamer);
      this.isListening = true;
    });
  }

  /** @param {string} name */
  #named(name) {
    return this.passbands.find((each) => each.name === name);
  }

  // Nobody asked to hear this one.
  #chooseQuietly() {
    this.choice = { name: this.passbands[0].name };
    this.isListening = false;
  }
}

/**
 * @param {string} route
 * @param {string} passband
 */
export const about = (route, passband) => `api/${route}?${new URLSearchParams({ passband })}`;
