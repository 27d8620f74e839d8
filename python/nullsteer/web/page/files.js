// What can be downloaded: the settings, the weights and the recordings.

import { KeyedList, byId, made, setText } from "./dom.js";
import { about } from "./receiver.js";
import { size } from "./units.js";

/** @import { Receiver } from "./receiver.js" */
/** @typedef {{name: string, bytes: number}} Recording */

export class Files {
  #listedFor = "";
  #weights = byId("save-weights", HTMLButtonElement);
  /** @type {KeyedList<Recording>} */
  #list = new KeyedList(
    byId("recordings", HTMLElement),
    (each) => each.name,
    (each) => this.#entry(each.name),
  );

  /** @param {Receiver} receiver */
  constructor(receiver) {
    this.receiver = receiver;
    byId("save-settings", HTMLElement).onclick = () => this.#download("api/settings.yaml");
    this.#weights.onclick = () => this.#download(about("weights.json", receiver.choice.name));
  }

  async show() {
    const { state, chosen, passbands, link } = this.receiver;
    if (!state) return;
    const { count, bytes, limit_bytes } = state.recordings;
    this.#weights.disabled = !chosen;
    setText(byId("usage", HTMLElement), `Recordings fill ${size(bytes)} of ${size(limit_bytes)}`);
    const open = passbands.map((each) => each.recording).filter(Boolean);
    const reason = JSON.stringify([count, open]);
    if (reason === this.#listedFor) return;
    this.#listedFor = reason;
    /** @type {{recordings: Recording[]} | null} */
    const listed = await link.quietly("api/recordings");
    if (reason !== this.#listedFor) return;
    if (listed) this.#list.show(listed.recordings.filter((each) => !open.includes(each.name)));
    else this.#listedFor = "";
  }

  /** @param {string} name */
  #entry(name) {
    const route = `api/recordings/${encodeURIComponent(name)}`;
    const anchor = Object.assign(made("a"), { href: route, download: name, textContent: name });
    const amount = made("span", "muted");
    const button = Object.assign(made("button"), { textContent: "Delete" });
    button.setAttribute("aria-label", `Delete ${name}`);
    button.onclick = () => {
      if (confirm(`Delete ${name} for good?`)) this.receiver.link.ask("DELETE", () => ({ route }));
    };
    const show = (/** @type {Recording} */ own) => setText(amount, size(own.bytes));
    return { element: made("li", "", anchor, amount, button), show };
  }

  /**
   * By a request, so that a refusal is shown and not saved.
   * @param {string} route
   */
  async #download(route) {
    const response = await this.receiver.link.fetch(route);
    if (!response) return;
    const [, download] = response.headers.get("Content-Disposition")?.split('"') ?? [];
    const href = URL.createObjectURL(await response.blob());
    Object.assign(made("a"), { href, download }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  }
}
