// One of the two waterfalls. Both have the same colours for the same levels.

/** @import { Row } from "./types.js" */
/** @import { View } from "./view.js" */

export const ROW_PIXELS = 2;
const STOPS = [
  [5, 6, 15],
  [18, 28, 84],
  [30, 96, 160],
  [44, 184, 170],
  [214, 224, 96],
  [250, 150, 50],
  [255, 236, 220],
];
const COLOURS = new Uint32Array(
  Uint8Array.from({ length: 1024 }, (_, index) => {
    const place = ((index >> 2) / 256) * (STOPS.length - 1);
    const [below, above] = STOPS.slice(Math.floor(place));
    const part = index % 4;
    return part === 3 ? 255 : below[part] + (above[part] - below[part]) * (place % 1);
  }).buffer,
);

export class Waterfall {
  /**
   * @param {HTMLCanvasElement} canvas
   * @param {"antenna" | "cleaned"} trace
   * @param {View} view
   */
  constructor(canvas, trace, view) {
    this.canvas = canvas;
    this.context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    this.trace = trace;
    this.view = view;
  }

  /**
   * @param {Row[]} rows the newest first
   * @param {number[]} scaleDb the levels of the darkest colour and of the brightest
   */
  repaint(rows, scaleDb) {
    this.canvas.width = Math.max(this.canvas.clientWidth, 1);
    this.canvas.height = Math.max(Math.ceil(this.canvas.clientHeight / ROW_PIXELS), 1);
    this.context.fillStyle = `rgb(${STOPS[0].join(" ")})`;
    this.context.fillRect(0, 0, this.canvas.width, this.canvas.height);
    this.#paint(rows.slice(0, this.canvas.height), scaleDb);
  }

  /**
   * @param {Row} row
   * @param {number[]} scaleDb
   */
  add(row, scaleDb) {
    this.context.drawImage(this.canvas, 0, 1);
    this.#paint([row], scaleDb);
  }

  /**
   * @param {Row[]} rows
   * @param {number[]} scaleDb
   */
  #paint(rows, [lowDb, highDb]) {
    if (!rows.length) return;
    const image = new ImageData(this.canvas.width, rows.length);
    const pixels = new Uint32Array(image.data.buffer);
    const columns = new Float32Array(image.width);
    const perDb = 255 / (highDb - lowDb);
    rows.forEach((row, line) => {
      this.view.pool(row[this.trace], columns);
      for (let column = 0; column < columns.length; column++) {
        const shade = (row.topDb - columns[column] / 2 - lowDb) * perDb;
        pixels[line * image.width + column] =
          COLOURS[shade < 0 ? 0 : shade > 255 ? 255 : shade | 0];
      }
    });
    this.context.putImageData(image, 0, 0);
  }
}
