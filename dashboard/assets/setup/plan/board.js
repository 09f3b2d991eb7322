// The surface on which the plan is edited: it pans and zooms, and passes taps and drags to a tool.
// Once touched, only the user moves the view, so it survives whatever the ward does meanwhile.
import { el, freshContext } from "../../dom.js";
import { t } from "../../language.js";
import { button } from "../forms.js";
import { distance } from "./geometry.js";

const TAP_PX = 6;
const REACH_PX = { mouse: 12, other: 24 };
const [LEAST_SCALE, MOST_SCALE] = [3, 600];

export function svg(tag, attributes = {}, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children.flat().filter(Boolean));
  return element;
}

/**
 * A tool has `tap(point)`, and `grab(point)`, which returns `{ move(point), drop() }` to start a
 * drag or nothing to let the board pan. `shapes()` gives the SVG, and `paint(context)` what moves.
 */
export class Board {
  scale = 50;
  centre = [0, 0];
  tool = {};
  #under = svg("svg");
  #canvas = el("canvas");
  #over = svg("svg");
  #pointers = new Map();
  #gesture = null;
  #reachPx = REACH_PX.mouse;
  #touched = false;
  #middle = 0;

  constructor({ extent, backdrop, shapes, paint }) {
    Object.assign(this, { extent, backdrop, shapes, paint });
    this.surface = el(".surface", {}, this.#under, this.#over, this.#canvas);
    const zoom = (factor) => () => this.#zoom(factor, [this.width / 2, this.height / 2]);
    const buttons = [button("+", zoom(1.4), "small"), button("−", zoom(1 / 1.4), "small"), button(t("Fit"), () => this.fit(), "small")];
    this.element = el(".board", {}, this.surface, el(".zoom", {}, buttons));
    this.surface.onpointerdown = (event) => this.#down(event);
    this.surface.onpointermove = (event) => this.#move(event);
    this.surface.onpointerup = this.surface.onpointercancel = (event) => this.#up(event);
    this.surface.onwheel = (event) => {
      event.preventDefault();
      this.#zoom(Math.exp(-Math.max(-200, Math.min(200, event.deltaY)) / 400), this.#pixel(event));
    };
    new ResizeObserver(() => this.#resize()).observe(this.surface);
  }

  /** How near a finger or the mouse must come to something, in metres. */
  get reach() {
    return this.#reachPx / this.scale;
  }

  toScreen([x, y]) {
    return [this.width / 2 + (x - this.centre[0]) * this.scale, this.height / 2 - (y - this.centre[1]) * this.scale];
  }

  toPlan([px, py]) {
    return [this.centre[0] + (px - this.width / 2) / this.scale, this.centre[1] - (py - this.height / 2) / this.scale];
  }

  fit() {
    if (!this.width) return;
    const points = this.extent();
    const [xs, ys] = [0, 1].map((axis) => (points.length ? points.map((point) => point[axis]) : [0]));
    const [x0, x1, y0, y1] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)];
    const least = points.length > 2 ? 4 : 12;
    this.centre = [(x0 + x1) / 2, (y0 + y1) / 2];
    this.scale = 0.88 * Math.min(this.width / Math.max(x1 - x0, least), this.height / Math.max(y1 - y0, least));
    this.render();
  }

  render() {
    if (!this.width) return;
    this.surface.dataset.view = [...this.centre, this.scale].join(" ");
    this.#under.replaceChildren(...this.backdrop());
    this.#over.replaceChildren(...this.shapes().flat().filter(Boolean));
    this.repaint();
  }

  repaint() {
    if (this.width) this.paint(freshContext(this.#canvas, this.width, this.height));
  }

  /** When an alarm makes the banner grow, the plan must stay where it is under the finger. */
  #resize() {
    const { top, width, height } = this.surface.getBoundingClientRect();
    if (!width) return;
    if (width === this.width) this.centre[1] -= (top + height / 2 - this.#middle) / this.scale;
    this.#middle = top + height / 2;
    Object.assign(this, { width, height });
    if (this.#touched) this.render();
    else this.fit();
  }

  #pixel(event) {
    const box = this.surface.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  }

  #zoom(factor, pixel, to = pixel) {
    const held = this.toPlan(pixel);
    this.#touched = true;
    this.scale = Math.max(LEAST_SCALE, Math.min(MOST_SCALE, this.scale * factor));
    const now = this.toPlan(to);
    this.centre = this.centre.map((value, axis) => value + held[axis] - now[axis]);
    this.render();
  }

  #down(event) {
    if (event.button > 0) return;
    const pixel = this.#pixel(event);
    this.#touched = true;
    this.surface.setPointerCapture(event.pointerId);
    this.#pointers.set(event.pointerId, pixel);
    this.#reachPx = REACH_PX[event.pointerType] ?? REACH_PX.other;
    if (this.#pointers.size === 1) this.#gesture = { start: pixel, moved: false, drag: null };
    else this.#gesture.moved = true;
  }

  #move(event) {
    const [before, pixel, gesture] = [this.#pointers.get(event.pointerId), this.#pixel(event), this.#gesture];
    if (!before) return;
    if (!gesture.moved) {
      if (distance(pixel, gesture.start) < TAP_PX) return;
      Object.assign(gesture, { moved: true, pointer: event.pointerId, drag: this.tool.grab?.(this.toPlan(gesture.start)) });
    }
    this.#pointers.set(event.pointerId, pixel);
    const other = [...this.#pointers].find(([id]) => id !== event.pointerId)?.[1];
    if (gesture.drag) {
      if (event.pointerId === gesture.pointer) gesture.drag.move(this.toPlan(pixel));
      this.render();
    } else if (other) {
      this.#zoom(distance(pixel, other) / Math.max(distance(before, other), 1), other);
    } else {
      this.#zoom(1, before, pixel);
    }
  }

  #up(event) {
    if (!this.#pointers.delete(event.pointerId) || this.#pointers.size) return;
    const { start, moved, drag } = this.#gesture;
    if (drag) drag.drop();
    else if (!moved && event.type === "pointerup") this.tool.tap?.(this.toPlan(start));
    this.render();
  }
}
