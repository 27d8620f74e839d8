// The polar plot of a passband's weights.

import { turned } from "./units.js";

/** @import { Pattern } from "./types.js" */

const RADIUS = 100;
const RANGE_DB = 40;

/**
 * A compass has its zero at the top.
 * @param {string} angles
 */
const turnOf = (angles) => (angles === "compass" ? 90 : 0);

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {string} [text]
 */
function shape(tag, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.textContent = text;
  return element;
}

/**
 * @param {SVGSVGElement} plot
 * @param {Pattern | null} pattern
 * @param {number | undefined} lookDeg
 * @param {string} angles
 */
export function drawPattern(plot, pattern, lookDeg, angles) {
  const at = (/** @type {number} */ azimuthDeg, /** @type {number} */ radius) => {
    const angle = ((azimuthDeg + turnOf(angles)) * Math.PI) / 180;
    return { x: radius * Math.cos(angle), y: -radius * Math.sin(angle) };
  };
  const spoke = (/** @type {number} */ azimuthDeg, /** @type {string} */ kind) => {
    const { x, y } = at(azimuthDeg, RADIUS);
    return shape("line", { class: kind, x2: x, y2: y });
  };
  const shapes = [];
  for (let levelDb = 0; levelDb < RANGE_DB; levelDb += 10) {
    const r = RADIUS * (1 - levelDb / RANGE_DB);
    shapes.push(shape("circle", { class: "grid-line", r }));
    if (levelDb) shapes.push(shape("text", { x: -0.26 * r, y: 0.97 * r }, `−${levelDb} dB`));
  }
  for (let azimuthDeg = 0; azimuthDeg < 360; azimuthDeg += 30) {
    shapes.push(spoke(azimuthDeg, "grid-line"));
    shapes.push(shape("text", at(azimuthDeg, RADIUS + 14), `${turned(azimuthDeg, angles)}°`));
  }
  const points = (pattern?.gains_db ?? []).map((levelDb, azimuthDeg) =>
    Object.values(at(azimuthDeg, RADIUS * Math.max(1 + levelDb / RANGE_DB, 0))),
  );
  shapes.push(shape("polygon", { class: "trace", points: points.join(" ") }));
  if (lookDeg !== undefined) shapes.push(spoke(lookDeg, "look"));
  for (const { number, azimuth_deg } of pattern?.bearings ?? []) {
    if (azimuth_deg === null) continue;
    shapes.push(spoke(azimuth_deg, "bearing"));
    shapes.push(
      shape("text", { class: "number", ...at(azimuth_deg, 0.88 * RADIUS) }, String(number)),
    );
  }
  for (const each of shapes) each.setAttribute("pointer-events", "none");
  plot.replaceChildren(...shapes);
}

/**
 * @param {SVGSVGElement} plot
 * @param {MouseEvent} event
 * @param {string} angles
 */
export function azimuthAt(plot, event, angles) {
  const { left, top, width, height } = plot.getBoundingClientRect();
  const angle = Math.atan2(top + height / 2 - event.clientY, event.clientX - left - width / 2);
  return (angle * 180) / Math.PI - turnOf(angles);
}
