// A card for each passband, with its meter.

import { KeyedList, byId, made, setPressed, setText } from "./dom.js";
import { decibels, sinrText, trimmed } from "./units.js";

/** @import { Receiver } from "./receiver.js" */
/** @import { Passband } from "./types.js" */

/** @param {string | undefined} mode */
export const modeName = (mode) => (mode === "fm-flat" ? "Flat FM" : (mode?.toUpperCase() ?? "I/Q"));

/** @param {Receiver} receiver */
export function passbandCards(receiver) {
  const create = (/** @type {Passband} */ first) => {
    const [name, place, level] = ["name", "muted", "muted level"].map((kind) => made("span", kind));
    const meter = Object.assign(made("meter"), { max: 50, ariaHidden: "true" });
    const button = made("button", "", name, place, meter, level);
    button.onclick = () => receiver.choose(first.name);
    const show = (/** @type {Passband} */ own) => {
      const frequency = receiver.centreHz
        ? `${trimmed(own.carrierHz / 1e6, 6)} MHz`
        : `${trimmed(own.carrierHz / 1e3, 3)} kHz`;
      const reading = `${sinrText(own.sinr_db)}, gain ${decibels(own.gain_db)}`;
      setText(name, own.name);
      setText(place, `${frequency} ${modeName(own.settings.demodulate)}`);
      setText(level, own.squelch_open ? reading : "Squelched");
      meter.value = own.sinr_db ?? 0;
      setPressed(button, own === receiver.chosen);
      button.classList.toggle("recording", Boolean(own.recording));
      button.classList.toggle("warned", own.warnings.length > 0);
    };
    return { element: made("li", "", button), show };
  };
  const cards = new KeyedList(byId("cards", HTMLElement), (own) => own.name, create);
  return { show: () => cards.show(receiver.passbands) };
}
