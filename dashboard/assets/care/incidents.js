// Open incidents as a list, each with its own buttons.
import { openDialog, whileOpen } from "../dialog.js";
import { arrange, el, set, setText } from "../dom.js";
import { t } from "../language.js";
import * as words from "../words.js";
import { alarmButtons } from "./buttons.js";
import { factsLine } from "./facts.js";

export function openIncidents(ward) {
  const list = incidentList(ward);
  const dialog = openDialog(t("Open alarms"), list.element);
  whileOpen(dialog, ward, () => (ward.incidents.length ? list.update(ward.incidents) : dialog.close()));
}

export function incidentList(ward) {
  const [element, rows] = [el(".incident-list"), new Map()];

  function newRow() {
    const [title, detail, buttons] = [el("strong"), el("p"), alarmButtons(ward)];
    const facts = factsLine(ward);
    return { element: el("article", {}, title, detail, buttons.element, buttons.problem, facts.element), title, detail, facts, buttons };
  }

  function update(incidents) {
    arrange(element, rows, incidents.map(({ id }) => id), newRow);
    for (const incident of incidents) {
      const [row, { lead }] = [rows.get(incident.id), incident];
      const ago = t("{time} ago", { time: words.duration(ward.t - lead.raised_at) });
      set(row.element.dataset, "tone", lead.priority);
      setText(row.title, `${words.MARKS[lead.priority]} ${words.joined(words.subject(ward, lead), words.headline(ward, lead))}`);
      setText(row.detail, words.joined(ward.link !== "ok" && t("as last heard"), words.alarmPlace(ward, lead), words.findings(ward, incident), ago, words.progress(ward, incident)));
      row.facts.update(lead);
      row.buttons.update(incident);
    }
  }

  return { element, update };
}
