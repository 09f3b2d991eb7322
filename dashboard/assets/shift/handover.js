// One shift on paper: alarms per resident, time to respond, share false, and time unmonitored.
import { api } from "../api.js";
import { el } from "../dom.js";
import { t } from "../language.js";
import { table } from "../table.js";
import { residents } from "../live/residents.js";
import * as words from "../words.js";
import { hoursChoice, keepFilled, tabs } from "./frame.js";
import { INCIDENT_HEADINGS, incidentCells } from "./history.js";

const REFRESH_S = 15;
const wait = (seconds) => (seconds === null ? "–" : words.duration(seconds));
const gap = (seconds) => (seconds < 60 ? "–" : words.roughly(seconds));
const shareFalse = (row) => (row.judged ? `${Math.round((100 * row.false) / row.judged)}% (${row.false}/${row.judged})` : "–");

export function mount(root, ward) {
  const [hours, body] = [hoursChoice([8, 12, 24], 12), el("div")];
  root.append(tabs(hours, el("button.primary", { onclick: () => print() }, t("Print"))), body);
  const stamp = () => [Math.floor(ward.t / REFRESH_S), ward.alarms.map(({ id, revision }) => id + revision), Object.values(ward.care).map(({ since }) => since)].join();
  return keepFilled(body, ward, [hours], async () => sheet(ward, await api("GET", `/shift/handover?hours=${hours.value}`)), stamp);
}

function sheet(ward, shift) {
  const when = (at) => words.clock(ward, at, "short", "medium");
  const present = residents(ward, { recentlyEnded: true });
  const rows = shift.residents.filter((row) => present.includes(row.person) || row.high + row.medium + row.low > 0);
  const figure = (value, label) => el("p", {}, el("strong", {}, String(value)), label);
  const { high, medium, low, technical, median_answered_s, median_attended_s, longest_attended_s } = shift.ward;
  const notes = shift.notes.filter(({ incident }) => ![...shift.serious, ...shift.lesser].some(({ id }) => id === incident));
  const unwatched = shift.rooms.filter(({ unmonitored_s }) => unmonitored_s >= 60);
  const roomName = (room) => ward.site.zones.find(({ id }) => id === room)?.name ?? room;
  return [
    el("h2", {}, words.joined(t("Shift handover"), ward.site.name, `${when(shift.start)} – ${when(shift.end)}`, ward.mode === "demo" && t("Simulated ward"))),
    shift.watched_from > shift.start && el("p", {}, t("Monitoring first began at {time}.", { time: when(shift.watched_from) })),
    el(
      ".figures",
      {},
      figure(`${high} / ${medium} / ${low}`, t("high / medium / low")),
      figure(technical, t("technical")),
      figure(wait(median_answered_s), t("median time to answer")),
      figure(wait(median_attended_s), t("median time to get there")),
      figure(wait(longest_attended_s), t("longest time to get there")),
      figure(shareFalse(shift.ward), t("false, of those closed by staff")),
    ),
    table(
      [t("Resident"), "!!!", "!!", "!", t("Technical"), t("Answered in"), t("There in"), t("False"), t("Heart not monitored"), t("Falls not monitored"), t("Now")],
      rows.map((row) => [
        words.joined(ward.name(row.person), words.ownRoom(ward, row.person), row.presumed > 0 && t("{n} under a presumed name", { n: row.presumed })),
        ...[row.high, row.medium, row.low, row.technical].map((count) => String(count || "–")),
        wait(row.median_answered_s),
        wait(row.median_attended_s),
        shareFalse(row),
        gap(row.heart_unmonitored_s),
        gap(row.motion_unmonitored_s),
        words.absenceLine(ward, row.person) ?? ward.alarmsOf(row.person).map((alarm) => words.alarmLine(ward, alarm)).join(" "),
      ]),
    ),
    shift.serious.length > 0 && el("h3", {}, t("High alarms")),
    shift.serious.length > 0 && table(INCIDENT_HEADINGS, shift.serious.map((incident) => incidentCells(ward, incident))),
    shift.lesser.length > 0 && el("h3", {}, t("Other alarms")),
    shift.lesser.length > 0 && table(INCIDENT_HEADINGS, shift.lesser.map((incident) => incidentCells(ward, incident))),
    unwatched.length > 0 && el("h3", {}, t("Rooms not monitored")),
    unwatched.length > 0 && table([t("Where"), t("For how long")], unwatched.map(({ room, unmonitored_s }) => [roomName(room), gap(unmonitored_s)])),
    shift.faults.length > 0 && el("h3", {}, t("Technical alarms")),
    shift.faults.length > 0 && table([t("When"), t("Who"), t("What"), t("Where"), t("For how long")], shift.faults.map((incident) => faultCells(ward, incident))),
    notes.length > 0 && el("h3", {}, t("Notes and pauses")),
    notes.length > 0 && table([t("When"), t("Who"), t("Note")], notes.map((entry) => [when(entry.t), ward.name(entry.person) ?? "", noteLine(entry)])),
  ];
}

function faultCells(ward, incident) {
  const [when, who, what, where] = incidentCells(ward, incident);
  const ends = incident.alarms.map(({ ended_at }) => ended_at ?? incident.closed_at);
  return [when, who, what, where, ends.includes(null) ? t("Still open") : words.roughly(Math.max(...ends) - incident.raised_at)];
}

function noteLine({ action, author, note, undone }) {
  const why = action.startsWith("absence:") && words.ABSENCES[action.split(":")[1]];
  if (undone) return words.joined(t("Undone: “{why}” was a slip", { why }), note, author);
  return words.joined(why && t("Not monitored: {why}", { why }), note, author);
}
