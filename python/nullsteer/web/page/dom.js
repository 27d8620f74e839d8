// Text from the server or a user reaches the page only as textContent, a value or an attribute.

/**
 * @template {Element} T
 * @param {string} id
 * @param {new () => T} kind
 * @returns {T}
 */
export function byId(id, kind) {
  const found = document.getElementById(id);
  if (!(found instanceof kind)) throw new Error(`the page has no ${kind.name} #${id}`);
  return found;
}

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {string} className
 * @param {...Node} children
 */
export function made(tag, className = "", ...children) {
  const element = document.createElement(tag);
  element.className = className;
  element.append(...children);
  return element;
}

/**
 * A screen reader would read the same text again.
 * @param {Element} element
 * @param {string} text
 */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/**
 * @param {Element} element
 * @param {boolean | undefined} isOn
 */
export function setPressed(element, isOn) {
  element.setAttribute("aria-pressed", String(Boolean(isOn)));
}

/**
 * Children that stay while their key does, so that no click or focus is lost to a redraw.
 * @template Item
 */
export class KeyedList {
  /** @type {Map<string | number, {element: Element, show: (item: Item) => void}>} */
  #entries = new Map();

  /**
   * @param {Element} parent
   * @param {(item: Item) => string | number} keyOf
   * @param {(item: Item) => {element: Element, show: (item: Item) => void}} create
   */
  constructor(parent, keyOf, create) {
    this.parent = parent;
    this.keyOf = keyOf;
    this.create = create;
  }

  /** @param {Item[]} items */
  show(items) {
    const keys = new Set(items.map(this.keyOf));
    for (const [key, entry] of this.#entries) {
      if (keys.has(key)) continue;
      entry.element.remove();
      this.#entries.delete(key);
    }
    items.forEach((item, place) => {
      const entry = this.#entries.get(this.keyOf(item)) ?? this.create(item);
      this.#entries.set(this.keyOf(item), entry);
      entry.show(item);
      const there = this.parent.children[place] ?? null;
      if (there !== entry.element) this.parent.insertBefore(entry.element, there);
    });
  }
}

/** A control that shows the receiver's value, except while its user is changing it. */
export class Field {
  #isHeld = false;
  #edits = 0;
  #value = "";

  /**
   * @param {string} id
   * @param {(text: string) => Promise<unknown> | undefined} commit
   */
  constructor(id, commit) {
    const element = byId(id, HTMLElement);
    if (!(element instanceof HTMLInputElement || element instanceof HTMLSelectElement)) {
      throw new Error(`#${id} is no field`);
    }
    this.element = element;
    element.addEventListener("input", () => {
      this.#isHeld = true;
      this.#edits += 1;
    });
    element.addEventListener(element.type === "range" ? "input" : "change", async () => {
      const edits = this.#edits;
      this.#isHeld = true;
      await commit(element.value);
      if (edits === this.#edits) this.#release();
    });
    element.addEventListener("keydown", (event) => {
      if (event instanceof KeyboardEvent && event.key === "Escape") this.#release();
    });
    element.addEventListener("blur", () => {
      if (element.value === this.#value) this.#release();
    });
  }

  /** @param {string | number} value */
  show(value) {
    this.#value = String(value);
    const { element } = this;
    if (this.#isHeld || element.value === this.#value) return;
    element.value = this.#value;
    // Its user may be about to type over it.
    if (element === document.activeElement && element instanceof HTMLInputElement) element.select();
  }

  #release() {
    this.#isHeld = false;
    this.show(this.#value);
  }
}

/**
 * What this browser alone prefers. Some browsers refuse to store anything.
 * @param {string} key
 * @param {string} [value] to store
 */
export function preference(key, value) {
  try {
    if (value !== undefined) localStorage.setItem(key, value);
    return localStorage.getItem(key);
  } catch {
    return null;
  }
}
