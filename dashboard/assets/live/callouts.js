// The label that follows each person, placed so that it covers nobody and no other label.
import { colour, el, set, setText, watchSize } from "../dom.js";
import { t } from "../language.js";
import { whyPresumed } from "../names/presumed.js";
import { screen } from "../screen.js";
import { RANK } from "../ward.js";
import { TRACK_MARKS, absenceLine, alarmLine, heartLine, ownRoom, roomNumber } from "../words.js";
import { figureRadius } from "./figures.js";

const DIRECTIONS = [[1, -1], [-1, -1], [1, 1], [-1, 1], [1, 0], [-1, 0], [0, -1], [0, 1]];
const SLOTS = [1, 2.2, 4, 6, 9].flatMap((gap) => DIRECTIONS.map(([dx, dy]) => ({ dx, dy, gap })));
const CROWD = 10;
const RETHINK_MS = 1500;
// The square rems of map that each person needs for a full label, a name, and a room number.
const ROOM_FOR = { full: 190, brief: 42, tiny: 9 };

export class Callouts {
  /** Boxes that a label would rather not cover. */
  avoid = [];
  keepClear = [];
  #labels = new Map();
  #rem = 16;
  #width = 0;

  constructor(root, ward, onOpen) {
    Object.assign(this, { root, ward, onOpen });
  }

  update(figures, view) {
    if (this.#width !== view.width) this.#rem = parseFloat(getComputedStyle(document.documentElement).fontSize);
    this.#width = view.width;
    const visible = [...figures].filter(([, { x, y }]) => view.shows(x, y));
    const [width, height] = view.planPx.map((px, axis) => Math.min(px / this.#rem + 8, [view.width, view.height][axis] / this.#rem));
    const detail = Object.keys(ROOM_FOR).find((level) => (width * height) / visible.length > ROOM_FOR[level]) ?? "none";
    const labelled = new Map(visible.filter(([, { tone }]) => detail !== "none" || RANK[tone] > RANK.low));
    for (const [track, label] of this.#labels) {
      if (!labelled.has(track)) {
        label.element.remove();
        this.#labels.delete(track);
      }
    }
    for (const [track, figure] of labelled) this.#write(track, figure, RANK[figure.tone] > RANK.low ? "full" : detail);
    this.#place(visible, view);
  }

  draw(context, figures, view, share) {
    context.lineWidth = 1;
    for (const [track, label] of this.#labels) {
      if (!label.goal || label.crowdedOut) continue;
      const [figure, { width, height }] = [figures.get(track), label.size];
      const [x, y] = view.toScreen(figure.x, figure.y);
      label.offset = label.offset.map((value, axis) => value + (label.goal[axis] - value) * share);
      const [left, top] = [Math.round(x + label.offset[0]), Math.round(y + label.offset[1])];
      const transform = `translate(${left}px, ${top}px)`;
      if (label.transform !== transform) label.element.style.transform = label.transform = transform;
      context.strokeStyle = colour(figure.tone);
      context.beginPath();
      context.moveTo(x, y);
      context.lineTo(clamp(x, left + 6, left + width - 6), clamp(y, top, top + height));
      context.stroke();
    }
  }

  #write(track, figure, detail) {
    if (!this.#labels.has(track)) {
      const lines = [el("strong"), el("span.vitals"), el("span.state")];
      const element = this.root.appendChild(el("button.callout", { "data-track": track, onclick: () => this.onOpen(figure) }, lines));
      this.#labels.set(track, { element, lines, size: watchSize(element), rethinkAt: 0 });
    }
    const { element, lines } = this.#labels.get(track);
    const { person } = figure.presence;
    set(element.dataset, "tone", figure.tone);
    set(element.dataset, "person", person ?? "");
    element.classList.toggle("brief", detail !== "full");
    element.classList.toggle("followed", Boolean(person) && person === this.ward.followed);
    const texts = detail === "tiny" ? [shortName(this.ward, person) + (figure.presence.presumed ? "?" : ""), "", ""] : words(this.ward, figure, detail === "full");
    (figure.presence.unsure && detail === "tiny" ? ["?", "", ""] : texts).forEach((text, line) => setText(lines[line], text));
  }

  /** The most urgent choose first. A label keeps its side unless another is clearly better. */
  #place(visible, view) {
    const [body, now] = [figureRadius(view) + 3, performance.now()];
    const spots = visible.map(([track, { x, y, tone }]) => [track, RANK[tone] ?? 0, ...view.toScreen(x, y)]);
    const { avoid } = this;
    const bodies = spots.map(([, , x, y]) => [x - body, y - body, 2 * body, 2 * body]);
    const taken = [...bodies, ...this.keepClear, ...wayBoxes(this.ward, view)];
    for (const [track, rank, x, y] of spots.sort((a, b) => b[1] - a[1])) {
      const label = this.#labels.get(track);
      if (!label?.size.width) continue;
      const option = (slot) => {
        const box = boxAt(slot, x, y, label.size, view, body + 8);
        const hidden = covered(box, taken);
        const cost = (hidden && 500 + hidden * 10) + covered(box, avoid) / 8 + slot.gap * 22 + (slot === label.slot ? 0 : 40);
        return { slot, box, hidden, cost };
      };
      let best = option(label.slot ?? SLOTS[0]);
      if ((best.hidden && !label.crowdedOut) || now > label.rethinkAt) {
        label.rethinkAt = now + RETHINK_MS * (1 + (taken.length % 8) / 8); // not all in one frame
        for (const slot of SLOTS) {
          const other = slot.gap * 22 < best.cost ? option(slot) : best;
          if (other.cost < best.cost) best = other;
        }
      }
      const [left, top, width, height] = best.box;
      // In a crowd a label jumps, since gliding would take it across the others.
      if (!label.offset || (best.slot !== label.slot && spots.length > CROWD)) label.offset = [left - x, top - y];
      Object.assign(label, { slot: best.slot, goal: [left - x, top - y], crowdedOut: best.hidden > 0 && rank <= RANK.low });
      label.element.classList.toggle("crowded-out", label.crowdedOut);
      if (!label.crowdedOut) taken.push([left - 4, top - 4, width + 8, height + 8]);
    }
  }
}

const shortName = (ward, person) => (person ? roomNumber(ownRoom(ward, person)) || ward.name(person) : "?");

function words(ward, { presence, alarm }, full) {
  const { person, track, seen, unsure, alarm: untracked } = presence;
  const nearest = [...ward.guides.values()].find(({ staff }) => staff?.track === track)?.staff;
  const role = nearest ? t("nearest, {m} m", { m: Math.round(nearest.metres) }) : "";
  const mark = TRACK_MARKS[ward.markOf(track)];
  const place = untracked?.assumed ? t("place assumed") : seen || untracked?.device ? "" : t("last seen here");
  if (!person) return [mark ?? t("Not identified"), role || (full ? place : ""), alarm && full ? alarmLine(ward, alarm) : ""];
  const presumed = untracked ? untracked.presumed : presence.presumed;
  const name = unsure || presumed ? `${ward.name(person)}?` : ward.name(person);
  const absent = absenceLine(ward, person);
  const status = absent ? undefined : ward.statuses[person];
  const beats = status?.heart_monitored || status?.heart_rate != null;
  const vitals = [
    beats && !screen.visitors && `♥ ${status.heart_rate ?? "– –"}`,
    full && !screen.visitors && status?.temperature_c != null && `${status.temperature_c.toFixed(1)} °C`,
    role,
    full && (untracked ? place : unsure ? t("name uncertain") : mark),
    full && !unsure && whyPresumed(presumed),
    !full && alarm && "!",
  ];
  const staff = ward.profiles[person]?.role === "staff" && !beats;
  const calm = staff ? (role ? "" : t("Staff")) : absent ? t("Not monitored") : heartLine(status);
  return [name, vitals.filter(Boolean).join("  "), full ? (alarm ? alarmLine(ward, alarm) : calm) : ""];
}

/** The ways to an emergency, as a chain of small boxes. */
function wayBoxes(ward, view) {
  const ways = [...ward.guides.values()].flatMap(({ staff, aed }) => [staff?.way, aed?.way].filter(Boolean));
  return ways.flatMap((way) =>
    way.slice(1).flatMap((end, leg) => {
      const [[x0, y0], [x1, y1]] = [view.toScreen(...way[leg]), view.toScreen(...end)];
      const length = Math.min(Math.ceil(Math.hypot(x1 - x0, y1 - y0) / 14), 80);
      return Array.from({ length }, (_, i) => [x0 + ((x1 - x0) * i) / length - 5, y0 + ((y1 - y0) * i) / length - 5, 10, 10]);
    }),
  );
}

function boxAt({ dx, dy, gap }, x, y, { width, height }, view, unit) {
  const reach = gap * unit * (dx && dy ? 0.85 : 1);
  const left = x + dx * (reach + width / 2) - width / 2;
  const top = y + dy * (reach + height / 2) - height / 2;
  return [clamp(left, 4, view.width - width - 4), clamp(top, 4, view.height - height - 4), width, height];
}

function covered(box, others) {
  let area = 0;
  for (const other of others) {
    const across = Math.min(box[0] + box[2], other[0] + other[2]) - Math.max(box[0], other[0]);
    if (across > 0) area += across * Math.max(Math.min(box[1] + box[3], other[1] + other[3]) - Math.max(box[1], other[1]), 0);
  }
  return area;
}

const clamp = (value, low, high) => Math.max(low, Math.min(value, high));
