// Numbers as people type and read them.

const CLEAR_SIGNAL_DB = 3;

/**
 * @param {number} value
 * @param {number} low
 * @param {number} high
 */
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/**
 * With no zeros at its end.
 * @param {number} value
 * @param {number} decimals
 */
export const trimmed = (value, decimals) => String(Number(value.toFixed(decimals)));

/** @param {number | null} level */
export const decibels = (level) =>
  level === null ? "–" : `${String(Math.round(level)).replace("-", "−")} dB`;

/**
 * @param {number | null} sinrDb
 * @param {number} lostDb
 */
export function sinrText(sinrDb, lostDb = 0) {
  if (sinrDb === null) return decibels(null);
  return sinrDb < CLEAR_SIGNAL_DB ? "Quiet" : decibels(sinrDb - lostDb);
}

/** @param {number} bytes */
export function size(bytes) {
  if (bytes < 1e6) return `${Math.round(bytes / 1e3)} kB`;
  return bytes < 1e9 ? `${trimmed(bytes / 1e6, 1)} MB` : `${trimmed(bytes / 1e9, 2)} GB`;
}

/** @param {string} text */
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/**
 * For the server to read, with the field's unit unless another is typed.
 * @param {string} text
 * @param {string} unit
 */
export const withUnit = (text, unit) => (/\d\s*$/.test(text) ? `${text.trim()} ${unit}` : text);

/**
 * Between an azimuth and the angle that is shown; either is the other's inverse.
 * @param {number} degrees
 * @param {string} convention
 */
export function turned(degrees, convention) {
  const angle =
    convention === "azimuth" ? degrees : (convention === "broadside" ? 90 : 0) - degrees;
  const whole = ((angle % 360) + 360) % 360;
  return convention === "broadside" && whole > 180 ? whole - 360 : whole;
}
