// Confirm or correct the name on one track, or say that nobody is there.
import { api } from "../api.js";
import { openDialog, problemLine, whileOpen } from "../dialog.js";
import { el, setText } from "../dom.js";
import { locale, t } from "../language.js";
import { screen } from "../screen.js";
import { whyPresumed } from "./presumed.js";

export function openNameDialog(ward, { track, person, presumed }) {
  const { problem, attempt } = problemLine();
  const send = (method, path, body) => attempt(async () => {
    await api(method, `/tracks/${track}${path}`, body?.());
    dialog.close();
  });
  const say = (who) => send("PUT", "/name", () => ({ person: who() }));

  // The buttons keep the name that was read when the sheet opened, whatever the map does next.
  const name = person && ward.name(person);
  const verdicts = person && el(".choices", {},
    el("button.primary", { onclick: say(() => person) }, t("Yes, this is {name}", { name })),
    el("button", { onclick: say(() => null) }, t("No, and I don't know who")));
  const choice = el("select", { required: true, "aria-label": t("It is") },
    el("option", { value: "" }, t("Choose a person")),
    others(ward, person).map((id) => el("option", { value: id }, ward.name(id))));
  const ghost = el("div", {},
    el(".choices", {}, el("button", { onclick: send("DELETE", "") }, t("Nobody is there"))),
    el("p.hint", {}, t("Use this only after looking.")));
  const controls = el("fieldset", {},
    verdicts,
    el("form", { onsubmit: say(() => choice.value) },
      el("h3", {}, t("It is")), choice, el("button", {}, t("Show this name"))),
    ghost);
  const shown = el("p", {}, person ? t("Shown as {name}.", { name }) : t("No name is shown."), presumed && ` (${whyPresumed(presumed)})`);
  const dialog = openDialog(t("Who is this?"), shown, controls, problem);

  return whileOpen(dialog, ward, () => {
    // Someone on the floor may have no track left, and their alarm can still be named.
    ghost.hidden = !ward.people.some((presence) => presence.track === track);
    controls.disabled = ghost.hidden && !ward.alarms.some((alarm) => alarm.track === track);
    if (controls.disabled) setText(problem, t("That person is no longer on the map."));
  });
}

function others(ward, person) {
  const ids = new Set([...Object.keys(ward.profiles), ...Object.keys(ward.statuses)]);
  // A visitor-safe screen may show several people alike, and a choice among them would be a guess.
  const names = [...ids].map((id) => ward.name(id));
  const isClear = (id) => !screen.visitors || names.indexOf(ward.name(id)) === names.lastIndexOf(ward.name(id));
  ids.delete(person);
  return [...ids].filter(isClear).sort((a, b) => ward.name(a).localeCompare(ward.name(b), locale));
}
