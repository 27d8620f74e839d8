// The picture of the band: its rows, its scale, and the divider between before and after.

import { byId, preference } from "./dom.js";
import { Signals } from "./signals.js";
import { drawSpectrum } from "./spectrum.js";
import { clamp } from "./units.js";
import { View } from "./view.js";
import { Waterfall } from "./waterfall.js";

/** @import { Row } from "./types.js" */

const ROW_MS = 100;
const MOST_ROWS = 600;
const MOST_WAITING = 8;
const LEAST_RANGE_DB = 35;
const MOST_RANGE_DB = 90;

export class Band {
  view = new View();
  signals = new Signals();
  onMove = () => {};
  /** @type {Row[]} the newest first */
  #rows = [];
  /** @type {Row[]} a KrakenSDR gives several at once, and they are shown evenly */
  #waiting = [];
  #scaleDb = [Infinity, Infinity];
  #isRedrawDue = false;
  #element = byId("band", HTMLElement);
  #spectrum = byId("spectrum", HTMLCanvasElement);
  #waterfalls = /** @type {const} */ (["antenna", "cleaned"]).map(
    (trace) => new Waterfall(byId(trace, HTMLCanvasElement), trace, this.view),
  );

  constructor() {
    new ResizeObserver(() => this.redraw()).observe(this.#element);
    setInterval(() => this.#showNext(), 0.92 * ROW_MS);
    this.#followDivider();
  }

  /** @param {Row} row */
  add(row) {
    this.#waiting.push(row);
    if (this.#waiting.length > MOST_WAITING) this.#showNext();
  }

  /** All of it, at the next frame. */
  redraw() {
    if (this.#isRedrawDue) return;
    this.#isRedrawDue = true;
    requestAnimationFrame(() => {
      this.#isRedrawDue = false;
      for (const each of this.#waterfalls) each.repaint(this.#rows, this.#scaleDb);
      drawSpectrum(this.#spectrum, this.view, this.signals, this.#scaleDb);
      this.onMove();
    });
  }

  #showNext() {
    const row = this.#waiting.shift();
    if (!row) return;
    const hasMoved = this.view.follow(row);
    this.#rows = [row, ...(hasMoved ? [] : this.#rows.slice(0, MOST_ROWS))];
    this.signals.add(row, hasMoved);
    if (this.#rescale() || hasMoved) return this.redraw();
    for (const each of this.#waterfalls) each.add(row, this.#scaleDb);
    drawSpectrum(this.#spectrum, this.view, this.signals, this.#scaleDb);
  }

  /** Says whether it changed. It stays while the levels fit it. */
  #rescale() {
    const { floorDb, peakDb } = this.signals;
    const lowDb = floorDb - 5;
    const highDb = lowDb + clamp(peakDb - lowDb, LEAST_RANGE_DB, MOST_RANGE_DB);
    const [wasLowDb, wasHighDb] = this.#scaleDb;
    if (Math.abs(lowDb - wasLowDb) < 3 && highDb < wasHighDb + 6 && highDb > wasHighDb - 20)
      return false;
    this.#scaleDb = [lowDb, highDb];
    return true;
  }

  #followDivider() {
    const divider = byId("divider", HTMLElement);
    let percent = 0;
    const place = (/** @type {number} */ wanted) => {
      percent = clamp(wanted, 0, 100);
      this.#element.style.setProperty("--divider", `${percent}%`);
      divider.setAttribute("aria-valuenow", percent.toFixed(0));
      preference("divider", String(percent));
    };
    place(Number(preference("divider") ?? 50) || 0);
    divider.addEventListener("pointerdown", (event) => divider.setPointerCapture(event.pointerId));
    divider.addEventListener("pointermove", (event) => {
      const { left, width } = this.#element.getBoundingClientRect();
      if (divider.hasPointerCapture(event.pointerId)) place((100 * (event.clientX - left)) / width);
    });
    divider.addEventListener("keydown", (event) => {
      const step = {
        ArrowLeft: -5,
        ArrowDown: -5,
        ArrowRight: 5,
        ArrowUp: 5,
        Home: -100,
        End: 100,
      }[event.key];
      if (!step) return;
      event.preventDefault();
      place(percent + step);
    });
  }
}
