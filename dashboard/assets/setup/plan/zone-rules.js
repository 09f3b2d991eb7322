// The part of a zone's form that shows the rules which hold in it, and sets their hours.
import { el } from "../../dom.js";
import { t } from "../../language.js";
import { field, input, select } from "../forms.js";
import { HOURS, KINDS, sentence } from "../rule-words.js";
import { newId } from "../site.js";

/** @import { Rule, Site, Zone } from "../rule-words.js" */

/** The rule that a zone of each kind takes its hours for. @type {Record<string, string>} */
const TIMED = { exit: "exit", restricted: "restricted", bathroom: "too_long" };

/** It holds at every bed, for those whom no rule of its kind covers. @type {Rule} */
const FALL_RISK_RULE = {
  id: "fall-risk",
  kind: "bed_exit",
  zone: null,
  who: "fall_risk",
  people: [],
  unnamed: false,
  hours: "always",
  minutes: 0,
  unless_escorted: true,
  priority: "high",
};

/**
 * `element` goes in the form, `show` fills it for a kind of zone, and `changes` turns what was
 * typed into the [draft, rule] pairs to save with the zone.
 * @param {{ site: Site, draft: (part: string, id: string) => object }} store
 * @param {Zone} zone
 */
export function zoneRules(store, zone) {
  const [element, list] = [el(".form"), el("div")];

  /** @param {string} kind */
  const ownRule = (kind) =>
    store.site.rules.find(
      (rule) => rule.zone === zone.id && rule.kind === TIMED[kind] && rule.who === "residents",
    );

  /** @param {string} kind */
  const wardRule = (kind) =>
    store.site.rules.find(
      (rule) => !rule.zone && rule.kind === TIMED[kind] && rule.who === "residents",
    );

  /** @param {string} kind */
  function showRules(kind) {
    const { site } = store;
    const own = site.rules.filter((rule) => rule.zone === zone.id);
    const usual = site.rules.filter((rule) => !rule.zone && KINDS[rule.kind]?.zone === kind);
    const lived = site.people.some((person) => person.room === zone.id);
    const holding = [...own, ...usual.filter((rule) => rule.kind !== "other_bedroom" || lived)];
    const coversAll = (/** @type {Rule} */ rule) =>
      rule.kind === "bed_exit" && ["residents", "fall_risk"].includes(rule.who);
    if (kind === "bed" && !holding.some(coversAll)) holding.push(FALL_RISK_RULE);
    const lines = holding.map((rule) => {
      const rivals = own.filter((other) => replaces(other, rule));
      if (!rivals.length) return el("p.hint", {}, sentence({ ...rule, zone: zone.id }, site));
      const leftOut = rule.unnamed && !rivals.some((other) => other.unnamed);
      return leftOut
        ? el("p.hint", {}, t("In those hours, the ward's rule still covers anyone unnamed."))
        : "";
    });
    list.replaceChildren(
      el("strong", {}, t("Rules here")),
      ...(holding.length ? lines : [el("p.hint", {}, t("No rule holds here."))]),
    );
  }

  /** @param {string} kind */
  function show(kind) {
    showRules(kind);
    if (!TIMED[kind]) return element.replaceChildren(list);
    const own = ownRule(kind);
    // A ward from before the usual rule covered the unnamed gets a rule that does.
    const uncovered = kind === "restricted" && !wardRule(kind)?.unnamed;
    const isNew = !store.site.zones.some((saved) => saved.id === zone.id && saved.kind === kind);
    const hours = own?.hours ?? (uncovered && isNew ? "always" : "");
    const times = typeof hours === "string" ? store.site.response.night : hours;
    const options = [["", t("as the ward's rules say")], ...Object.entries(HOURS)];
    const when = select("when", typeof hours === "string" ? hours : "own", options);
    const clocks = [t("From"), t("Until")].map((label, i) =>
      field(label, input(`hours.${i}`, times[i], { type: "time" })),
    );
    const between = el(".fields", {}, clocks);
    const reveal = () => {
      between.hidden = when.value !== "own";
    };
    when.addEventListener("change", reveal);
    reveal();
    element.replaceChildren(field(t("Alarm hours"), when), between, list);
  }

  /** @param {{ kind: string, when?: string | null, hours?: Record<number, string> }} typed */
  function changes({ kind, when, hours }) {
    const saved = store.site.zones.find(({ id }) => id === zone.id);
    const former = saved && saved.kind !== kind ? ownRule(saved.kind) : undefined;
    const dropped = former ? [[store.draft("rules", former.id), null]] : [];
    const own = ownRule(kind);
    if (!when) return own ? [...dropped, [store.draft("rules", own.id), null]] : dropped;
    const fresh = {
      kind: TIMED[kind],
      minutes: kind === "bathroom" ? 15 : 0,
      ...wardRule(kind),
      id: newId("rule-"),
      zone: zone.id,
      unnamed: true,
    };
    const rule = { ...(own ?? fresh), hours: when === "own" ? [hours?.[0], hours?.[1]] : when };
    return [...dropped, [store.draft("rules", rule.id), rule]];
  }

  /** The zone's own rules, which go when it does. */
  const removals = () =>
    store.site.rules
      .filter((rule) => rule.zone === zone.id)
      .map((rule) => [store.draft("rules", rule.id), null]);

  return { element, show, showRules, changes, removals };
}

/**
 * A zone's own rule replaces the ward-wide one of its kind that is for the same people.
 * @param {Rule} own
 * @param {Rule} usual
 */
function replaces(own, usual) {
  return !usual.zone && own.kind === usual.kind && own.who === usual.who && own.who !== "listed";
}
