// The floor plan editor: its picture, scanners, walls, doors and AEDs.
import { api } from "../../api.js";
import { el } from "../../dom.js";
import { t } from "../../language.js";
import { attempt, button } from "../forms.js";
import { nextStep, sitePage } from "../site.js";
import { Board } from "./board.js";
import { backdrop, extent, fixtures, paintLive, path, scannerShape, zoneShape } from "./drawing.js";
import { fixtureTool } from "./fixtures.js";
import { pictureTool } from "./picture.js";
import { scannerTool } from "./scanners.js";

export const mount = sitePage((root, store, ward) => {
  const [under, panel, report] = [backdrop(), el(".form"), el(".form")];
  let [tool, blind] = [{}, null];
  const board = new Board({
    extent: () => extent(store.site, ward),
    backdrop: () => under(board, tool.picture?.() ?? store.site.picture),
    paint: (context) => paintLive(context, board, ward, tool.scanner?.()),
    shapes() {
      const held = tool.scanner?.();
      return [
        blind && path(board, blind, "blind", true),
        store.site.zones.map((zone) => zoneShape(board, zone, "faint")),
        fixtures(board, store.site),
        store.site.scanners.filter((s) => s.device !== held?.device).map((s) => scannerShape(board, s, false)),
        held && scannerShape(board, held, true),
        tool.shapes?.(),
      ];
    },
  });

  // Each tool fills the panel, and may have `update`, called when the site changes, and `tick`.
  const context = { store, ward, board, panel };
  const tools = {
    [t("Scanners")]: () => scannerTool(context),
    [t("Picture")]: () => pictureTool(context),
    [t("Walls")]: () => fixtureTool(context, "walls"),
    [t("Doors")]: () => fixtureTool(context, "doors"),
    [t("AEDs")]: () => fixtureTool(context, "aeds"),
  };
  const tabs = Object.keys(tools).map((name) => button(name, () => choose(name), "small"));
  function choose(name) {
    for (const tab of tabs) tab.setAttribute("aria-pressed", tab.textContent === name);
    tool = board.tool = tools[name]();
    board.render();
  }

  async function findBlindSpots() {
    report.replaceChildren(el("p.hint", {}, t("Looking…")));
    const found = await api("POST", "/survey/blind-spots").finally(() => report.replaceChildren());
    const assumed = found.assumed.length ? ` ${t("Not sending, so judged from the walls alone: {devices}.", { devices: found.assumed.join(t(", ")) })}` : "";
    report.append(el("p", {}, t("No scanner sees {blind} m² of {floor} m².", { blind: found.blind_m2, floor: found.floor_m2 }) + assumed));
    report.append(...found.rooms.map(({ name, words }) => el("p.hint", {}, el("strong", {}, `${name}: `), words)));
    blind = found.rings;
    board.render();
  }

  const undo = button(t("Undo"), () => attempt(report, () => store.undo()));
  const actions = el(".actions", {}, undo, button(t("Show blind spots"), () => attempt(report, findBlindSpots)));
  const side = el("aside", {}, el(".actions.modes", {}, tabs), actions, report, panel, nextStep(t("zones"), "/setup/zones"));
  root.append(el(".editor", {}, board.element, side));
  choose(t("Scanners"));
  store.watch(() => {
    blind = null; // they belonged to the plan as it was
    report.replaceChildren();
    undo.disabled = !store.canUndo;
    tool.update?.();
    board.render();
  });
  return ward.subscribe(() => {
    tool.tick?.();
    board.repaint();
  });
});
