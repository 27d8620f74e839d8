// The page's line to the server: requests in order, and a stream that comes back by itself.

/** @import { Row, State } from "./types.js" */

const SOUND = 1;
const SPECTRUM = 2;
const RETRY_MS = 1000;
const SILENCE_MS = 6000;
const PATIENCE_MS = 20000;
const LOST = "The connection to the server is lost. Trying again…";

export class Link {
  /** @type {(state: State) => void} */
  onState = () => {};
  /** @type {(row: Row) => void} */
  onRow = () => {};
  /** @type {(samples: Int16Array) => void} */
  onSound = () => {};
  /** @type {(cause: string) => void} */
  onLoss = () => {};
  /** @type {(cause: string) => void} an empty cause is a request that went well */
  onRefusal = () => {};

  /** @type {WebSocket | null} */
  #socket = null;
  /** @type {{hear: string | null, spectrum: boolean}} */
  #wishes = { hear: null, spectrum: true };
  #sequence = -1;
  #watchdog = 0;
  /** @type {Promise<unknown>} */
  #latest = Promise.resolve();

  connect() {
    const address = new URL("api/stream", location.href);
    address.protocol = location.protocol === "https:" ? "wss:" : "ws:";
    const socket = (this.#socket = new WebSocket(address));
    socket.binaryType = "arraybuffer";
    socket.onopen = () => {
      this.#sequence = -1;
      socket.send(JSON.stringify(this.#wishes));
    };
    socket.onmessage = (event) => this.#receive(event.data);
    socket.onclose = () => this.#reconnect();
    this.#expectNews();
  }

  /** @param {{hear?: string | null, spectrum?: boolean}} wishes */
  wish(wishes) {
    const before = JSON.stringify(this.#wishes);
    const now = JSON.stringify(Object.assign(this.#wishes, wishes));
    if (now !== before && this.#socket?.readyState === WebSocket.OPEN) this.#socket.send(now);
  }

  /**
   * Makes a request once the earlier ones are answered, and says whether it was accepted.
   * @param {string} method
   * @param {() => {route: string, body?: unknown} | null} describe is called then, and may call it off
   * @param {() => void} [onAccepted] comes before the new state is shown
   * @returns {Promise<boolean>}
   */
  ask(method, describe, onAccepted) {
    const answered = this.#latest.then(async () => {
      const request = describe();
      if (!request) return false;
      const response = await this.fetch(request.route, {
        method,
        body: JSON.stringify(request.body),
      });
      const state = await response?.json().catch(() => null);
      if (!state) return false;
      this.onRefusal("");
      onAccepted?.();
      this.#sequence = Math.min(this.#sequence, state.sequence - 1);
      this.#take(state);
      return true;
    });
    this.#latest = answered.catch(() => {});
    return answered;
  }

  /**
   * Gives nothing if it fails, and then shows the cause.
   * @param {string} route
   * @param {RequestInit} [options]
   */
  async fetch(route, options) {
    const { response, cause } = await attempt(route, options);
    if (cause) this.onRefusal(cause);
    return cause ? null : response;
  }

  /**
   * For what the page asks by itself, and will ask again.
   * @param {string} route
   * @returns {Promise<any>}
   */
  async quietly(route) {
    const { response, cause } = await attempt(route);
    return cause ? null : response?.json().catch(() => null);
  }

  /** @param {string | ArrayBuffer} data */
  #receive(data) {
    this.#expectNews();
    if (typeof data === "string") return this.#take(JSON.parse(data));
    const header = new DataView(data);
    const kind = header.getUint32(0, true);
    if (kind === SOUND) this.onSound(new Int16Array(data, 8));
    if (kind !== SPECTRUM) return;
    const bins = (data.byteLength - 24) / 2;
    this.onRow({
      topDb: header.getFloat32(4, true),
      centreHz: header.getFloat64(8, true),
      rateHz: header.getFloat64(16, true),
      antenna: new Uint8Array(data, 24, bins),
      cleaned: new Uint8Array(data, 24 + bins, bins),
    });
  }

  /**
   * The stream's state may be older than the answer to a request.
   * @param {State} state
   */
  #take(state) {
    if (!(state.sequence > this.#sequence)) return;
    this.#sequence = state.sequence;
    this.onState(state);
  }

  #expectNews() {
    clearTimeout(this.#watchdog);
    this.#watchdog = setTimeout(() => this.#reconnect(), SILENCE_MS);
  }

  async #reconnect() {
    clearTimeout(this.#watchdog);
    if (!this.#socket) return;
    this.#socket.onclose = this.#socket.onmessage = null;
    this.#socket.close();
    this.#socket = null;
    this.onLoss(LOST);
    // A WebSocket never says why it was refused, but a plain request does.
    for (;;) {
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
      const { response, cause } = await attempt("api/stream");
      if (response?.status === 400) return this.connect();
      this.onLoss(response ? `The server refuses: ${cause}` : LOST);
    }
  }
}

/**
 * @param {string} route
 * @param {RequestInit} [options]
 * @returns {Promise<{response?: Response, cause: string}>}
 */
async function attempt(route, options) {
  try {
    const response = await fetch(route, { ...options, signal: AbortSignal.timeout(PATIENCE_MS) });
    if (response.ok) return { response, cause: "" };
    const said = await response.json().catch(() => ({}));
    return { response, cause: said.error ?? `the server answered ${response.status}` };
  } catch {
    return { cause: "the server did not answer" };
  }
}
