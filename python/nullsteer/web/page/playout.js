// When each piece of sound is to be played. Times are in samples, on the sound card's clock.

export const RATE_HZ = 48000;
// At its emptiest the queue should hold the margin. It begins with more, since sound comes in bursts.
const MARGIN = 0.05 * RATE_HZ;
const FIRST_LEAD = 0.12 * RATE_HZ;
const TOLERANCE = 0.05 * RATE_HZ;
const WATCHED = 8 * RATE_HZ;
// No burst from a radio at its usual rates is longer, so more than this is a backlog.
const LONGEST_LEAD = 1.2 * RATE_HZ;
const FADE = 240;

export class Playout {
  #end = -Infinity;
  #leastLead = Infinity;
  #watched = 0;
  #excess = 0;

  /**
   * A late piece moves all that follows. Lead that proves needless, as when the radio's clock is
   * the faster, is cut out.
   * @param {Float32Array} samples
   * @param {number} now
   * @returns {{start: number, samples: Float32Array}}
   */
  place(samples, now) {
    if (this.#end < now) {
      this.#end = Math.ceil(now + (this.#end === -Infinity ? FIRST_LEAD : MARGIN));
      this.#excess = 0;
      this.#watchAnew();
    }
    const start = this.#end;
    this.#leastLead = Math.min(this.#leastLead, start - now);
    this.#watched += samples.length;
    const isBacklog = start - now > LONGEST_LEAD && this.#leastLead > 2 * FIRST_LEAD;
    if (this.#watched > WATCHED || isBacklog) {
      if (this.#leastLead > MARGIN + TOLERANCE) this.#excess = Math.floor(this.#leastLead - MARGIN);
      this.#watchAnew();
    }
    const cut = Math.min(this.#excess, Math.max(samples.length - FADE, 0));
    this.#excess -= cut;
    this.#end += samples.length - cut;
    return { start, samples: cut ? shortened(samples, cut) : samples };
  }

  #watchAnew() {
    this.#leastLead = Infinity;
    this.#watched = 0;
  }
}

/**
 * Fades from its beginning to `cut` samples later.
 * @param {Float32Array} samples
 * @param {number} cut
 */
function shortened(samples, cut) {
  const rest = samples.slice(cut);
  for (let n = 0; n < FADE; n++) rest[n] += (samples[n] - rest[n]) * (1 - n / FADE);
  return rest;
}
