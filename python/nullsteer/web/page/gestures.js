// Mouse and touch on an element, as taps, drags and zooms. Places are shares of its width.

const TAP_PIXELS = 6;

/**
 * @typedef {object} Drag
 * @property {(share: number, moved: number) => void} move
 * @property {(isDone: boolean) => void} [end] it is not done if the browser or a pinch took over
 */

/**
 * @param {HTMLElement} element
 * @param {object} hands
 * @param {(share: number, isTouch: boolean) => void} hands.tap
 * @param {(target: Element, share: number) => Drag} hands.drag
 * @param {(factor: number, share: number, moved: number) => void} hands.zoom
 */
export function followGestures(element, { tap, drag, zoom }) {
  /** @type {Map<number, number>} */
  const pointers = new Map();
  /** @type {{x: number, y: number, target: Element} | null} a press that may yet be a tap */
  let press = null;
  /** @type {Drag | null} */
  let dragging = null;
  const shareOf = (/** @type {number} */ x) =>
    (x - element.getBoundingClientRect().left) / element.clientWidth;
  const endDrag = (/** @type {boolean} */ isDone) => {
    dragging?.end?.(isDone);
    dragging = press = null;
  };

  element.addEventListener("pointerdown", (event) => {
    if (event.button || !(event.target instanceof Element)) return;
    endDrag(false);
    pointers.set(event.pointerId, event.clientX);
    if (pointers.size === 1) press = { x: event.clientX, y: event.clientY, target: event.target };
    element.setPointerCapture(event.pointerId);
  });

  element.addEventListener("pointermove", (event) => {
    let was = pointers.get(event.pointerId);
    if (was === undefined) return;
    pointers.set(event.pointerId, event.clientX);
    if (pointers.size === 2) {
      const [other] = [...pointers].filter(([id]) => id !== event.pointerId).map(([, x]) => x);
      const apart = (/** @type {number} */ x) => Math.max(Math.abs(x - other), 5 * TAP_PIXELS);
      const moved = (event.clientX - was) / 2 / element.clientWidth;
      return zoom(apart(was) / apart(event.clientX), shareOf((was + other) / 2), moved);
    }
    if (press && Math.hypot(event.clientX - press.x, event.clientY - press.y) > TAP_PIXELS) {
      dragging = drag(press.target, shareOf((was = press.x)));
      press = null;
    }
    dragging?.move(shareOf(event.clientX), (event.clientX - was) / element.clientWidth);
  });

  for (const kind of /** @type {const} */ (["pointerup", "pointercancel"])) {
    element.addEventListener(kind, (event) => {
      if (!pointers.delete(event.pointerId)) return;
      if (press && kind === "pointerup") tap(shareOf(press.x), event.pointerType === "touch");
      endDrag(kind === "pointerup");
    });
  }

  const onWheel = (/** @type {WheelEvent} */ event) => {
    event.preventDefault();
    const pixels = event.deltaMode ? 30 : 1;
    // A touchpad's pinch comes as small steps with the control key.
    const factor = Math.exp((event.deltaY * pixels) / (event.ctrlKey ? 100 : 400));
    zoom(factor, shareOf(event.clientX), (-event.deltaX * pixels) / element.clientWidth);
  };
  element.addEventListener("wheel", onWheel, { passive: false });
}
