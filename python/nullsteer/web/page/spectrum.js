// The two traces, over a scale of frequency.

/** @import { Signals } from "./signals.js" */
/** @import { View } from "./view.js" */

const SCALE_PIXELS = 20;
const LABEL_PIXELS = 84;

/**
 * The least of 1, 2 or 5 times a power of ten that is no smaller.
 * @param {number} least
 */
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {View} view
 * @param {Signals} signals
 * @param {number[]} scaleDb
 */
export function drawSpectrum(canvas, view, signals, scaleDb) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight - SCALE_PIXELS];
  if (!signals.cleaned.length || width < 1 || height < 1) return;
  const density = Math.min(devicePixelRatio, 2);
  const size = [width, canvas.clientHeight].map((pixels) => Math.round(pixels * density));
  if (canvas.width !== size[0] || canvas.height !== size[1]) [canvas.width, canvas.height] = size;
  const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  const style = getComputedStyle(canvas);
  const colour = (/** @type {string} */ name) => style.getPropertyValue(`--${name}`);
  const [lowDb, highDb] = [scaleDb[0] - 5, scaleDb[1] + 10];
  const heightOf = (/** @type {number} */ levelDb) =>
    Math.min((height * (highDb - levelDb)) / (highDb - lowDb), height);
  context.setTransform(density, 0, 0, density, 0, 0);
  context.clearRect(0, 0, width, canvas.clientHeight);
  context.font = "11px system-ui, sans-serif";

  const stepHz = roundStep((view.spanHz * LABEL_PIXELS) / width);
  const [unitHz, unit] = view.centreHz ? [1e6, "MHz"] : [1e3, "kHz"];
  const decimals = Math.max(Math.ceil(Math.log10(unitHz / stepHz) - 1e-9), 0);
  context.textAlign = "center";
  for (let tick = Math.ceil(view.lowHz / stepHz); view.shareOf(tick * stepHz) < 1; tick++) {
    const x = Math.round(view.shareOf(tick * stepHz) * width);
    context.fillStyle = colour("line");
    context.fillRect(x, 0, 0.5, height + 4);
    context.fillStyle = colour("muted");
    const label = ((tick * stepHz) / unitHz).toFixed(decimals);
    if (x > 26 && x < width - 58) context.fillText(label, x, height + 15);
  }
  context.textAlign = "right";
  context.fillText(unit, width - 4, height + 15);

  const columns = new Float32Array(width);
  for (const trace of /** @type {const} */ (["antenna", "cleaned"])) {
    context.beginPath();
    view
      .pool(signals[trace], columns)
      .forEach((steps, x) => context.lineTo(x + 0.5, heightOf(-steps / 2)));
    context.strokeStyle = context.fillStyle = colour(trace);
    context.stroke();
    context.lineTo(width, height);
    context.lineTo(0, height);
    context.globalAlpha = 0.14;
    context.fill();
    context.globalAlpha = 1;
  }

  const stepDb = roundStep(((highDb - lowDb) * 22) / height);
  context.textAlign = "left";
  for (
    let levelDb = Math.ceil((lowDb + 12) / stepDb) * stepDb;
    levelDb < highDb - 3;
    levelDb += stepDb
  ) {
    context.fillStyle = colour("line");
    context.fillRect(0, Math.round(heightOf(levelDb)), width, 0.5);
    context.fillStyle = colour("muted");
    context.fillText(`${levelDb} dB`.replace("-", "−"), 4, heightOf(levelDb) - 3);
  }
}
