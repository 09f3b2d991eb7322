// Confirm or correct the name on one track, or say that nobody is there.
import { api } from "../api.js";
import { openDialog, problemLine, whileOpen } from "../dialog.js";
import { el, setText } from "../dom.js";
import { addWords, locale, t } from "../language.js";
import { whyPresumed } from "./presumed.js";

addWords({
  "Shown as {name}.": "目前顯示為 {name}。",
  "No name is shown.": "目前沒有顯示姓名。",
  "Yes, this is {name}": "是，這是 {name}",
  "No, and I don't know who": "不是，我不知道是誰",
  "It is": "這是",
  "Choose a person": "請選擇",
  "Show this name": "顯示這個姓名",
  "Nobody is there": "那裡沒有人",
  "Use this only after looking.": "請先到現場查看再使用。",
  "That person is no longer on the map.": "此人已不在地圖上。",
  "This person has refused to have their place shown.": "此人不同意顯示其位置。",
  "The ward has not answered yet. Try again.": "系統尚未回應，請再試一次。",
});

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
  ids.delete(person);
  return [...ids].sort((a, b) => ward.name(a).localeCompare(ward.name(b), locale));
}
