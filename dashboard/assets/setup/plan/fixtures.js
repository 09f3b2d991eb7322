// The tools that draw walls and doors, and place AEDs.
import { api } from "../../api.js";
import { el } from "../../dom.js";
import { t } from "../../language.js";
import { attempt, button } from "../forms.js";
import { dot, path } from "./drawing.js";
import { distance, distanceToSegment, nearest, snapped, toCm } from "./geometry.js";

const HELP = {
  walls: t("Tap along a wall, corner by corner, and tap the last corner again to stop. Leave a gap for each door."),
  doors: t("Tap both sides of each doorway. People come and go only at doors."),
  aeds: t("Tap where each defibrillator is kept. A heart alarm points to the nearest."),
};

export function fixtureTool({ store, board, panel }, part) {
  let [start, removing, dragged] = [null, false, null];
  let saving = Promise.resolve(); // quick taps queue up, each on top of the last
  const change = (edit) => (saving = saving.then(() => attempt(panel, () => store.change(part, null, edit(store.site[part])))));
  const aedAt = (point) => nearest(store.site.aeds, (aed) => distance(aed, point), 1.5 * board.reach);

  function remove(point) {
    const items = store.site[part];
    const index = part === "aeds" ? aedAt(point) : nearest(items, (line) => distanceToSegment(point, line), board.reach);
    if (index >= 0) change((all) => all.filter((item) => `${item}` !== `${items[index]}`));
  }

  function extend(point) {
    const [from, to] = [start, snapped(point, store.site, board.reach)];
    const stops = from && distance(from, point) < board.reach;
    start = stops || (from && part === "doors") ? null : to;
    if (from && !stops) change((all) => [...all, [from, to]]);
  }

  async function findWalls() {
    find.disabled = true;
    const walls = await api("POST", "/survey/walls").finally(() => (find.disabled = false));
    if (!walls.length) throw new Error(t("The scanners see no straight walls. Draw them by hand."));
    await store.change("walls", null, walls);
    board.fit();
  }

  const find = button(t("Use the walls that the scanners see"), () => attempt(panel, findWalls));
  const eraser = button(t("Tap to remove"), () => {
    [start, removing] = [null, !removing];
    eraser.setAttribute("aria-pressed", removing);
    board.render();
  });
  panel.replaceChildren(el("p", {}, HELP[part]), el(".actions", {}, part === "walls" && find, eraser));
  return {
    tap(point) {
      if (removing) remove(point);
      else if (part !== "aeds") extend(point);
      else if (aedAt(point) < 0) change((all) => [...all, toCm(point)]);
    },
    grab(from) {
      const index = part === "aeds" ? aedAt(from) : -1;
      if (index < 0) return undefined;
      return {
        move: (to) => (dragged = [store.site.aeds[index], toCm(to)]),
        drop() {
          const to = dragged[1];
          dragged = null;
          change((all) => all.with(index, to));
        },
      };
    },
    shapes: () => [start && dot(board, start, "handle"), dragged && path(board, [dragged], "sketch"), dragged && dot(board, dragged[1], "handle")],
  };
}
