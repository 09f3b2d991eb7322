// Zone rules, each read as a sentence.
import { el } from "../dom.js";
import { t } from "../language.js";
import { table } from "../table.js";
import { attempt, button, checkbox, field, formSheet, input, number, select } from "./forms.js";
import { HOURS, KINDS, PRIORITIES, WHO, ZONE_KINDS, sentence } from "./rule-words.js";
import { intro, newId, nextStep, peopleOptions, sitePage, zoneLabel } from "./site.js";

const FRESH = { kind: "exit", zone: null, who: "residents", people: [], unnamed: true, hours: "always", minutes: 0, unless_escorted: true, priority: "medium" };

export const mount = sitePage((root, store) => {
  const list = el("div");
  const undo = button(t("Undo"), () => attempt(list, () => store.undo()));
  root.append(
    intro(t("Zone rules"), t("Staff and tracks marked as visitors raise none. Neither does standing on a zone's edge. A rule for one zone replaces the ward's rule of its kind for the same people."), undo, button(t("Add a rule"), () => edit(store, newId("rule-")), "primary")),
    list,
    el("p.hint", {}, t("A resident marked as at risk of falling raises a high alarm on getting out of bed alone, at any hour. To change that, add a rule of the kind “gets out of bed” for them.")),
    nextStep(t("messages to phones"), "/setup/messages"),
  );
  const listed = new Map();
  store.watch((site) => {
    undo.disabled = !store.canUndo;
    for (const rule of site.rules) listed.set(rule.id, rule);
    const gone = (rule) => !site.rules.some(({ id }) => id === rule.id);
    const actions = (rule) => {
      if (gone(rule)) return [button(t("Restore"), () => attempt(list, () => store.change("rules", rule.id, rule)), "small"), el("button.small", { disabled: true }, t("Deleted"))];
      return [button(t("Change"), () => edit(store, rule.id), "small"), button(t("Delete"), () => attempt(list, () => store.change("rules", rule.id, null)), "small")];
    };
    const row = (rule) => [
      [sentence(rule, site), lacking(rule, site)].filter(Boolean).map((words, i) => el(i ? "div.hint" : "div", {}, gone(rule) ? el("del", {}, words) : words)),
      PRIORITIES[rule.priority],
      el(".actions", {}, actions(rule)),
    ];
    list.replaceChildren(table([t("Rule"), t("Priority"), ""], [...listed.values()].map(row), t("With no rules, zones raise no alarms. Add a rule.")));
  });
});

/** Why the rule cannot fire yet, if it cannot. */
function lacking(rule, site) {
  const kind = KINDS[rule.kind].zone;
  if (kind && !rule.zone && !site.zones.some((zone) => zone.kind === kind)) return t("It does nothing until a zone of the kind “{kind}” is drawn.", { kind: ZONE_KINDS[kind] });
  if (rule.unnamed) return null;
  if (rule.who === "at_risk" && !site.people.some((person) => person.at_risk)) return t("Nobody is marked as at risk yet.");
  if (rule.who === "fall_risk" && !site.people.some((person) => person.fall_risk)) return t("Nobody is marked as at risk of falling yet.");
  if (kind === "room" && !site.people.some((person) => person.room || person.bed)) return t("Nobody has been given a room yet.");
  if (kind === "bed" && !site.people.some((person) => person.bed)) return t("Nobody has been given a bed yet.");
  return null;
}

function edit(store, id) {
  const [draft, { site }] = [store.draft("rules", id), store];
  const rule = draft.was ?? FRESH;
  const ownHours = Array.isArray(rule.hours);
  const times = ownHours ? rule.hours : site.response.night;
  const who = select("who", rule.who, Object.entries(WHO));
  const people = select("people", null, peopleOptions(site.people.filter((p) => p.role === "resident")), { multiple: true });
  for (const option of people.options) option.selected = rule.people.includes(option.value);
  const when = select("when", ownHours ? "own" : rule.hours, Object.entries(HOURS));
  const listed = field(t("People"), people);
  const between = el(".fields", {}, [t("From"), t("Until")].map((label, i) => field(label, input(`hours.${i}`, times[i], { type: "time" }))));

  function submit({ when, hours, minutes, ...typed }) {
    const people = typed.who === "listed" ? typed.people : [];
    return store.save([draft, { id, ...typed, people, minutes: minutes ?? 0, hours: when === "own" ? [hours[0], hours[1]] : when }]);
  }
  const dialog = formSheet(
    draft.was ? t("Change a rule") : t("Add a rule"),
    { submit },
    field(t("Alarm when"), who),
    listed,
    field(t("or anyone unnamed"), checkbox("unnamed", rule.unnamed), t("Residents take wearables off, and some wear none.")),
    field(t("Does this"), select("kind", rule.kind, Object.entries(KINDS).map(([kind, { words }]) => [kind, words]))),
    field(t("Where"), select("zone", rule.zone, [["", t("every zone that suits")], ...site.zones.map((zone) => [zone.id, zoneLabel(zone, site)])])),
    field(t("For how many minutes"), number("minutes", rule.minutes), t("0 is at once.")),
    field(t("When"), when),
    between,
    field(t("unless staff are with them"), checkbox("unless_escorted", rule.unless_escorted)),
    field(t("Priority"), select("priority", rule.priority, Object.entries(PRIORITIES))),
  );
  const reveal = () => {
    listed.hidden = who.value !== "listed";
    between.hidden = when.value !== "own";
  };
  dialog.addEventListener("change", reveal);
  dialog.querySelector("[name=kind]").addEventListener("change", ({ target }) => {
    if (draft.was) return;
    // Carers are unnamed and go into every bedroom, and only a high alarm reaches a phone.
    if (["other_bedroom", "bed_exit"].includes(target.value)) dialog.querySelector("[name=unnamed]").checked = false;
    if (target.value === "bed_exit") dialog.querySelector("[name=priority]").value = "high";
  });
  reveal();
}
