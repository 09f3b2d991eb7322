// Building pages. Text only ever enters as text nodes, so a name cannot become markup.
import { isHeld, settle } from "./steady.js";

/** el("button.primary", { onclick }, "Save") */
export function el(selector, attributes = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag || "div");
  element.classList.add(...classes);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...children.flat().filter((child) => child != null && child !== false && child !== ""));
  return element;
}

/** Returns whether the text changed. Leaving it alone spares the browser a layout. */
export function setText(element, text) {
  if (element.textContent === text) return false;
  element.textContent = text;
  return true;
}

/** A canvas's context, cleared and scaled to CSS pixels. */
export function freshContext(canvas, width, height) {
  const ratio = window.devicePixelRatio;
  const [w, h] = [Math.round(width * ratio), Math.round(height * ratio)];
  if (canvas.width !== w || canvas.height !== h) Object.assign(canvas, { width: w, height: h });
  const context = canvas.getContext("2d");
  context.setTransform(ratio, 0, 0, ratio, 0, 0);
  context.clearRect(0, 0, width, height);
  return context;
}

const colours = new Map();

/** A colour from the style sheet, for drawing on a canvas. */
export function colour(name) {
  if (!colours.get(name)) {
    colours.set(name, getComputedStyle(document.documentElement).getPropertyValue(`--${name}`));
  }
  return colours.get(name);
}

/** Sets a property, such as `hidden` or one of `dataset`, only if that changes it. */
export function set(target, name, value) {
  if (target[name] !== value) target[name] = value;
}

/** Keeps `parent`'s children in step with `keys`. `views` maps each key to `{ element }`. */
export function arrange(parent, views, keys, create) {
  const before = [...parent.children];
  const placeBefore = (key) => (views.has(key) ? before.indexOf(views.get(key).element) : before.length);
  for (const [key, view] of views) {
    if (!keys.includes(key)) {
      view.element.remove();
      views.delete(key);
    }
  }
  (isHeld(parent) ? [...keys].sort((a, b) => placeBefore(a) - placeBefore(b)) : keys).forEach((key, place) => {
    if (!views.has(key)) views.set(key, create(key));
    const { element } = views.get(key);
    if (parent.children[place] !== element) parent.insertBefore(element, parent.children[place] ?? null);
    if (before[place] && before[place] !== element) settle(element);
  });
}

/** An element's size, kept current without ever forcing a layout. */
export function watchSize(element, onChange) {
  const size = { width: 0, height: 0 };
  new ResizeObserver(([{ borderBoxSize: [box] }]) => {
    Object.assign(size, { width: box.inlineSize, height: box.blockSize });
    onChange?.(size);
  }).observe(element);
  return size;
}
