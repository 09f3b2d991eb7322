// The what-if's fields, filled in with what was in force, and the changes that they come to.
import { el } from "../dom.js";
import { t } from "../language.js";
import { checkbox, field, group, number, select } from "../setup/forms.js";
import { ZONE_KINDS } from "../setup/rule-words.js";
import { STAGES } from "../setup/settings.js";
import { zoneLabel } from "../setup/site.js";

export const RULES = {
  exit: "Near an exit",
  restricted: "In a restricted zone",
  other_bedroom: "In another's bedroom",
  bed_exit: "Getting out of bed alone",
  out_of_bed: "Out of bed",
  too_long: "Too long in one place",
  no_movement: "No movement",
};
export const WHO = [["residents", "Every resident"], ["at_risk", "Residents at risk"], ["fall_risk", "Residents at risk of falling"], ["listed", "Those listed"]];
export const HOURS = [["always", "Always"], ["night", "At night"], ["day", "By day"]];

export const methodWords = (name) => (name === "default" ? t("The usual method") : name);
const translated = (options) => options.map(([value, words]) => [value, t(words)]);
const section = (words, open, ...children) => el("details", { open }, el("summary", {}, t(words)), ...children);

/** `changes(typed)` takes the form's values. */
export function settingFields(player, { site, methods, limits }) {
  const parts = [
    limitFields(player, site, limits),
    ruleFields(site),
    zoneFields(site),
    methodFields(site, methods),
  ].filter(Boolean);
  return {
    sections: parts.map(({ element }) => element),
    changes: (typed) => parts.flatMap(({ changes }) => changes(typed)),
  };
}

function differing(path, before, after) {
  return Object.entries(after)
    .filter(([name, value]) => value !== null && value !== before[name])
    .map(([name, value]) => ({ path: [...path, name], value }));
}

function limitFields(player, site, limits) {
  const people = [["*", t("Everyone")], ...player.people()];
  const who = select("whose", player.followed ?? "*", people, { onchange: showInForce });
  const inputs = Object.keys(limits).map((name) => [name, number(`limits.${name}`, "")]);

  function showInForce() {
    const own = site.people.find(({ id }) => id === who.value)?.limits ?? {};
    for (const [name, input] of inputs) input.placeholder = own[name] ?? limits[name].usual ?? "";
  }

  showInForce();
  const fields = el(".fields", {}, inputs.map(([name, input]) => field(t(limits[name].words), input)));
  return {
    element: section("Limits", true, field(t("Whose"), who), fields),
    changes: (typed) => differing(["people", typed.whose, "limits"], {}, typed.limits),
  };
}

function ruleFields(site) {
  const zoneName = (id) => site.zones.find((zone) => zone.id === id)?.name;
  const groups = site.rules.map((rule, i) => {
    const hours = Array.isArray(rule.hours) ? [["", rule.hours.join("–")]] : [];
    const who = WHO.filter(([value]) => value !== "listed" || rule.people.length);
    return group(
      [t(RULES[rule.kind] ?? rule.kind), zoneName(rule.zone)].filter(Boolean).join(": "),
      field(t("For"), select(`rules.${i}.who`, rule.who, translated(who))),
      field(t("When"), select(`rules.${i}.hours`, rule.hours, [...hours, ...translated(HOURS)])),
      field(t("After minutes"), number(`rules.${i}.minutes`, rule.minutes)),
      el("div", {}, field(t("On"), checkbox(`rules.${i}.on`, true)), field(t("Also unnamed"), checkbox(`rules.${i}.unnamed`, rule.unnamed))),
    );
  });
  const zones = [["", t("Every zone that suits")], ...site.zones.map((zone) => [zone.id, zoneLabel(zone, site)])];
  const added = group(
    t("A new rule"),
    field(t("Rule"), select("added.kind", "", [["", t("None")], ...translated(Object.entries(RULES))])),
    field(t("Where"), select("added.zone", "", zones)),
    field(t("After minutes"), number("added.minutes", 0)),
  );

  function changes(typed) {
    const edited = site.rules.flatMap((rule, i) => {
      const { on, ...fields } = typed.rules[i];
      return on ? differing(["rules", rule.id], rule, fields) : [{ path: ["rules", rule.id], value: null }];
    });
    const value = { ...typed.added, id: "new rule", minutes: typed.added.minutes ?? 0 };
    return value.kind ? [...edited, { path: ["rules", value.id], value }] : edited;
  }

  return { element: section("Zone rules", false, groups, added), changes };
}

function zoneFields(site) {
  if (!site.zones.length) return null;
  const kinds = [["", t("As it was")], ...Object.entries(ZONE_KINDS)];
  const fields = el(
    ".fields",
    {},
    field(t("Zone"), select("zone.id", site.zones[0].id, site.zones.map((zone) => [zone.id, zoneLabel(zone, site)]))),
    field(t("Kind"), select("zone.kind", "", kinds)),
    field(t("Wider by, m"), number("zone.wider", ""), t("On each side. Below 0 shrinks it.")),
  );

  function changes({ zone: { id, kind, wider } }) {
    const zone = site.zones.find((each) => each.id === id);
    return differing(["zones", id], zone, { kind, corners: wider ? widened(zone.corners, wider) : null });
  }

  return { element: section("Zones", false, fields), changes };
}

/** Stretches the shape until its bounding box has grown by `metres` on each side. */
function widened(corners, metres) {
  const [stretchX, stretchY] = [0, 1].map((axis) => {
    const values = corners.map((corner) => corner[axis]);
    const [low, high] = [Math.min(...values), Math.max(...values)];
    const [middle, scale] = [(low + high) / 2, Math.max(0.01, 1 + (2 * metres) / (high - low))];
    return (value) => middle + (value - middle) * scale;
  });
  return corners.map(([x, y]) => [stretchX(x), stretchY(y)]);
}

function methodFields(site, methods) {
  const fields = Object.entries(site.methods).map(([stage, chosen]) => {
    const names = new Set([chosen, ...(methods[stage] ?? [])]);
    return field(STAGES[stage] ?? stage, select(`methods.${stage}`, chosen, [...names].map((name) => [name, methodWords(name)])));
  });
  return {
    element: section("Methods", false, el(".fields", {}, fields)),
    changes: (typed) => differing(["methods"], site.methods, typed.methods),
  };
}
