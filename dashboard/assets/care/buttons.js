// The next steps for one incident: going, here, help and close.
import { api, session } from "../api.js";
import { problemLine } from "../dialog.js";
import { el, set, setText } from "../dom.js";
import { t } from "../language.js";
import { goTo } from "../navigate.js";
import { screen } from "../screen.js";
import { settle } from "../steady.js";
import { isTechnical, toBeConfirmed } from "../words.js";
import { openClosing, shownOf } from "./closing.js";
import { openResponse } from "./response.js";

const UNDO_FOR_S = 60;

/** Only when both the person and the decision are certain. */
export function isNotForResuscitation(ward, { person, presumed }) {
  const decision = ward.profiles[person]?.resuscitation;
  return !presumed && decision?.status === "not_for" && !toBeConfirmed(decision);
}

/** `steps: false` leaves out the button that opens the response sheet. */
export function alarmButtons(ward, { steps = true } = {}) {
  let incident = null;
  let offered = null;
  let signedIn = false;
  session().then(({ permissions }) => (signedIn = permissions.includes("care")), () => {});
  const { problem, attempt } = problemLine();
  const act = (action) => attempt(() => api("POST", `/alarms/${incident.lead.id}/${action}`, { shown: shownOf(incident) }));
  const turn = attempt(() => api("POST", `/care/residents/${encodeURIComponent(incident.lead.person)}/turned`));
  const buttons = {
    steps: el("button", { onclick: () => openResponse(ward, incident.id) }),
    undo: el("button", { onclick: act("undo") }, t("Undo")),
    help: el("button", { onclick: act("help") }, t("I need help")),
    turned: el("button", { onclick: turn }, t("Turned")),
    round: el("button", { onclick: () => goTo("/nursing") }, t("Open the round")),
    observe: el("button", { onclick: () => goTo(`/residents/${encodeURIComponent(incident.lead.person)}/observations`) }, t("Enter observations")),
    seen: el("button.primary", { onclick: act("acknowledge") }, t("Seen")),
    going: el("button.primary", { onclick: act("acknowledge") }, t("I'm going")),
    here: el("button.primary", { onclick: act("attend") }, t("I'm here")),
    close: el("button.primary", { onclick: () => openClosing(ward, incident) }, t("Close")),
  };
  const element = el(".actions", {}, Object.values(buttons));

  function update(current) {
    if (current?.stage !== incident?.stage) setText(problem, "");
    incident = current;
    const canAct = ward.isLive || (ward.link === "stopped" && incident?.lead.kind === "monitoring_stopped");
    const answers = incident && canAct ? [mayUndo(ward, incident) && "undo", ...nextSteps(ward, incident, signedIn)] : [];
    const wanted = [steps && incident && ward.mode !== "replay" && "steps", ...answers];
    const offer = [wanted, incident?.alarms.map(({ id, news_revision }) => [id, news_revision])].join();
    if (offered !== null && offered !== offer) settle(element);
    offered = offer;
    const hadFocus = element.contains(document.activeElement) && document.activeElement;
    for (const [name, button] of Object.entries(buttons)) set(button, "hidden", !wanted.includes(name));
    if (hadFocus?.hidden) buttons[wanted.at(-1)]?.focus();
    if (incident) setText(buttons.steps, incident.arrest && !screen.visitors && !isNotForResuscitation(ward, incident.lead) ? t("CPR steps") : t("What to do"));
  }

  return { element, problem, update };
}

function mayUndo(ward, { lead, calling }) {
  if (calling || lead.acknowledged_at === null) return false;
  return (lead.latched && lead.attended_at === null) || ward.t - lead.acknowledged_at < UNDO_FOR_S;
}

function nextSteps(ward, { lead, stage, calling }, signedIn) {
  if (isTechnical(ward, lead) && !lead.latched) return calling ? ["seen"] : [];
  if (lead.kind === "turn_due") return calling ? ["turned", "seen"] : ["turned"];
  const work = { checks_due: "round", observations_due: "observe" }[lead.kind];
  if (work) return [signedIn && work, calling && "seen"].filter(Boolean);
  if (lead.priority === "low") return calling ? ["seen"] : ["close"];
  return { calling: ["going"], going: ["help", "here"], there: ["help", "close"] }[stage];
}
