// Zone rules, each read as a sentence.
import { el } from "../dom.js";
import { table } from "../table.js";
import { attempt, button, checkbox, field, formSheet, input, number, select } from "./forms.js";
import { intro, nameOf, newId, nextStep, peopleOptions, sitePage, zoneLabel } from "./site.js";

// What happens, the kind of zone that it usually happens in, and how that is said.
const KINDS = {
  exit: ["goes to an exit", "exit", (zone) => `goes to ${zone ?? "an exit"}`],
  restricted: ["enters a restricted area", "restricted", (zone) => `enters ${zone ?? "a restricted area"}`],
  out_of_bed: ["is out of bed", "bed", (zone) => `is out of ${zone ?? "bed"}`],
  too_long: ["stays too long", "bathroom", (zone) => `stays in ${zone ?? "a bathroom"}`],
  no_movement: ["does not move", null, (zone) => `does not move ${zone ? `in ${zone}` : "while out of bed"}`],
};
const WHO = { residents: "any resident", at_risk: "a resident at risk of wandering", listed: "one of these people" };
const HOURS = { always: "at any hour", night: "at night", day: "by day", own: "between these times" };
const FRESH = { kind: "exit", zone: null, who: "residents", people: [], unnamed: true, hours: "always", minutes: 0, unless_escorted: true, priority: "medium" };

export const mount = sitePage((root, store) => {
  const list = el("div");
  const undo = button("Undo", () => attempt(list, () => store.undo()));
  root.append(
    intro("Zone rules", "Staff and tracks marked as visitors raise none. Neither does standing on a zone's edge.", undo, button("Add a rule", () => edit(store, newId("rule-")), "primary")),
    list,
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

function sentence(rule, site) {
  const listed = site.people.filter((person) => rule.people.includes(person.id)).map(nameOf);
  const unnamed = rule.kind === "out_of_bed" ? "whoever sleeps in an unassigned bed" : "anyone unnamed";
  const who = [...(rule.who === "listed" ? listed : [WHO[rule.who]]), ...(rule.unnamed ? [unnamed] : [])];
  const zone = site.zones.find(({ id }) => id === rule.zone);
  const does = KINDS[rule.kind][2](zone && zoneLabel(zone, site));
  const lasting = rule.minutes ? ` for ${rule.minutes} minute${rule.minutes === 1 ? "" : "s"}` : "";
  const when = Array.isArray(rule.hours) ? `from ${rule.hours[0]} to ${rule.hours[1]}` : HOURS[rule.hours];
  const unless = rule.unless_escorted ? ", unless staff are with them" : "";
  const rest = rule.unnamed || rule.kind === "out_of_bed" ? "" : " Not for someone who was never named.";
  return `Alarm when ${who.join(" or ")} ${does}${lasting} ${when}${unless}.${rest}`;
}

/** Why the rule cannot fire yet, if it cannot. */
function lacking(rule, site) {
  const kind = KINDS[rule.kind][1];
  if (kind && !rule.zone && !site.zones.some((zone) => zone.kind === kind)) return `It does nothing until a zone of the kind “${kind}” is drawn.`;
  if (rule.unnamed) return null;
  if (rule.who === "at_risk" && !site.people.some((person) => person.at_risk)) return "Nobody is marked as at risk yet.";
  if (rule.kind === "out_of_bed" && !site.people.some((person) => person.bed)) return "Nobody has been given a bed yet.";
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
    field("Does this", select("kind", rule.kind, Object.entries(KINDS).map(([kind, [words]]) => [kind, words]))),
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
  reveal();
}
