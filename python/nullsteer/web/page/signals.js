// The running mean of the band, and where its signals are.

/** @import { Row } from "./types.js" */

const WEIGHT = 0.25;
// A station that has just paused can still be clicked.
const HOLD_DECAY_DB = 0.3;
const SETTLING = 3; // rows
const CLEAR_DB = 7;
const EDGE_DB = 20;
const SILENCE_DB = -390;

export class Signals {
  // In steps of half a dB below 0 dB
  antenna = new Float32Array(0);
  cleaned = new Float32Array(0);
  floorDb = 0;
  peakDb = 0;
  #heldDb = new Float32Array(0);
  #lowHz = 0;
  #binHz = 1;
  #count = 0;

  /**
   * @param {Row} row
   * @param {boolean} isNew nothing that came before holds
   */
  add(row, isNew) {
    const bins = row.cleaned.length;
    if (isNew) {
      this.antenna = new Float32Array(bins);
      this.cleaned = new Float32Array(bins);
      this.#heldDb = new Float32Array(bins).fill(-Infinity);
      this.#lowHz = row.centreHz - row.rateHz / 2;
      this.#binHz = row.rateHz / bins;
      this.#count = 0;
    }
    if (row.topDb < SILENCE_DB) return;
    const weight = this.#count++ ? WEIGHT : 1;
    const counts = new Uint16Array(256);
    let least = Infinity;
    for (let bin = 0; bin < bins; bin++) {
      this.antenna[bin] += weight * (row.antenna[bin] - 2 * row.topDb - this.antenna[bin]);
      this.cleaned[bin] += weight * (row.cleaned[bin] - 2 * row.topDb - this.cleaned[bin]);
      const decayed = this.#heldDb[bin] - HOLD_DECAY_DB;
      if (this.#count > SETTLING) this.#heldDb[bin] = Math.max(decayed, -this.cleaned[bin] / 2);
      least = Math.min(least, this.antenna[bin], this.cleaned[bin]);
      counts[row.cleaned[bin]] += 1;
    }
    let step = 255;
    for (let below = counts[step]; below < 0.4 * bins; below += counts[step]) step -= 1;
    this.floorDb += weight * (row.topDb - step / 2 - this.floorDb);
    this.peakDb = -least / 2;
  }

  /**
   * The centre of the strongest signal within reach, if there is one.
   * @param {number} hertz
   * @param {number} reachHz
   * @param {number} widthHz that such a signal has
   */
  near(hertz, reachHz, widthHz) {
    let best = -1;
    for (const bin of this.#binsAround(hertz, reachHz)) {
      if (this.#isClear(bin) && (best < 0 || this.#heldDb[bin] > this.#heldDb[best])) best = bin;
    }
    return best < 0 ? null : this.#centreAround(this.#lowHz + best * this.#binHz, widthHz);
  }

  /**
   * The next one up or down, beyond a passband.
   * @param {number} hertz
   * @param {number} direction
   * @param {number} widthHz
   */
  next(hertz, direction, widthHz) {
    const first = Math.round((hertz + 0.6 * direction * widthHz - this.#lowHz) / this.#binHz);
    for (let bin = first; bin >= 0 && bin < this.#heldDb.length; bin += direction) {
      if (!this.#isClear(bin)) continue;
      const edgeHz = this.#lowHz + bin * this.#binHz;
      const found = this.near(edgeHz + (direction * widthHz) / 2, widthHz / 2, widthHz);
      if (found !== null && (found - hertz) * direction > widthHz / 2) return found;
    }
    return null;
  }

  /**
   * Where the signal around a frequency ends, downwards or upwards.
   * @param {number} hertz
   * @param {number} direction
   * @param {number} widthHz
   */
  edgeOf(hertz, direction, widthHz) {
    const bins = [...this.#binsAround(hertz, 0.6 * widthHz)].filter((bin) => this.#isClear(bin));
    const peakDb = Math.max(...bins.map((bin) => this.#heldDb[bin]));
    const edge = bins
      .filter((bin) => this.#heldDb[bin] > peakDb - EDGE_DB)
      .at(direction < 0 ? 0 : -1);
    return edge === undefined ? null : this.#lowHz + edge * this.#binHz;
  }

  /** @param {number} bin */
  #isClear(bin) {
    return this.#heldDb[bin] > this.floorDb + CLEAR_DB;
  }

  /**
   * @param {number} hertz
   * @param {number} widthHz
   */
  #centreAround(hertz, widthHz) {
    for (let round = 0; round < 4; round++) {
      let total = 0;
      let moment = 0;
      for (const bin of this.#binsAround(hertz, widthHz / 2)) {
        const power = this.#isClear(bin) ? 10 ** ((this.#heldDb[bin] - this.floorDb) / 10) : 0;
        total += power;
        moment += power * bin;
      }
      if (total) hertz = this.#lowHz + (moment / total) * this.#binHz;
    }
    return hertz;
  }

  /**
   * @param {number} hertz
   * @param {number} reachHz
   */
  *#binsAround(hertz, reachHz) {
    const first = Math.max(Math.round((hertz - reachHz - this.#lowHz) / this.#binHz), 0);
    const last = Math.round((hertz + reachHz - this.#lowHz) / this.#binHz);
    for (let bin = first; bin <= last && bin < this.#heldDb.length; bin++) yield bin;
  }
}
