// What to do about one incident. For a cardiac alarm: resuscitation status first, then CPR.
import { api } from "../api.js";
import { openDialog, whileOpen, problemLine } from "../dialog.js";
import { el, set, setText } from "../dom.js";
import { t } from "../language.js";
import { gpsLine } from "../pocket/gps.js";
import { screen } from "../screen.js";
import { COMPRESSIONS_PER_MINUTE, sound } from "../sound.js";
import * as words from "../words.js";
import { alarmButtons, isNotForResuscitation } from "./buttons.js";
import { factsOf, factsSection } from "./facts.js";
import { staffDetails } from "./staff-details.js";
import { alarmStrip } from "./strip.js";

export function openResponse(ward, id) {
  const current = () => ward.incidents.find((incident) => incident.id === id);
  const first = current();
  const { lead } = first;
  const arrest = first.arrest && !screen.visitors;
  const unexplained = screen.visitors && lead.priority === "high" && !words.isTechnical(ward, lead);
  const [where, nearest, buttons] = [el("p.where"), el("p.nearest"), alarmButtons(ward, { steps: false })];
  const { problem, attempt } = problemLine();
  const confirm = el("button", { onclick: attempt(() => api("POST", `/alarms/${current().lead.id}/confirm`)) }, t("It is real: family may be told"));
  const check = el("p.advice");
  const rename = attempt(async () => (await import("../names/dialog.js")).openNameDialog(ward, current().lead));
  const who = lead.track != null && !lead.wearable && el("button", { onclick: rename }, t("Who is this?"));
  const beat = metronome();
  const advice = ward.kinds[lead.kind]?.advice;
  const withheld = isNotForResuscitation(ward, lead);
  const comfort = ["expected_death", "comfort_change"].includes(lead.kind);
  const recordDeath = attempt(async () => (await import("./panel.js")).confirmEnding(ward, lead.person, "died"));
  const died = lead.kind === "expected_death" && ward.isLive && el("button", { onclick: recordDeath }, t("They have died"));
  const facts = factsSection(factsOf(ward, lead), lead);
  const dialog = openDialog(
    words.joined(words.subject(ward, lead), words.headline(ward, lead)),
    arrest && resuscitationNotice(ward, lead.person, lead.presumed),
    arrest && check,
    where,
    ward.isLive && lead.person && !screen.visitors && gpsLine(lead.id),
    nearest,
    arrest ? cprSteps(ward, lead, beat.button) : el("p.advice", {}, advice ? t(advice) : ""),
    unexplained && el("details", {}, el("summary", {}, t("If they do not respond")), cprSteps(ward, lead, beat.button)),
    screen.visitors && staffDetails(() => current().lead.id, attempt),
    lead.devices.length > 0 && !screen.visitors && el("p.hint", {}, lead.devices.join(", ")),
    buttons.element,
    buttons.problem,
    el(".choices", {}, confirm, who, died),
    problem,
    facts, // it arrives a moment later, and must move no button
    !screen.visitors && first.alarms.map((alarm) => alarmStrip(ward, alarm)),
  );
  dialog.classList.add("response");
  dialog.addEventListener("close", beat.stop);
  whileOpen(dialog, ward, () => {
    const incident = current();
    if (!incident) return dialog.close();
    if (!first.arrest && incident.arrest) return openResponse(ward, id);
    if (incident.lead.person !== lead.person || incident.lead.presumed !== lead.presumed) return openResponse(ward, id);
    if (isNotForResuscitation(ward, lead) !== withheld) return openResponse(ward, id);
    const guessed = !lead.presumed && ward.people.some((p) => p.person === lead.person && p.presumed);
    setText(check, guessed ? t("The place is presumed: check that you have found {name}.", { name: ward.name(lead.person) }) : "");
    set(check, "hidden", !guessed);
    if (who) set(who, "hidden", !ward.isLive);
    setText(where, words.joined(words.alarmPlace(ward, incident.lead), words.findings(ward, incident)));
    setText(nearest, nearestLine(ward, incident, (arrest && !withheld) || unexplained));
    set(confirm, "hidden", !ward.isLive || incident.stage !== "there" || incident.lead.confirmed || lead.practice || comfort);
    buttons.update(incident);
  });
}

/** A presumed name may be on the wrong person, so it never brings a status with it. */
export function resuscitationNotice(ward, person, presumed) {
  if (ward.mode === "replay") return null; // recordings do not hold it
  if (presumed) {
    const advice = t("The name is only presumed. Until you are sure, treat as for resuscitation.");
    return el("p.resuscitation", { "data-status": "not_recorded" }, el("strong", {}, t("Check who this is")), el("span", {}, advice));
  }
  const { status = "not_recorded", date, author } = ward.profiles[person]?.resuscitation ?? {};
  const source = status === "not_recorded" ? t("Treat as for resuscitation.") : words.joined(date, author);
  const said = el("strong", {}, words.capital(words.resuscitation(ward, person)));
  return el("p.resuscitation", { "data-status": status }, said, el("span", {}, source));
}

function cprSteps(ward, { person, presumed, practice }, metronomeButton) {
  const number = ward.site.emergency_number;
  const usual = [
    t("Check for a response: speak loudly, and shake their shoulders gently."),
    t("No response? Call {number}, and send someone for the AED."),
    t("Check their breathing while the call connects. Gasping is not normal breathing."),
    t("Unresponsive and not breathing normally? Push the centre of the chest down 5 to 6 cm, 100 to 120 times a minute."),
    t("After 30 pushes give 2 breaths. If you cannot, keep pushing."),
    t("Switch on the AED and do what it says. Stand clear for a shock."),
    t("Keep going until help takes over, or they breathe normally."),
  ];
  const texts = ward.site.cpr_steps.length ? ward.site.cpr_steps : usual;
  const call = el("a.call", { href: !practice && `tel:${number.replace(/[^\d+*#]/g, "")}` }, t("Call {number}", { number }));
  const steps = [el("ol.cpr-steps", {}, texts.map((text) => el("li", {}, text.replaceAll("{number}", number)))), el(".choices", {}, call, metronomeButton)];
  const decision = ward.profiles[person]?.resuscitation;
  if (presumed || decision?.status !== "not_for") return steps;
  if (words.toBeConfirmed(decision)) return [el("p.advice", {}, t("Send for the nurse and the signed form. Do not hold back CPR while you wait.")), ...steps];
  return [
    el("p.advice", {}, t("Go to them, keep them comfortable and call the nurse. Check that this is the right person.")),
    el(".choices", {}, call),
  ];
}

function metronome() {
  let silence = null;
  const button = el("button.metronome", { "aria-pressed": "false" }, t("Metronome, {n} a minute", { n: COMPRESSIONS_PER_MINUTE }));
  button.style.setProperty("--beat", `${60 / COMPRESSIONS_PER_MINUTE}s`);
  const stop = () => (silence = void silence?.());
  button.onclick = () => {
    if (silence) stop();
    else silence = sound.metronome();
    button.setAttribute("aria-pressed", String(Boolean(silence)));
  };
  return { button, stop };
}

function nearestLine(ward, { id, lead }, arrest) {
  const { staff, aed } = (ward.isLive && ward.guides.get(id)) || {};
  const who = staff?.person && !screen.visitors ? ward.name(staff.person) : t("Staff");
  const roomOf = (spot) => words.zoneAt(ward, spot, "room", "bathroom")?.name ?? t("On the map");
  const placed = lead.x !== null && !lead.assumed;
  const known = placed || ward.people.some(({ person }) => person && person === lead.person);
  const every = ward.site.aeds.map(([x, y]) => roomOf({ x, y })).join(t(", "));
  const own = !known && words.ownRoom(ward, lead.person);
  return words.joined(
    own && t("Own room: {room}", { room: own }),
    staff ? t("Nearest: {who}, {m} m", { who, m: Math.round(staff.metres) }) : ward.isLive && ward.guides.has(id) && t("No staff on the map"),
    arrest && (aed && known ? t("AED: {room}, {m} m", { room: roomOf(aed), m: Math.round(aed.metres) }) : every && t("AED: {rooms}", { rooms: every })),
  );
}
