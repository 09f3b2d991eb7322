// A table. On a phone each row becomes a block, and each cell bears its column's heading.
import { el } from "./dom.js";

/** With no rows, `whenEmpty` says what to do about it. */
export function table(headings, rows, whenEmpty) {
  if (!rows.length && whenEmpty !== undefined) return el("p.empty", {}, whenEmpty);
  const cell = (content, column) => el("td", { "data-heading": headings[column] || null, "data-none": content === "–" }, content);
  const head = el("thead", {}, el("tr", {}, headings.map((heading) => el(heading ? "th" : "td", {}, heading))));
  return el(".table", {}, el("table", {}, head, el("tbody", {}, rows.map((cells) => el("tr", {}, cells.map(cell))))));
}
