// The steps from an empty folder to a monitored room, with those that are done ticked.
import { api } from "../api.js";
import { el } from "../dom.js";
import { t } from "../language.js";
import { navigate } from "../navigate.js";
import { intro, sitePage } from "./site.js";

export const mount = sitePage(async (root, store) => {
  const asked = ["/devices", "/accounts", "/messages"].map((path) => api("GET", path));
  const [devices, accounts, messages] = await Promise.all(asked);
  const list = el("ol.steps");
  root.append(intro(t("Set up this ward"), t("Each change takes effect at once, with no restart.")), list);
  store.watch((site) => {
    const worn = devices.filter((device) => device.person);
    const steps = [
      ["ward", t("Name the ward"), t("and choose its time zone, which night rules follow."), site.name !== "Ward" || site.time_zone !== "UTC"],
      ["devices", t("Connect a scanner"), t("to this server, or to a node in the room."), devices.some((d) => d.kind === "scanner" && d.live)],
      ["plan", t("Lay out the floor"), t("from a picture, or from the walls that the scanners see."), site.scanners.length && (site.walls.length || site.picture)],
      ["zones", t("Draw the zones:"), t("rooms, beds, bathrooms and exits. Then walk through them."), site.zones.length],
      ["people", t("Add residents and staff,"), t("one by one or from a spreadsheet."), site.people.length],
      ["devices", t("Give out wearables"), t("with a QR code."), worn.some((device) => device.last_heard)],
      ["rules", t("Check the zone rules."), t("The usual ones are on already."), site.rules.length && site.zones.length && site.people.length],
      ["messages", t("Send alarms to phones,"), t("for the carer who is in a bedroom."), messages.routes.length],
      ["accounts", t("Add accounts"), t("for carers and for the wall display."), accounts.length > 1],
    ];
    list.replaceChildren(...steps.map(step));
    list.querySelector("li:not(.ticked)")?.classList.add("now");
  });
});

function step([tab, title, words, done], index) {
  const mark = el("span.mark", { "aria-label": done ? t("Done") : null }, done ? "✓" : `${index + 1}`);
  const link = el("a", { href: `/setup/${tab}`, onclick: navigate }, mark, el("span", {}, el("b", {}, title), ` ${words}`));
  return el(done ? "li.ticked" : "li", {}, link);
}
