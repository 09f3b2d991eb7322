// Log an incident, and hold or release its recordings.
import { api } from "../api.js";
import { el } from "../dom.js";
import { t } from "../language.js";
import { asPresumed } from "../names/presumed.js";
import { attempt, button, field, form, input, select, textarea } from "../setup/forms.js";
import { inParts } from "../words.js";

const AROUND_ALARM_S = 300;
const BEFORE_ALARM_S = 30;

export function incidentTool(root, player, { alone, open }) {
  const [list, disk] = [el("div"), el("p.hint")];
  const people = [["", t("Nobody in particular")], ...player.people()];
  const logging = form(
    { action: t("Log and hold"), submit, buttons: [button(t("Cancel"), () => showForm(false))] },
    field(t("What happened"), input("title", "", { required: true, maxlength: 200 })),
    field(t("Person"), select("person", player.followed, people)),
    field(t("Note"), textarea("note", "")),
  );
  const [begin, adding] = [button(t("Log an incident"), () => showForm(true), "small"), el("div", { hidden: true }, logging)];
  root.append(el("h2", {}, t("Incidents")), ...(alone ? [] : [begin, adding]), list, disk);
  attempt(list, refresh);

  async function submit(typed) {
    const [start, end] = player.stretch;
    await api("POST", "/review/incidents", { ...typed, start, end });
    logging.reset();
    showForm(false);
    await refresh();
  }

  function showForm(shown) {
    [begin.hidden, adding.hidden] = [shown, !shown];
    (shown ? logging.elements.title : begin).focus();
  }

  async function refresh() {
    const incidents = await api("GET", "/review/incidents");
    list.replaceChildren(...incidents.map(row));
    if (!incidents.length) list.append(el("p.hint", {}, t("There are none.")));
    if (alone) return;
    const storage = await api("GET", "/review/storage");
    const [used, held, budget] = ["used", "held", "budget"].map((name) => +(storage[name] / 1e9).toFixed(2));
    const words = "Recordings take {used} of {budget} GB, and {held} GB is held. The rest expires after {days} days.";
    disk.textContent = t(words, { used, held, budget, days: storage.retention_days });
  }

  function row(incident) {
    const { id, start, end, person, held } = incident;
    const moment = incident.alarm ? start + AROUND_ALARM_S : start;
    const watch = () => player.watch(incident.alarm ? moment - BEFORE_ALARM_S : moment, [start, end], person);
    const hold = () =>
      attempt(element, () => api("PATCH", `/review/incidents/${id}`, { held: !held }).then(refresh));
    const facts = [person && asPresumed(player.ward.name(person), incident.presumed), player.clock.full(moment), t(held ? "held" : "not held")];
    const element = el(
      "article.logged",
      {},
      el("strong", {}, `${id}. ${incident.alarm ? inParts(incident.title) : incident.title}`),
      el("small.hint", {}, [...facts, incident.logged_by].filter(Boolean).join(" · ")),
      incident.note ? el("p", {}, incident.note) : null,
      el(
        ".actions",
        {},
        button(t("Watch"), watch, "small"),
        button(t("Export"), () => (watch(), open("export", { incident })), "small"),
        !alone && button(t(held ? "Release" : "Hold"), hold, "small"),
      ),
    );
    return element;
  }
}
