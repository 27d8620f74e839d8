// Tuning on the band: the passbands' markers, and what clicks, drags and keys do there.

import { KeyedList, byId, made, setText } from "./dom.js";
import { followGestures } from "./gestures.js";

/** @import { Band } from "./band.js" */
/** @import { Drag } from "./gestures.js" */
/** @import { Receiver } from "./receiver.js" */
/** @import { Passband } from "./types.js" */

const REACH_PIXELS = { mouse: 8, touch: 18 };
const ZOOM_STEP = 2;
const LOWEST_SPEECH_HZ = 250;

/**
 * @param {number} hertz
 * @param {number} widthHz
 */
function rounded(hertz, widthHz) {
  const stepHz = widthHz > 1e5 ? 1e4 : widthHz > 5e3 ? 100 : 10;
  return Math.round(hertz / stepHz) * stepHz;
}

export class Tuning {
  #plots = byId("plots", HTMLElement);
  /**
   * Where the chosen one is being taken, until the receiver has followed
   * @type {{carrierHz: number, centreHz: number, width_hz: number, mode?: string} | null}
   */
  #held = null;
  /** @type {KeyedList<Passband>} */
  #markers = new KeyedList(
    byId("markers", HTMLElement),
    (each) => each.name,
    () => this.#marker(),
  );

  /**
   * @param {Receiver} receiver
   * @param {Band} band
   */
  constructor(receiver, band) {
    this.receiver = receiver;
    this.band = band;
    this.view = band.view;
    band.onMove = () => this.show();
    followGestures(this.#plots, {
      tap: (share, isTouch) => this.#tap(share, REACH_PIXELS[isTouch ? "touch" : "mouse"]),
      drag: (target, share) => this.#drag(target, share),
      zoom: (factor, share, moved) => this.#look(factor, share, moved),
    });
    this.#plots.addEventListener("keydown", (event) => this.#press(event));
    byId("zoom-in", HTMLElement).onclick = () => this.#zoom(1 / ZOOM_STEP);
    byId("zoom-out", HTMLElement).onclick = () => this.#zoom(ZOOM_STEP);
    byId("add", HTMLElement).onclick = () => this.#addOne();
  }

  show() {
    this.#markers.show(this.view.rateHz ? this.receiver.passbands : []);
  }

  get #widthHz() {
    const { chosen, state } = this.receiver;
    return chosen?.settings.demodulate ? chosen.width_hz : (state?.modes.fm.width_hz ?? 0);
  }

  #marker() {
    const name = made("span", "name");
    const element = made("div", "marker", name, made("div", "edge low"), made("div", "edge high"));
    const show = (/** @type {Passband} */ passband) => {
      const isChosen = passband === this.receiver.chosen;
      const { centreHz, width_hz } = (isChosen && this.#held) || passband;
      setText(name, passband.name);
      element.classList.toggle("chosen", isChosen);
      element.style.left = `${100 * this.view.shareOf(centreHz - width_hz / 2)}%`;
      element.style.width = `${(100 * width_hz) / this.view.spanHz}%`;
    };
    return { element, show };
  }

  /**
   * The narrowest passband with sound that holds a frequency.
   * @param {number} hertz
   */
  #passbandAt(hertz) {
    return this.receiver.passbands
      .filter(
        (each) => each.settings.demodulate && Math.abs(each.centreHz - hertz) < each.width_hz / 2,
      )
      .sort((one, other) => one.width_hz - other.width_hz)[0];
  }

  /**
   * @param {number} share
   * @param {number} reachPixels
   */
  #tap(share, reachPixels) {
    if (!this.view.rateHz) return;
    const hertz = this.view.hertzAt(share);
    const reachHz = (reachPixels * this.view.spanHz) / this.#plots.clientWidth;
    this.#hear(this.band.signals.near(hertz, reachHz, this.#widthHz) ?? hertz);
  }

  /** @param {number} centreHz of a signal */
  #hear(centreHz) {
    const there = this.#passbandAt(centreHz);
    if (there) this.receiver.choose(there.name);
    else this.receiver.tuneTo(this.#carrierFor(centreHz));
  }

  /** @param {number} centreHz */
  #carrierFor(centreHz) {
    const side = this.receiver.sideOf(this.receiver.chosen?.settings.demodulate);
    const edgeHz = side ? this.band.signals.edgeOf(centreHz, -side, this.#widthHz) : null;
    return rounded(edgeHz === null ? centreHz : edgeHz - side * LOWEST_SPEECH_HZ, this.#widthHz);
  }

  /** On a signal in view that has none yet, or else in the middle. */
  #addOne() {
    const { view } = this;
    /** @type {number | null} */
    let hertz = view.lowHz;
    do hertz = this.band.signals.next(hertz, 1, this.#widthHz);
    while (hertz !== null && this.#passbandAt(hertz));
    const isSeen = hertz !== null && view.shareOf(hertz) < 1;
    const middleHz = view.rateHz ? view.middleHz : this.receiver.centreHz;
    this.receiver.add(this.#carrierFor(isSeen ? Number(hertz) : middleHz));
  }

  /**
   * @param {Element} target
   * @param {number} firstShare
   * @returns {Drag}
   */
  #drag(target, firstShare) {
    const { chosen } = this.receiver;
    if (!chosen || !target.closest(".marker.chosen")) {
      return { move: (_, moved) => this.#look(1, 0, moved) };
    }
    const side = this.receiver.sideOf(chosen.settings.demodulate);
    const edge = target.matches(".low") ? -1 : target.matches(".high") ? 1 : 0;
    let [carrierHz, widthHz] = [chosen.carrierHz, chosen.width_hz];
    return {
      move: (share) => {
        const movedHz = (share - firstShare) * this.view.spanHz;
        // A sideband's carrier is one of its edges. Any other passband widens to both sides.
        if (!edge || edge === -side) carrierHz = rounded(chosen.carrierHz + movedHz, widthHz);
        if (edge)
          widthHz = Math.max(
            rounded(chosen.width_hz + edge * movedHz * (side ? 1 : 2), widthHz),
            100,
          );
        this.#hold(chosen, carrierHz, widthHz);
      },
      end: (isDone) => this.#letGo(isDone),
    };
  }

  /**
   * @param {Passband} chosen
   * @param {number} carrierHz
   * @param {number} widthHz
   */
  #hold(chosen, carrierHz, widthHz) {
    const mode = chosen.settings.demodulate;
    const centreHz = carrierHz + (this.receiver.sideOf(mode) * widthHz) / 2;
    this.#held = { carrierHz, centreHz, width_hz: widthHz, mode };
    this.show();
  }

  /** @param {boolean} isDone */
  async #letGo(isDone) {
    const { receiver } = this;
    const held = this.#held;
    if (isDone && held)
      await receiver.move(receiver.placed(held.carrierHz, held.width_hz, held.mode));
    if (this.#held === held) this.#held = null;
    this.show();
  }

  /**
   * @param {number} factor
   * @param {number} share
   * @param {number} moved
   */
  #look(factor, share, moved) {
    if (!this.view.rateHz) return;
    this.view.zoom(factor, share);
    this.view.pan(-moved);
    this.band.redraw();
  }

  /**
   * Towards the chosen passband, if it is in view.
   * @param {number} factor
   */
  #zoom(factor) {
    const share = this.view.shareOf(this.receiver.chosen?.centreHz ?? NaN);
    const held = share > 0 && share < 1 ? share : 0.5;
    this.#look(factor, held, factor < 1 ? 0.5 - held : 0);
  }

  /** @param {KeyboardEvent} event */
  #press(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const along = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    const onwards = { ArrowDown: -1, ArrowUp: 1 }[event.key];
    const factor = { "+": 1 / ZOOM_STEP, "=": 1 / ZOOM_STEP, "-": ZOOM_STEP }[event.key];
    const { chosen } = this.receiver;
    if (factor) this.#zoom(factor);
    else if (onwards) this.#goOn(onwards);
    else if (along && (event.shiftKey || !chosen)) this.#look(1, 0, -along / 10);
    else if (along && chosen) this.#nudge(chosen, along);
    else return;
    event.preventDefault();
  }

  /** @param {number} direction */
  #goOn(direction) {
    const fromHz = this.receiver.chosen?.centreHz ?? this.view.hertzAt(direction > 0 ? 0 : 1);
    const hertz = this.band.signals.next(fromHz, direction, this.#widthHz);
    if (hertz === null) return;
    this.#hear(hertz);
    const share = this.view.shareOf(hertz);
    if (share < 0 || share > 1) this.#look(1, 0, 0.5 - share);
  }

  /**
   * @param {Passband} chosen
   * @param {number} direction
   */
  #nudge(chosen, direction) {
    const stepHz = 10 ** Math.floor(Math.log10(chosen.width_hz / 20));
    const { carrierHz } = this.#held ?? chosen;
    this.#hold(chosen, (Math.round(carrierHz / stepHz) + direction) * stepHz, chosen.width_hz);
    this.#letGo(true);
  }
}
