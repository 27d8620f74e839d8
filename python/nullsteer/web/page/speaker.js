// Sound by scheduled buffers, which plain http:// allows where it withholds AudioWorklet.

import { Playout, RATE_HZ } from "./playout.js";

export class Speaker {
  /** @type {AudioContext | null} */
  #context = null;
  /** @type {GainNode | null} */
  #line = null;
  #playout = new Playout();

  /** Browsers allow this only after a click or a key. */
  wake() {
    this.#context ??= new AudioContext({ sampleRate: RATE_HZ });
    this.#context.resume();
    // An iPhone's mute switch silences any other kind of session.
    if ("audioSession" in navigator)
      Object.assign(Object(navigator.audioSession), { type: "playback" });
  }

  /** Drops what is still queued. */
  clear() {
    this.#line?.disconnect();
    this.#line = null;
    this.#playout = new Playout();
  }

  /** @param {Int16Array} values */
  play(values) {
    const context = this.#context;
    if (context?.state !== "running") return this.clear();
    if (!this.#line) (this.#line = new GainNode(context)).connect(context.destination);
    const sound = new Float32Array(values).map((value) => value / 32768);
    // The renderer has already made what lies within its own latency.
    const now = (context.currentTime + context.baseLatency) * RATE_HZ;
    const { start, samples } = this.#playout.place(sound, now);
    const buffer = new AudioBuffer({ length: samples.length, sampleRate: RATE_HZ });
    buffer.getChannelData(0).set(samples);
    const source = new AudioBufferSourceNode(context, { buffer });
    source.connect(this.#line);
    source.onended = () => source.disconnect();
    source.start(start / RATE_HZ);
  }
}
