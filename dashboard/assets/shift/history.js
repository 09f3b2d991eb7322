// Every incident: what it was, how fast it was answered, and how it ended.
import { api, session } from "../api.js";
import { alarmStrip } from "../care/strip.js";
import { openDialog } from "../dialog.js";
import { el } from "../dom.js";
import { t } from "../language.js";
import { navigate } from "../navigate.js";
import { table } from "../table.js";
import * as words from "../words.js";
import { hoursChoice, keepFilled, tabs } from "./frame.js";

const ACTIONS = { acknowledge: t("I'm going"), attend: t("I'm here"), help: t("I need help"), confirm: t("Confirmed"), close: t("Closed"), undo: t("Undo"), note: t("Note") };

export function mount(root, ward) {
  const hours = hoursChoice([12, 24, 24 * 7, 24 * 31], 24);
  const who = el("select", { "aria-label": t("Resident") }, el("option", { value: "" }, t("Everyone")));
  const faults = el("input", { type: "checkbox", checked: true });
  const body = el("div");
  root.append(tabs(who, hours, el("label", {}, faults, t("Technical alarms"))), body);

  async function render() {
    if (who.length === 1) who.append(...Object.keys({ ...ward.profiles, ...ward.statuses }).map((p) => el("option", { value: p }, ward.name(p))));
    const query = new URLSearchParams({ hours: hours.value, technical: faults.checked, ...(who.value && { person: who.value }) });
    const [{ total, incidents }, { permissions }] = await Promise.all([api("GET", `/shift/history?${query}`), session()]);
    if (!total) return [el("p.empty", {}, t("No alarms in this period."))];
    const rows = incidents.map((incident) => {
      const details = el("button", { onclick: () => openDetails(ward, incident, permissions.includes("review")) }, t("Details"));
      return [...incidentCells(ward, incident), details];
    });
    const cut = total > incidents.length && el("p.empty", {}, t("The newest {n} of {all} are shown.", { n: incidents.length, all: total }));
    return [table([...INCIDENT_HEADINGS, ""], rows), cut];
  }

  return keepFilled(body, ward, [hours, who, faults], render, () => ward.alarms.map((a) => a.id + a.revision).join());
}

export const INCIDENT_HEADINGS = [t("When"), t("Who"), t("What"), t("Where"), t("Answered in"), t("There in"), t("Outcome")];

export function incidentCells(ward, { alarms, priority, raised_at, closed_at, answered_s, attended_s, outcome, undone, practice, log }) {
  const what = [...new Set(alarms.map((alarm) => words.plainFinding(ward, alarm)))].join(t(", "));
  const closing = log.findLast(({ action }) => action === "close");
  const ending = closed_at === null ? t("Still open") : (words.OUTCOMES[outcome] ?? t("Closed"));
  return [
    words.clock(ward, raised_at, "short", "medium"),
    words.subject(ward, alarms[0]) ?? t("The whole ward"),
    el("span", { "data-tone": practice ? null : priority }, `${words.MARKS[priority]} ${practice ? t("Practice alarm") : words.capital(what)}`),
    words.placeThen(ward, alarms[0]) ?? "–",
    ...[answered_s, attended_s].map((seconds) => (seconds === null ? "–" : words.duration(seconds))),
    words.joined(undone ? t("Undone: “{why}” was a slip", { why: words.ABSENCES[outcome] }) : ending, closing?.author, closing?.note, ...log.filter(({ action }) => action === "note").map(({ author, note }) => words.joined(author, note))),
  ];
}

function openDetails(ward, { alarms, log, escalation, raised_at, person }, mayReplay) {
  const [lead] = alarms;
  const moments = [
    ...alarms.map((alarm) => [alarm.raised_at, words.capital(words.plainFinding(ward, alarm))]),
    ...log.map((entry) => [entry.t, words.joined(ACTIONS[entry.action] ?? entry.action, entry.author, entry.note)]),
  ].sort((a, b) => a[0] - b[0]);
  const query = new URLSearchParams({ t: Math.floor(raised_at - 30), alarm: lead.id, ...(person && { person }) });
  openDialog(
    words.joined(words.subject(ward, lead), words.headline(ward, lead)),
    moments.map(([at, text]) => el("p", {}, el("strong", {}, words.clock(ward, at, "medium")), ` ${text}`)),
    escalation > 0 && el("p", {}, t("Escalated as far as: {level}", { level: words.LEVELS[escalation] })),
    alarms.map((alarm) => alarmStrip(ward, alarm)),
    mayReplay && el("p", {}, el("a", { href: `/replay?${query}`, onclick: navigate }, t("Replay it"))),
  );
}
