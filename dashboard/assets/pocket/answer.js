// The page that a message links to: one alarm as it is now, and "I'm going". It needs no sign-in.
import { api } from "../api.js";
import { el, setText } from "../dom.js";
import { t } from "../language.js";
import { inParts, MARKS, qualified } from "../words.js";
import { gpsLink } from "./gps.js";

/**
 * @typedef {import("../../types/server.js").TicketView} TicketView
 * @typedef {import("../../types/server.js").AlarmCard} AlarmCard
 * @typedef {Error & { status?: number }} Refusal
 */

const REFRESH_MS = 2000;

const ticket = encodeURIComponent(location.hash.slice(1));
const card = el("section.card", { "aria-live": "polite" });
const problem = el("p.problem", { role: "alert" });
const stale = el("p.problem", { role: "status" });
const button = el("button.primary", { hidden: true, onclick: answer });
/** The ticket for what the page shows, so that an answer covers that and no more. */
let shownTicket = ticket;
let drawn = "";
let checked = false;

/** @param {AlarmCard} alarm */
function alarmLines(alarm) {
  const name = alarm.by ?? t("Someone");
  const answers = { going: t("{name} is going", { name }), there: t("{name} is there", { name }) };
  return [
    el("h1", {}, `${MARKS[alarm.priority]} ${t(alarm.headline)}`),
    alarm.who && el("p.large", {}, qualified(alarm.who)),
    alarm.place && el("p.large", {}, qualified(alarm.place)),
    alarm.resuscitation && el("p.status", {}, t(alarm.resuscitation)),
    el("p", {}, inParts(alarm.finding)),
    alarm.gps && el("p", {}, gpsLink(alarm.gps)),
    alarm.needs_help && el("p.large", {}, t("Staff who are there need help.")),
    alarm.state !== "calling" && el("p.large.answered", {}, answers[alarm.state]),
  ].filter(Boolean);
}

/** @param {TicketView} view */
function lines({ about, alarm }) {
  if (alarm) return alarmLines(alarm);
  if (about === "alarm") return [el("h1", {}, t("This alarm is closed."))];
  if (checked) return [el("h1", {}, t("Thank you. The ward knows that this phone rings."))];
  return [el("h1", {}, t("Did this phone ring?")), el("p", {}, t("Nobody needs help."))];
}

/** @param {TicketView} view */
function draw(view) {
  const { about, alarm, ward } = view;
  const state = JSON.stringify([view, checked]);
  if (state === drawn) return;
  drawn = state;
  shownTicket = alarm?.ticket ?? ticket;
  card.dataset.tone = alarm?.priority ?? "";
  card.replaceChildren(el("p.ward", {}, ward), ...lines(view));
  button.hidden = about === "check" ? checked : alarm?.state !== "calling";
  setText(button, about === "check" ? t("It rang") : t("I'm going"));
}

async function refresh() {
  try {
    draw(await api("GET", `/answers/${ticket}`));
    setText(stale, "");
  } catch (error) {
    if (/** @type {Refusal} */ (error).status !== 404) {
      setText(stale, t("This may be out of date: the ward cannot be reached."));
      return;
    }
    const words = t("This link no longer works. Open Wardwatch to see the alarms.");
    card.dataset.tone = "";
    card.replaceChildren(el("h1", {}, words));
    button.hidden = true;
    clearInterval(timer);
  }
}

async function answer() {
  setText(problem, "");
  button.disabled = true;
  try {
    await api("POST", `/answers/${shownTicket}`);
    checked = true;
  } catch (error) {
    setText(problem, t(/** @type {Refusal} */ (error).message));
  }
  await refresh();
  button.disabled = false;
}

const toWard = el("a.open", { href: "/" }, t("Open Wardwatch"));
document.querySelector("main")?.append(card, stale, problem, button, toWard);
addEventListener("hashchange", () => location.reload()); // another message, opened in this tab
const timer = setInterval(refresh, REFRESH_MS);
refresh();
