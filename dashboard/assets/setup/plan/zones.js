// The zone editor. A change is saved as the finger lifts; one that is refused stays to be mended.
import { el } from "../../dom.js";
import { t } from "../../language.js";
import { navigate } from "../../navigate.js";
import { attempt, button, clearFaults, field, form, input, select } from "../forms.js";
import { ZONE_KINDS } from "../rule-words.js";
import { newId, nextStep, sitePage, zoneLabel } from "../site.js";
import { Board } from "./board.js";
import { backdrop, dot, extent, fixtures, paintLive, path, scannerShape, zoneShape } from "./drawing.js";
import { area, contains, distance, edges, midpoint, nearest, shifted, snapped } from "./geometry.js";
import { zoneRules } from "./zone-rules.js";

const KINDS = {
  room: t("Room: names the place"),
  bed: t("Bed: vanishing here is resting"),
  seat: t("Seat: vanishing here is resting"),
  bathroom: t("Bathroom: stays are timed"),
  exit: t("Exit: the last metre before the door"),
  restricted: t("Restricted: not for residents"),
  ignore: t("Ignore: a curtain, a fan or a mirror"),
};

export const mount = sitePage((root, store, ward) => new ZoneEditor(root, store, ward).stop);

class ZoneEditor {
  #tapped = null; // the corners so far, while a new zone is being tapped out
  #held = null; // the selected zone: { draft, zone, unsaved, rules }
  #panel = el(".form");
  #list = el("ul.items");
  #undo = button(t("Undo"), () => this.#undoLast());

  constructor(root, store, ward) {
    const under = backdrop();
    this.store = store;
    this.board = new Board({
      extent: () => extent(store.site, ward),
      backdrop: () => under(this.board, store.site.picture),
      shapes: () => this.#shapes(),
      paint: (context) => paintLive(context, this.board, ward),
    });
    this.board.tool = { tap: (point) => this.#tap(point), grab: (point) => this.#grab(point) };
    const tools = el(".actions", {}, button(t("Draw a zone"), () => this.#draw(), "primary"), this.#undo, el("a", { href: "/pilot/rooms", onclick: navigate }, t("Test each room")));
    const side = el("aside", {}, tools, this.#panel, this.#list, nextStep(t("people"), "/setup/people"));
    root.append(el(".editor", {}, this.board.element, side));
    store.watch(() => this.#follow());
    const unsubscribe = ward.subscribe(() => this.board.repaint());
    const onKey = (event) => this.#key(event);
    document.addEventListener("keydown", onKey);
    this.stop = () => {
      unsubscribe();
      document.removeEventListener("keydown", onKey);
    };
  }

  /** Someone else's change to the selected zone shows, unless we are in the middle of our own. */
  #follow() {
    const held = this.#held;
    if (held && !held.unsaved) {
      const saved = this.store.piece("zones", held.zone.id);
      if (saved) held.zone.corners = held.draft.was.corners = saved.corners;
      else this.#select(null);
      if (saved) held.rules.showRules(this.#panel.querySelector("[name=kind]").value);
    }
    this.#refresh();
  }

  #refresh() {
    this.#undo.disabled = !(this.#tapped?.length || this.#held?.unsaved || this.store.canUndo);
    this.#showList();
    this.board.render();
  }

  #showList() {
    const item = (zone) => {
      const pick = button(zoneLabel(zone, this.store.site), () => this.#select(zone), zone.id === this.#held?.zone.id ? "current" : "");
      pick.append(el("small.hint", {}, ZONE_KINDS[zone.kind]));
      return el("li", {}, pick);
    };
    const { zones } = this.store.site;
    const none = el("li.hint", {}, t("No zones yet. Start with a room, then its bed, and each exit."));
    this.#list.replaceChildren(...(zones.length ? zones.map(item) : [none]));
  }

  #shapes() {
    const [{ board }, { site }, held] = [this, this.store, this.#held];
    const others = site.zones.filter((zone) => zone.id !== held?.zone.id);
    return [
      others.map((zone) => zoneShape(board, zone)),
      fixtures(board, site),
      site.scanners.map((scanner) => scannerShape(board, scanner, false)),
      held && zoneShape(board, held.zone, held.refused ? "selected refused" : "selected"),
      held && edges(held.zone.corners).map((edge) => dot(board, midpoint(...edge), "handle new", 4)),
      this.#tapped?.length && path(board, [this.#tapped], "sketch"),
      (this.#tapped ?? held?.zone.corners ?? []).map((corner) => dot(board, corner, "handle")),
    ];
  }

  #draw() {
    this.#select(null);
    this.#tapped = [];
    this.#panel.replaceChildren(
      el("p", {}, t("Tap each corner in turn. To finish, tap the first one again.")),
      el(".actions", {}, button(t("Finish"), () => this.#finish()), button(t("Cancel"), () => this.#select(null))),
    );
  }

  #tap(point) {
    const [corners, { reach }, { site }] = [this.#tapped, this.board, this.store];
    if (corners) {
      if (corners.length >= 3 && distance(point, corners[0]) < reach) this.#finish();
      else if (!corners.length || distance(point, corners.at(-1)) > reach / 2) corners.push(snapped(point, site, reach));
      this.#refresh();
    } else if (!this.#held?.unsaved) {
      const under = site.zones.filter((zone) => contains(zone.corners, point));
      this.#select(under.sort((a, b) => area(a.corners) - area(b.corners))[0] ?? null);
    }
  }

  #finish() {
    if (this.#tapped.length < 3) return;
    this.#select({ id: newId("zone-"), name: "", kind: "room", corners: this.#tapped });
    this.#panel.querySelector("input").focus({ preventScroll: true });
  }

  #select(zone) {
    const draft = zone && this.store.draft("zones", zone.id);
    this.#tapped = null;
    this.#held = zone && { draft, zone: structuredClone(zone), unsaved: !draft.was, rules: zoneRules(this.store, zone) };
    this.#panel.replaceChildren(...(zone ? [this.#form(this.#held)] : []));
    this.#refresh();
  }

  #form(held) {
    const submit = async ({ name, kind, when, hours }) => {
      const rules = held.rules.changes({ kind, when, hours });
      Object.assign(held.zone, { name, kind });
      await this.#save(held, rules);
      held.rules.showRules(kind);
      return t("Saved.");
    };
    const remove = async () => {
      if (held.draft.was) await this.store.save(...held.rules.removals(), [held.draft, null]);
      this.#select(null);
    };
    const kinds = select("kind", held.zone.kind, Object.entries(KINDS));
    kinds.addEventListener("change", () => held.rules.show(kinds.value));
    held.rules.show(held.zone.kind);
    return form(
      { submit, buttons: [button(t("Delete"), () => attempt(this.#panel, remove), "danger")] },
      field(t("Zone name"), input("name", held.zone.name, { required: true })),
      field(t("Kind"), kinds),
      held.rules.element,
      el("small.hint", {}, t("Drag the zone or a corner. Drag a small dot to add a corner, or a corner onto its neighbour to remove it.")),
    );
  }

  async #save(held, rules = []) {
    const sent = structuredClone(held.zone);
    try {
      held.unsaved = true;
      await this.store.save([held.draft, sent], ...rules);
      held.unsaved = `${held.zone.corners}` !== `${sent.corners}`; // another drag has begun
      held.refused = false;
    } catch (error) {
      held.refused = true;
      throw error;
    } finally {
      this.#refresh();
    }
  }

  #grab(from) {
    const [held, { reach }] = [this.#held, this.board];
    if (!held) return undefined;
    const corners = [...held.zone.corners];
    let index = nearest(corners, (corner) => distance(corner, from), reach);
    const edge = nearest(edges(corners), (ends) => distance(midpoint(...ends), from), reach);
    if (index < 0 && edge >= 0) corners.splice((index = edge + 1), 0, from);
    if (index < 0 && !contains(corners, from)) return undefined;
    held.unsaved = true;
    clearFaults(this.#panel);
    return {
      move: (to) => {
        held.zone.corners = index < 0 ? corners.map((corner) => shifted(corner, from, to)) : corners.with(index, snapped(to, this.store.site, reach));
      },
      drop: () => {
        const moved = held.zone.corners;
        const merges = (step) => distance(moved[index], moved.at((index + step) % moved.length)) < reach / 2;
        if (index >= 0 && moved.length > 3 && [-1, 1].some(merges)) held.zone.corners = moved.toSpliced(index, 1);
        if (held.draft.was) attempt(this.#panel, () => this.#save(held));
      },
    };
  }

  async #undoLast() {
    const held = this.#held;
    if (this.#tapped?.length) this.#tapped.pop();
    else if (held?.unsaved) this.#select(this.store.piece("zones", held.zone.id));
    else if (await attempt(this.#panel, () => this.store.undo())) this.#select(this.store.piece("zones", held?.zone.id));
    this.#refresh();
  }

  #key(event) {
    if (event.target.closest("input, select, textarea, dialog")) return;
    if (event.key === "z" && (event.ctrlKey || event.metaKey)) this.#undoLast();
    if (event.key === "Escape") this.#select(null);
  }
}
