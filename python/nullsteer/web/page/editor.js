// The chosen passband's controls and meters.

import { modeName } from "./cards.js";
import { Field, byId, setPressed, setText } from "./dom.js";
import { decibels, sinrText, trimmed, turned, withUnit } from "./units.js";

/** @import { Receiver } from "./receiver.js" */
/** @import { Sources } from "./sources.js" */
/** @import { Passband, State } from "./types.js" */

const USUAL_DEEMPHASIS_US = 75;
const element = (/** @type {string} */ id) => byId(id, HTMLElement);
const button = (/** @type {string} */ id) => byId(id, HTMLButtonElement);

export class Editor {
  #skip = byId("skip", HTMLInputElement);
  #command = byId("command", HTMLTextAreaElement);

  /**
   * @param {Receiver} receiver
   * @param {Sources} sources
   */
  constructor(receiver, sources) {
    this.receiver = receiver;
    this.sources = sources;
    const edit = receiver.edit.bind(receiver);
    this.fields = {
      name: new Field("name", (name) => edit({ name: name.trim() })),
      frequency: new Field("frequency", (text) => this.#tune(text)),
      width: new Field("width", (text) => this.#widen(text)),
      mode: new Field("mode", (mode) => this.#setMode(mode || undefined)),
      cue: new Field("cue", (cue) => this.#setCue(cue)),
      sense: new Field("sense", (sense) => edit({ sense })),
      look: new Field("look", (text) => this.#look(text)),
      pitch: new Field("pitch", (text) => edit({ pitch_hz: text || null })),
      deemphasis: new Field("deemphasis", (text) => edit({ deemphasis_us: text })),
      squelch: new Field("squelch", (text) =>
        edit(Number(text) < 0 ? { squelch_db: null, skip_silence: null } : { squelch_db: text }),
      ),
      volume: new Field("volume", (text) => edit({ volume_db: text })),
    };
    button("listen").onclick = () => receiver.listen(!receiver.isListening);
    button("nulling").onclick = () => edit({ one_antenna: !receiver.chosen?.settings.one_antenna });
    button("freeze").onclick = () => edit({ frozen: !receiver.chosen?.settings.frozen });
    button("record").onclick = () => receiver.record(!receiver.chosen?.recording);
    button("remove").onclick = () => this.#remove();
    this.#skip.onchange = () => edit({ skip_silence: this.#skip.checked });
    this.#command.onfocus = () => this.#command.select();
  }

  show() {
    const { chosen, state } = this.receiver;
    element("editor").hidden = !chosen;
    element("welcome").hidden = Boolean(chosen || !state || state.input.trouble);
    if (!chosen || !state) return;
    this.#showPlace(chosen, state);
    this.#showCue(chosen, state);
    this.#showSound(chosen);
    this.#showMeters(chosen);
    setPressed(button("record"), Boolean(chosen.recording));
    if (this.#command.value !== chosen.command) this.#command.value = chosen.command;
  }

  /**
   * @param {Passband} own
   * @param {State} state
   */
  #showPlace(own, state) {
    const { fields } = this;
    const isOnAir = Boolean(this.receiver.centreHz);
    if (!fields.mode.element.children.length) {
      const modes = [...Object.keys(state.modes), undefined];
      fields.mode.element.append(...modes.map((mode) => new Option(modeName(mode), mode ?? "")));
    }
    fields.name.show(own.name);
    setText(element("frequency-label"), isOnAir ? "Frequency, MHz" : "Offset, kHz");
    fields.frequency.show(
      isOnAir ? trimmed(own.carrierHz / 1e6, 6) : trimmed(own.carrierHz / 1e3, 3),
    );
    fields.width.show(trimmed(own.width_hz / 1e3, 3));
    fields.mode.show(own.settings.demodulate ?? "");
  }

  /**
   * @param {Passband} own
   * @param {State} state
   */
  #showCue({ cue, settings }, state) {
    const { fields } = this;
    for (const option of byId("cue", HTMLSelectElement).options) {
      if (option.value === "look") option.disabled = !state.input.has_array;
      else option.disabled = option.hidden === true;
    }
    fields.cue.show(cue);
    element("sense-field").hidden = cue !== "sense";
    fields.sense.show(settings.sense?.join(",") ?? "");
    element("look-field").hidden = !settings.look_deg;
    fields.look.show(trimmed(turned(settings.look_deg?.[0][0] ?? 0, state.angles), 1));
    setPressed(button("freeze"), settings.frozen);
    button("freeze").disabled = cue === "weights";
  }

  /** @param {Passband} own */
  #showSound({ settings, recording }) {
    const { fields } = this;
    const { demodulate: mode, squelch_db: squelchDb, volume_db: volumeDb = 0 } = settings;
    setText(button("listen"), this.receiver.isListening && mode ? "Mute" : "Listen");
    button("listen").classList.toggle("primary", !this.receiver.isListening);
    button("listen").disabled = fields.volume.element.disabled = !mode;
    element("pitch-field").hidden = mode !== "cw";
    fields.pitch.show(settings.pitch_hz ?? "");
    element("deemphasis-field").hidden = mode !== "fm" && mode !== "wfm";
    fields.deemphasis.show(settings.deemphasis_us ?? USUAL_DEEMPHASIS_US);
    fields.squelch.show(Math.round(squelchDb ?? -1));
    fields.volume.show(Math.round(volumeDb));
    const texts = {
      squelch: squelchDb === undefined ? "Off" : decibels(squelchDb),
      volume: decibels(volumeDb),
    };
    for (const [id, text] of Object.entries(texts)) {
      setText(element(`${id}-text`), text);
      element(id).setAttribute("aria-valuetext", text);
    }
    this.#skip.checked = Boolean(settings.skip_silence);
    this.#skip.disabled = squelchDb === undefined || Boolean(recording);
  }

  /** @param {Passband} own */
  #showMeters({ settings, sinr_db, gain_db }) {
    const alone =
      settings.source === undefined ? "Nulling is on" : `Source ${settings.source} alone`;
    button("nulling").setAttribute("aria-checked", String(!settings.one_antenna));
    setText(element("nulling-text"), settings.one_antenna ? "One antenna" : alone);
    // The receiver measures what nulling gives, even while one antenna is heard.
    const lostDb = (settings.one_antenna && gain_db) || 0;
    const levels = { sinr: (sinr_db ?? 0) - lostDb, gain: (gain_db ?? 0) - lostDb };
    byId("sinr", HTMLMeterElement).value = levels.sinr;
    byId("gain", HTMLMeterElement).value = levels.gain;
    setText(element("sinr-text"), sinrText(sinr_db, lostDb));
    setText(element("gain-text"), decibels(gain_db === null ? null : levels.gain));
  }

  /** @param {string} text */
  #tune(text) {
    const { centreHz, chosen } = this.receiver;
    const place = centreHz
      ? { tune_hz: withUnit(text, "MHz") }
      : { offset_hz: withUnit(text, "kHz") };
    return chosen && this.receiver.move({ ...place, width_hz: chosen.width_hz });
  }

  /** @param {string} text */
  #widen(text) {
    const { chosen } = this.receiver;
    const place = chosen && this.receiver.placed(chosen.carrierHz, 0, chosen.settings.demodulate);
    return this.receiver.move({ ...place, width_hz: withUnit(text, "kHz") });
  }

  /** @param {string | undefined} mode */
  #setMode(mode) {
    const { chosen, state } = this.receiver;
    if (!chosen || !state) return;
    const widthHz = mode ? state.modes[mode].width_hz : chosen.width_hz;
    const tone = { pitch_hz: null, deemphasis_us: null, fixed_gain_db: null };
    return this.receiver.move({
      ...this.receiver.placed(mode ? chosen.carrierHz : chosen.centreHz, widthHz, mode),
      ...tone,
      ...(mode ? { demodulate: mode } : { demodulate: null, volume_db: null }),
    });
  }

  /**
   * Those that need more begin from the source that is kept, or else from the narrowest.
   * @param {string} cue
   */
  #setCue(cue) {
    const { receiver } = this;
    const [source] = [...(receiver.chosen?.sources ?? [])].sort(
      (one, other) => Number(other.kept) - Number(one.kept) || one.width - other.width,
    );
    const channels = receiver.state?.input.channels ?? 2;
    if (cue === "look") return this.sources.steer(this.sources.bearingOf(source?.number) ?? 90);
    if (cue === "sense") return receiver.setCue(cue, { sense: [channels - 1] });
    if (cue === "separate") return receiver.setCue(cue, { separate: true, source: 0 });
    if (cue !== "signature") return receiver.setCue(cue);
    if (source) return receiver.setCue(cue, { signature: source.signature });
    receiver.link.onRefusal("a signature is taken from a source, and none is listed");
  }

  /** @param {string} text */
  #look(text) {
    const typed = Number.parseFloat(text.replace(",", ".").replace("−", "-"));
    if (Number.isFinite(typed))
      return this.sources.steer(turned(typed, this.receiver.state?.angles ?? ""));
    this.receiver.link.onRefusal("a direction is a number of degrees");
  }

  #remove() {
    const { chosen } = this.receiver;
    const output = chosen?.settings.output;
    if (
      output &&
      !confirm(`This also ends its output, ${output}, which the page cannot bring back.`)
    )
      return;
    this.receiver.edit(null);
  }
}
