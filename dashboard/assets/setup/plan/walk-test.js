// The walk test: a zone lights up while someone is seen in it, and is ticked off.
import { el } from "../../dom.js";
import { t } from "../../language.js";
import { button } from "../forms.js";
import { zoneLabel } from "../site.js";
import { contains } from "./geometry.js";

export class WalkTest {
  walked = new Set();
  button = button(t("Walk test"), () => this.#toggle());
  status = el("p.walk", { role: "status", hidden: true });

  constructor(store, ward, onChange) {
    Object.assign(this, { store, ward, onChange });
  }

  paint(context, board) {
    if (this.status.hidden) return;
    const zones = this.store.site.zones.filter((zone) => zone.kind !== "ignore");
    const seen = this.ward.people.filter((person) => person.seen);
    const lit = zones.filter((zone) => seen.some(({ x, y }) => contains(zone.corners, [x, y])));
    context.fillStyle = "#5fd39a44";
    for (const zone of lit) {
      context.beginPath();
      for (const corner of zone.corners) context.lineTo(...board.toScreen(corner));
      context.fill();
      if (!this.walked.has(zone.id) && this.walked.add(zone.id)) this.onChange();
    }
    const left = zones.filter((zone) => !this.walked.has(zone.id)).map((zone) => zoneLabel(zone, this.store.site));
    const words = left.length ? t("Still to walk through: {zones}. Rules stay on.", { zones: left.join("; ") }) : t("Every zone has lit up.");
    const text = this.ward.scans.size ? words : t("No scanner is sending, so nothing can light up.");
    if (this.status.textContent !== text) this.status.textContent = text;
  }

  #toggle() {
    this.status.hidden = !this.status.hidden;
    this.button.textContent = this.status.hidden ? t("Walk test") : t("End the test");
    this.walked.clear();
    this.onChange();
  }
}
