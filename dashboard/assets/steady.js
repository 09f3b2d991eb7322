// Nothing moves under a finger. A list that was just touched keeps its order, and a button that has
// just come under the finger takes no tap, because that tap was meant for what was there before.

const HOLD_MS = 3000;
const SETTLE_MS = 800;

/** @type {{ path: EventTarget[], at: number }} */
let lastTouch = { path: [], at: Number.NEGATIVE_INFINITY };

/** @type {WeakMap<Element, number>} */
const timers = new WeakMap();

/** @param {Element} list */
export function isHeld(list) {
  return performance.now() - lastTouch.at < HOLD_MS && lastTouch.path.includes(list);
}

/**
 * Makes the buttons of `element` ignore taps for a moment.
 * @param {Element} element
 */
export function settle(element) {
  for (const button of element.matches("button") ? [element] : element.querySelectorAll("button")) {
    button.setAttribute("aria-disabled", "true");
    clearTimeout(timers.get(button));
    const timer = window.setTimeout(() => button.removeAttribute("aria-disabled"), SETTLE_MS);
    timers.set(button, timer);
  }
}

/** @param {Event} event */
function noteTouch(event) {
  lastTouch = { path: event.composedPath(), at: performance.now() };
}

/** @param {Event} event */
function ignoreIfSettling(event) {
  if (event.target instanceof Element && event.target.closest("[aria-disabled=true]")) {
    event.preventDefault();
    event.stopImmediatePropagation();
  }
}

addEventListener("pointerdown", noteTouch, true);
addEventListener("click", noteTouch, true);
addEventListener("click", ignoreIfSettling, true);
