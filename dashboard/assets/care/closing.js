// Closing an incident: what happened, a note, and who says so.
import { api, session } from "../api.js";
import { openDialog, problemLine, whileOpen } from "../dialog.js";
import { el, set, setText } from "../dom.js";
import { t } from "../language.js";
import { navigate } from "../navigate.js";
import { OUTCOMES, alarmLine, headline, joined, subject } from "../words.js";
import { factsOf, factsSection } from "./facts.js";

const CHOICES = ["helped", "emergency", "no_harm", "false_alarm"];
const drafts = new Map(); // by incident, for when another sheet takes this one's place

export const shownOf = ({ alarms }) => Object.fromEntries(alarms.map(({ id, revision }) => [id, revision]));

export async function openClosing(ward, incident) {
  const [{ id, lead, alarms }, shown] = [incident, shownOf(incident)];
  const { account, permissions = [] } = await session().catch(() => ({}));
  const { problem, attempt } = problemLine();
  const choice = (value) => el("label.choice", {}, el("input", { type: "radio", name: "outcome", value, required: true }), OUTCOMES[value]);
  const stillOpen = () => ward.alarms.find((alarm) => alarm.id in shown);
  const isNew = (alarm) => alarm.incident === id && !(shown[alarm.id] >= alarm.news_revision);
  const news = el("p.problem", { role: "alert", hidden: true }, t("Something new has happened. It is not closed with this."));
  const close = attempt(async ({ target }) => {
    const named = ward.alarms.find((alarm) => alarm.id in shown && !isNew(alarm)) ?? lead;
    const typed = Object.fromEntries(new FormData(target));
    const addNote = () => note.value.trim() && api("POST", `/alarms/${named.id}/note`, typed);
    closing = true;
    try {
      if (stillOpen()) await api("POST", `/alarms/${named.id}/close`, { ...typed, shown, tell_family: tellFamily.checked && !tellFamily.disabled });
      else await addNote();
    } catch (error) {
      closing = false;
      if (error.status !== 404) throw error;
      await addNote();
    }
    drafts.delete(id);
    dialog.close();
    if (fall && typed.outcome && typed.outcome !== "false_alarm") offerFallForm(fall, permissions.includes("care"));
  });
  const fall = alarms.find(({ kind }) => kind === "fall" || kind === "possible_fall");
  const asking = factsOf(ward, lead);
  const tellFamily = el("input", { type: "checkbox" });
  const family = el("label.choice", { hidden: true }, tellFamily, t("Send the family a message to call the home"));
  asking.then((facts) => (family.hidden = !facts?.can_message_family), () => {});
  let closing = false;
  const note = el("textarea", { name: "note", rows: 3, maxlength: 2000, oninput: () => drafts.set(id, note.value) }, drafts.get(id) ?? "");
  const outcomes = el("fieldset", { onchange: ({ target }) => (tellFamily.disabled = target.value === "false_alarm") }, el("legend", {}, t("What happened?")), CHOICES.map(choice));
  const submit = el("button.primary", {}, t("Close the alarm"));
  const form = el(
    "form",
    { onsubmit: close },
    el("ul", {}, alarms.map((alarm) => el("li", {}, alarmLine(ward, alarm)))),
    outcomes,
    el("label", {}, t("Note"), note),
    !account && el("label", {}, t("Your name"), el("input", { name: "name", required: true, maxlength: 100 })),
    family,
    submit,
    news,
    problem,
    !lead.practice && factsSection(asking, lead),
  );
  const dialog = openDialog(joined(subject(ward, lead), headline(ward, lead)), form);
  whileOpen(dialog, ward, () => {
    if (stillOpen()) return set(news, "hidden", !ward.alarms.some(isNew));
    if (closing) return;
    if (!note.value.trim()) return dialog.close();
    set(outcomes, "disabled", true);
    set(tellFamily, "disabled", true);
    set(news, "hidden", false);
    setText(news, t("This has been closed meanwhile. Your note can still be added."));
    setText(submit, t("Add the note"));
  });
}

/** It does not leave the map by itself, since another alarm may need it. */
function offerFallForm(alarm, signedIn) {
  const form = el("a.call", { href: `/nursing/fall?alarm=${alarm.id}`, onclick: navigate }, t("Fill in the form"));
  const words = t("This fall needs its form. It waits under Nursing until it is filled in.");
  openDialog(t("Record a fall"), el("p", {}, words), signedIn && el(".choices", {}, form));
}
