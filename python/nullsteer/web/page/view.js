// The part of the band that is shown.

import { clamp } from "./units.js";

/** @import { Row } from "./types.js" */

const LEAST_BINS = 48;

export class View {
  lowHz = 0;
  spanHz = 1;
  centreHz = 0;
  rateHz = 0;
  #leastSpanHz = 1;

  get middleHz() {
    return this.lowHz + this.spanHz / 2;
  }

  /**
   * Says whether the input has moved. It is then shown whole.
   * @param {Row} row
   */
  follow(row) {
    if (row.centreHz === this.centreHz && row.rateHz === this.rateHz) return false;
    this.centreHz = row.centreHz;
    this.rateHz = row.rateHz;
    this.#leastSpanHz = Math.min(LEAST_BINS / row.cleaned.length, 1) * row.rateHz;
    this.zoom(Infinity, 0.5);
    return true;
  }

  /** @param {number} share of the width, from the left */
  hertzAt(share) {
    return this.lowHz + share * this.spanHz;
  }

  /** @param {number} hertz */
  shareOf(hertz) {
    return (hertz - this.lowHz) / this.spanHz;
  }

  /** @param {number} share of the width, towards higher frequencies */
  pan(share) {
    const bottomHz = this.centreHz - this.rateHz / 2;
    this.lowHz = clamp(this.hertzAt(share), bottomHz, bottomHz + this.rateHz - this.spanHz);
  }

  /**
   * @param {number} factor on the span
   * @param {number} share the place that stays
   */
  zoom(factor, share) {
    if (!this.rateHz) return;
    const heldHz = this.hertzAt(share);
    this.spanHz = clamp(this.spanHz * factor, this.#leastSpanHz, this.rateHz);
    this.lowHz = heldHz - share * this.spanHz;
    this.pan(0);
  }

  /**
   * For each column, the strongest of the bins in it, so that no narrow signal is missed.
   * Levels are in steps down from a top.
   * @param {ArrayLike<number>} steps
   * @param {Float32Array} columns
   */
  pool(steps, columns) {
    const bins = steps.length;
    // Bin n is centred n bins above the band's lower edge.
    const first = ((this.lowHz - this.centreHz) / this.rateHz + 0.5) * bins;
    const width = ((this.spanHz / this.rateHz) * bins) / columns.length;
    for (let column = 0; column < columns.length; column++) {
      const from = first + column * width;
      if (width < 1) {
        const place = clamp(from + width / 2, 0, bins - 1.001);
        const bin = Math.floor(place);
        columns[column] = steps[bin] + (steps[bin + 1] - steps[bin]) * (place - bin);
        continue;
      }
      let least = Infinity;
      const end = Math.min(Math.ceil(from + width), bins);
      for (let bin = Math.min(Math.ceil(from), end - 1); bin < end; bin++) {
        if (steps[bin] < least) least = steps[bin];
      }
      columns[column] = least;
    }
    return columns;
  }
}
