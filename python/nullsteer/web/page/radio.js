// The radio's controls, and each channel's health.

import { Field, KeyedList, byId, made, setText } from "./dom.js";
import { decibels, sentence, trimmed, withUnit } from "./units.js";

/** @import { Receiver } from "./receiver.js" */
/** @import { InputState } from "./types.js" */

/** @param {Receiver} receiver */
export function radioBar(receiver) {
  const frequency = new Field("radio-frequency", (text) =>
    receiver.setRadio({ frequency_hz: withUnit(text, "MHz") }),
  );
  const gain = new Field("radio-gain", (text) => receiver.setRadio({ gain_db: text || null }));
  /** @type {KeyedList<InputState["health"][0] & {number: number}>} */
  const channels = new KeyedList(
    byId("channels", HTMLElement),
    (each) => each.number,
    () => {
      const element = made("li");
      return {
        element,
        show: ({ number, level_db, warnings, warning_codes: [code] }) => {
          setText(element, `${number}: ${code?.replace("_", " ") ?? decibels(level_db)}`);
          element.title = sentence(warnings.join("; ") || `channel ${number} is well`);
          element.classList.toggle("faulty", Boolean(code));
        },
      };
    },
  );

  const show = () => {
    if (!receiver.state) return;
    const { input, settings } = receiver.state;
    const frequencyHz = input.frequency_hz ?? settings.frequency_hz;
    document.title = `nullsteer: ${input.name}`;
    setText(byId("input-name", HTMLElement), input.name);
    frequency.show(frequencyHz ? trimmed(frequencyHz / 1e6, 6) : "");
    frequency.element.toggleAttribute("readonly", !input.can_retune);
    byId("radio-frequency-field", HTMLElement).hidden = !frequencyHz && !input.can_retune;
    gain.show(settings.gain_db ?? "");
    byId("radio-gain-field", HTMLElement).hidden = !input.can_set_gain;
    channels.show(input.health.map((each, number) => ({ ...each, number })));
  };
  return { show };
}
