// Zone rules, each read as a sentence.
import { el } from "../dom.js";
import { table } from "../table.js";
import { attempt, button, checkbox, field, formSheet, input, number, select } from "./forms.js";
import { HOURS, KINDS, WHO, sentence } from "./rule-words.js";
import { intro, newId, nextStep, peopleOptions, sitePage, zoneLabel } from "./site.js";

const FRESH = { kind: "exit", zone: null, who: "residents", people: [], unnamed: true, hours: "always", minutes: 0, unless_escorted: true, priority: "medium" };

export const mount = sitePage((root, store) => {
  const list = el("div");
  const undo = button("Undo", () => attempt(list, () => store.undo()));
  root.append(
    intro("Zone rules", "Staff and tracks marked as visitors raise none. Neither does standing on a zone's edge. A rule for one zone replaces the ward's rule of its kind for the same people.", undo, button("Add a rule", () => edit(store, newId("rule-")), "primary")),
    list,
    el("p.hint", {}, "A resident marked as at risk of falling raises a high alarm on getting out of bed alone, at any hour. To change that, add a rule of the kind “gets out of bed” for them."),
    nextStep("messages to phones", "/setup/messages"),
  );
  const listed = new Map();
  store.watch((site) => {
    undo.disabled = !store.canUndo;
    for (const rule of site.rules) listed.set(rule.id, rule);
    const gone = (rule) => !site.rules.some(({ id }) => id === rule.id);
    const actions = (rule) => {
      if (gone(rule)) return [button("Restore", () => attempt(list, () => store.change("rules", rule.id, rule)), "small"), el("button.small", { disabled: true }, "Deleted")];
      return [button("Change", () => edit(store, rule.id), "small"), button("Delete", () => attempt(list, () => store.change("rules", rule.id, null)), "small")];
    };
    const row = (rule) => [
      [sentence(rule, site), lacking(rule, site)].filter(Boolean).map((words, i) => el(i ? "div.hint" : "div", {}, gone(rule) ? el("del", {}, words) : words)),
      rule.priority,
      el(".actions", {}, actions(rule)),
    ];
    list.replaceChildren(table(["Rule", "Priority", ""], [...listed.values()].map(row), "With no rules, zones raise no alarms. Add a rule."));
  });
});

/** Why the rule cannot fire yet, if it cannot. */
function lacking(rule, site) {
  const kind = KINDS[rule.kind].zone;
  if (kind && !rule.zone && !site.zones.some((zone) => zone.kind === kind)) return `It does nothing until a zone of the kind “${kind}” is drawn.`;
  if (rule.unnamed) return null;
  if (rule.who === "at_risk" && !site.people.some((person) => person.at_risk)) return "Nobody is marked as at risk yet.";
  if (rule.who === "fall_risk" && !site.people.some((person) => person.fall_risk)) return "Nobody is marked as at risk of falling yet.";
  if (kind === "room" && !site.people.some((person) => person.room || person.bed)) return "Nobody has been given a room yet.";
  if (kind === "bed" && !site.people.some((person) => person.bed)) return "Nobody has been given a bed yet.";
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
  const listed = field("People", people);
  const between = el(".fields", {}, ["From", "Until"].map((label, i) => field(label, input(`hours.${i}`, times[i], { type: "time" }))));

  function submit({ when, hours, minutes, ...typed }) {
    const people = typed.who === "listed" ? typed.people : [];
    return store.save([draft, { id, ...typed, people, minutes: minutes ?? 0, hours: when === "own" ? [hours[0], hours[1]] : when }]);
  }
  const dialog = formSheet(
    draft.was ? "Change a rule" : "Add a rule",
    { submit },
    field("Alarm when", who),
    listed,
    field("or anyone unnamed", checkbox("unnamed", rule.unnamed), "Residents take wearables off, and some wear none."),
    field("Does this", select("kind", rule.kind, Object.entries(KINDS).map(([kind, { words }]) => [kind, words]))),
    field("Where", select("zone", rule.zone, [["", "every zone that suits"], ...site.zones.map((zone) => [zone.id, zoneLabel(zone, site)])])),
    field("For how many minutes", number("minutes", rule.minutes), "0 is at once."),
    field("When", when),
    between,
    field("unless staff are with them", checkbox("unless_escorted", rule.unless_escorted)),
    field("Priority", select("priority", rule.priority, ["low", "medium", "high"].map((p) => [p, p]))),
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
