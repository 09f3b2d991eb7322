// The most urgent incidents, across the top of every page.
import { alarmButtons } from "../care/buttons.js";
import { keepGuides } from "../care/guides.js";
import { factsLine } from "../care/facts.js";
import { openIncidents } from "../care/incidents.js";
import { arrange, el, set, setText, watchSize } from "../dom.js";
import { t } from "../language.js";
import { screen } from "../screen.js";
import { isHeld } from "../steady.js";
import * as words from "../words.js";
import { keepWatch } from "./watch.js";

const MOST_ROWS = 3;
const phone = matchMedia("(max-width: 760px)");
const FAULTS = {
  offline: [t("No connection to Wardwatch"), t("Nobody is being monitored on this screen. Check residents in person.")],
  stopped: [t("Monitoring has stopped"), t("Wardwatch is restarting it. Check residents in person.")],
};

export function mount(root, ward) {
  const banner = el("section.banner", { "aria-label": t("Alarms") });
  const rows = new Map();
  root.append(banner);
  const isShell = root.classList.contains("banner-slot") && !root.closest("main");
  if (isShell) watchSize(root, ({ height }) => document.body.style.setProperty("--banner", `${height}px`));
  let shown;

  function update() {
    const most = phone.matches && document.querySelector("body > dialog") ? 1 : MOST_ROWS;
    const now = `${ward.version} ${Math.floor(ward.t)} ${most}`;
    if (shown === now) return;
    shown = now;
    const grave = ward.incidents.filter(({ lead }) => lead.priority === "high");
    const waiting = ward.incidents.find(({ lead, calling }) => lead.priority === "medium" && calling);
    const first = ward.incidents.filter((i, n) => n === 0 || i === waiting || grave.includes(i)).slice(0, most);
    const held = isHeld(banner) && most > 1 ? ward.incidents.filter(({ id }) => rows.has(id)) : [];
    const incidents = [...new Set([...held, ...first.filter((i) => !held.length || grave.includes(i))])];
    const said = ward.link === "stopped" && incidents.some(({ lead }) => lead.kind === "monitoring_stopped");
    const keys = [...((ward.link !== "ok" && !said) || !incidents.length ? ["state"] : []), ...incidents.map(({ id }) => id)];
    arrange(banner, rows, keys, () => newRow(ward));
    set(banner.dataset, "rows", String(keys.length));
    if (rows.has("state")) writeState(rows.get("state"), ward);
    const others = ward.incidents.filter((incident) => !incidents.includes(incident));
    const top = banner.children[Number(rows.has("state"))];
    for (const incident of incidents) {
      writeIncident(rows.get(incident.id), ward, incident, rows.get(incident.id).element === top ? counted(others) : "");
    }
    set(banner.dataset, "priority", banner.firstChild.dataset.priority);
  }

  const stops = [ward.subscribe(update), ...(isShell ? [keepWatch(root, ward), keepGuides(ward)] : [])];
  return () => stops.forEach((stop) => stop());
}

function counted(others) {
  const red = others.filter(({ lead }) => lead.priority === "high").length;
  if (red) return t("{n} more, {red} red", { n: others.length, red });
  return others.length ? t("{n} more", { n: others.length }) : "";
}

function newRow(ward) {
  const [mark, title, room, place, detail] = ["span.mark", "span", "span.room", "strong", "span"].map((s) => el(s));
  const more = el("button.more", { onclick: () => openIncidents(ward) });
  const buttons = alarmButtons(ward);
  const facts = factsLine(ward);
  const text = el(".words", {}, el("h1", { "aria-live": "assertive", "aria-atomic": "true" }, title, room), el("p", {}, place, detail), facts.element, more, buttons.problem);
  return { element: el(".incident", {}, mark, text, buttons.element), mark, title, room, place, detail, facts, more, buttons };
}

function write(row, { priority, title, room = "", place = "", detail = "", more = "", incident = null }) {
  set(row.element.dataset, "priority", priority);
  set(row.element.dataset, "stage", incident?.stage ?? "calling");
  row.element.toggleAttribute("data-practice", Boolean(incident?.lead.practice));
  setText(row.mark, words.MARKS[priority] ?? "");
  setText(row.title, title);
  setText(row.room, room);
  setText(row.place, place);
  setText(row.detail, place && detail ? ` · ${detail}` : detail);
  setText(row.more, more);
  set(row.more, "hidden", !more);
  row.facts.update(incident?.lead);
  row.buttons.update(incident);
}

function writeState(row, ward) {
  const [title, detail] = FAULTS[ward.link] ?? [ward.link === "ok" ? t("No alarms") : t("Starting"), unwatched(ward)];
  write(row, { priority: FAULTS[ward.link] ? "medium" : "none", title, detail });
}

/** A quiet banner says whom it does not speak for. */
function unwatched(ward) {
  if (ward.link !== "ok") return "";
  const people = Object.keys({ ...ward.profiles, ...ward.statuses }).filter((person) => {
    return ward.profiles[person]?.role !== "staff" && !ward.spares.includes(person) && !["moved_out", "died"].includes(ward.care[person]?.absence);
  });
  const n = people.filter((person) => ward.care[person]?.absence || !ward.statuses[person]?.heart_monitored).length;
  return n ? t("Heart not monitored for {n} of {all}", { n, all: people.length }) : "";
}

function writeIncident(row, ward, incident, more) {
  const { lead } = incident;
  const arrest = lead.person && !lead.presumed && incident.arrest;
  const room = words.ownRoom(ward, lead.person);
  write(row, {
    priority: lead.priority,
    title: words.joined(words.subject(ward, lead), words.headline(ward, lead)),
    room: room ? t("lives in {room}", { room }) : "",
    place: words.alarmPlace(ward, lead) ?? "",
    detail: words.joined(
      ward.link !== "ok" && t("as last heard"),
      words.findings(ward, incident),
      t("{time} ago", { time: words.duration(ward.t - lead.raised_at) }),
      arrest && !screen.visitors && ward.mode !== "replay" && words.resuscitation(ward, lead.person),
      words.progress(ward, incident),
    ),
    more,
    incident,
  });
}
