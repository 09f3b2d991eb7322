// One resident, or one person on the map who has no name: how they are, and what staff can say.
import { api, session } from "../api.js";
import { openDialog, problemLine, whileOpen } from "../dialog.js";
import { el, set, setText } from "../dom.js";
import { t } from "../language.js";
import { navigate } from "../navigate.js";
import { screen } from "../screen.js";
import { settle } from "../steady.js";
import * as words from "../words.js";
import { heartView } from "./heart-view.js";
import { incidentList } from "./incidents.js";
import { resuscitationNotice } from "./response.js";
import { alarmStrip } from "./strip.js";

const PAUSES = ["washing", "charging", "declining", "out", "hospital"];
const FINDINGS = { asleep: t("Asleep in bed"), awake: t("Awake in bed"), up: t("Up") };
const ENDINGS = ["moved_out", "died"];

export function openPanel(ward, { person = null, track = null }) {
  const { problem, attempt } = problemLine();
  const presence = () => ward.people.find((p) => (person ? p.person === person : p.track === track));
  const isOwn = ({ lead }) => (person ? lead.person === person : lead.track === track);
  const [place, vitals, strips, incidents] = [el("p.where"), el("p.vitals"), el("div"), incidentList(ward)];
  const resident = person && ward.profiles[person]?.role !== "staff";
  const parts = [resident && monitoringChoices(ward, person, attempt, () => dialog.close()), trackChoices(ward, presence, attempt)].filter(Boolean);
  const heart = resident && !screen.visitors && heartView(ward, person);
  const notice = el("div");
  // The figure that was tapped may turn out to be someone else while the sheet is open.
  const isDoubted = () => {
    const tapped = ward.people.find((p) => p.track === track);
    return Boolean(presence()?.presumed || ward.alarmsOf(person).some((alarm) => alarm.presumed) || (tapped && tapped.person !== person));
  };
  let doubted = null;
  const title = person ? words.joined(ward.name(person), words.ownRoom(ward, person)) : t("Not identified");
  const dialog = openDialog(
    title,
    place,
    vitals,
    incidents.element,
    heart && heart.element,
    strips,
    notice,
    parts.map((part) => part.element),
    problem,
    resident && !screen.visitors && recordLink(person),
  );
  let stripped = "";
  whileOpen(dialog, ward, () => {
    const [here, own] = [presence(), ward.incidents.filter(isOwn)];
    const room = here && words.zoneAt(ward, here, "bathroom", "room")?.name;
    setText(place, person ? words.whereabouts(ward, person) : here ? (room ?? "") : t("No longer on the map"));
    setText(vitals, resident ? (words.absenceLine(ward, person) ?? vitalsLine(ward, person)) : "");
    if (resident && !screen.visitors && doubted !== isDoubted()) {
      doubted = isDoubted();
      notice.replaceChildren(resuscitationNotice(ward, person, doubted) ?? "");
    }
    incidents.update(own);
    if (heart) heart.update();
    const alarms = screen.visitors ? [] : own.flatMap((incident) => incident.alarms);
    const ids = alarms.map(({ id }) => id).join();
    if (stripped !== ids) strips.replaceChildren(...alarms.map((alarm) => alarmStrip(ward, alarm)).filter(Boolean));
    stripped = ids;
    for (const part of parts) part.update();
  });
}

function vitalsLine(ward, person) {
  const status = ward.statuses[person];
  const due = ward.care[person]?.turn_due_at;
  const check = ward.care[person]?.check_due_at;
  if (screen.visitors) return words.heartLine(status);
  return words.joined(
    status?.heart_rate != null && `♥ ${status.heart_rate}`,
    status?.temperature_c != null && `${status.temperature_c.toFixed(1)} °C`,
    status?.spo2 != null && `SpO₂ ${Math.round(status.spo2)}%`,
    words.heartLine(status),
    due && t("next turn due {time}", { time: words.clock(ward, due) }),
    check && t("Next check by {time}", { time: words.clock(ward, check) }),
  );
}

function recordLink(person) {
  const link = el("p", { hidden: true }, el("a", { href: `/residents/${encodeURIComponent(person)}`, onclick: navigate }, t("Health record")));
  session().then(({ permissions }) => (link.hidden = !permissions.includes("records")), () => {});
  return link;
}

function monitoringChoices(ward, person, attempt, done) {
  const path = `/care/residents/${encodeURIComponent(person)}`;
  const lengths = [15, 30, 60, 120, 240, 480].map((minutes) => el("option", { value: minutes }, words.roughly(minutes * 60)));
  const length = el("select", { "aria-label": t("For how long") }, el("option", { value: "" }, t("For the usual time")), lengths);
  const stop = (reason, timed) => {
    const send = () => api("PUT", `${path}/absence`, { reason, minutes: Number(length.value) || null });
    const onclick = timed ? attempt(() => send().then(done)) : () => confirmEnding(ward, person, reason);
    return el("button", { onclick }, words.capital(words.ABSENCES[reason]));
  };
  const resume = el("button.primary", { onclick: attempt(() => api("DELETE", `${path}/absence`).then(done)) }, t("Resume monitoring"));
  const turned = el("button", { onclick: attempt(() => api("POST", `${path}/turned`)) }, t("Turned"));
  const found = (finding) => attempt(() => api("POST", `/nursing/residents/${encodeURIComponent(person)}/checks`, { finding }).then(done));
  const findings = Object.entries(FINDINGS).map(([finding, label]) => el("button", { onclick: found(finding) }, label));
  const check = el("div", {}, el("h3", {}, t("I have looked in on them")), el(".choices", {}, findings));
  const element = el(
    "section",
    {},
    el(".choices", {}, resume, turned),
    check,
    el("h3", {}, t("Pause monitoring")),
    el(".choices", {}, PAUSES.map((reason) => stop(reason, true)), length),
    el("details", {}, el("summary", {}, t("End monitoring")), el(".choices", {}, ENDINGS.map((reason) => stop(reason, false)))),
  );

  function update() {
    set(element, "hidden", !ward.isLive);
    set(resume, "hidden", !ward.care[person]?.absence);
    set(turned, "hidden", !ward.care[person]?.turn_due_at);
    set(check, "hidden", !ward.care[person]?.check_due_at);
  }

  return { element, update };
}

export function confirmEnding(ward, person, reason) {
  const send = () => api("PUT", `/care/residents/${encodeURIComponent(person)}/absence`, { reason });
  const { problem, attempt } = problemLine();
  const name = ward.name(person);
  const alarms = ward.alarmsOf(person).map((alarm) => el("li", {}, words.alarmLine(ward, alarm)));
  const dialog = openDialog(
    reason === "died" ? t("Has {name} died?", { name }) : t("Has {name} moved out?", { name }),
    el("p", {}, t("Their monitoring ends, and all their alarms close.")),
    alarms.length > 0 && el("ul", {}, alarms),
    el(
      ".choices",
      {},
      el("button", { onclick: () => openPanel(ward, { person }) }, t("No, go back")),
      el("button.primary", { onclick: attempt(() => send().then(() => dialog.close())) }, t("Yes, end monitoring")),
    ),
    problem,
  );
  settle(dialog);
}

function trackChoices(ward, presence, attempt) {
  const marks = Object.entries(words.TRACK_MARKS).map(([mark, label]) => {
    const toggle = ({ track }) => api("PUT", `/care/tracks/${track}/mark`, { mark: ward.markOf(track) === mark ? null : mark });
    return [mark, el("button", { onclick: attempt(() => toggle(presence())) }, label)];
  });
  const rename = attempt(async () => (await import("../names/dialog.js")).openNameDialog(ward, presence()));
  const buttons = [...marks.map(([, button]) => button), el("button", { onclick: rename }, t("Who is this?"))];
  const element = el("section", {}, el("h3", {}, t("On the map")), el(".choices", {}, buttons));

  function update() {
    const here = presence();
    set(element, "hidden", !ward.isLive || !here);
    for (const [mark, button] of here ? marks : []) {
      set(button, "hidden", Boolean(here.person) && !here.presumed && mark !== "escorted" && ward.markOf(here.track) !== mark);
      button.setAttribute("aria-pressed", String(ward.markOf(here.track) === mark));
    }
  }

  return { element, update };
}
