// One change that a what-if tried, in a carer's words.
import { t } from "../language.js";
import { ZONE_KINDS } from "../setup/rule-words.js";
import { STAGES } from "../setup/settings.js";
import { zoneLabel } from "../setup/site.js";
import { HOURS, methodWords, RULES, WHO } from "./setting-fields.js";

/**
 * @typedef {import("../setup/rule-words.js").Site} Site
 * @typedef {{ kind: string, zone?: string | null }} Rule
 * @typedef {{ ward: { site: Site, name(person: string): string } }} Player
 */

/** @type {Record<string, (n: unknown) => string>} */
const LIMITS = {
  low_bpm: (n) => t("alarm below {n} beats a minute", { n }),
  high_bpm: (n) => t("alarm above {n} beats a minute", { n }),
  st_mv: (n) => t("alarm on an ST change of {n} mV", { n }),
  low_spo2: (n) => t("alarm when oxygen is below {n}%", { n }),
  fever_c: (n) => t("fever from {n} °C", { n }),
  turn_every_h: (n) => t("turn every {n} h", { n }),
  bathroom_minutes: (n) => t("alarm after {n} min in the bathroom", { n }),
};

/** @type {(options: string[][], value: unknown) => string} */
const chosen = (options, value) => t(options.find(([key]) => key === value)?.[1] ?? String(value));

/** @type {Record<string, (value: unknown) => string>} */
const RULE_FIELDS = {
  who: (value) => chosen(WHO, value),
  hours: (value) => (Array.isArray(value) ? value.join("–") : chosen(HOURS, value)),
  minutes: (n) => (n ? t("after {n} min", { n }) : t("at once")),
  unnamed: (also) => (also ? t("also for anyone unnamed") : t("not for anyone unnamed")),
};

/** @type {(site: Site, id: unknown) => string | undefined} */
function zoneWords(site, id) {
  const zone = site.zones.find((each) => each.id === id);
  return zone && zoneLabel(zone, site);
}

/** @type {(site: Site, rule: Rule | null | undefined) => string} */
function ruleWords(site, rule) {
  if (!rule) return t("A zone rule");
  const kind = chosen(Object.entries(RULES), rule.kind);
  return [kind, zoneWords(site, rule.zone)].filter(Boolean).join(" · ");
}

/**
 * The API takes any field of the site. One that the form lacks is said to have been changed.
 * @param {Player} player
 * @param {{ path: string[], value: unknown }} change
 */
export function changeWords({ ward }, { path, value }) {
  const [{ site }, [part, which], field] = [ward, path, path.at(-1) ?? ""];
  /** @type {(subject: string, words?: string) => string} */
  const said = (subject, words) => subject + t(": ") + (words ?? t("changed"));
  if (part === "people") {
    const usual = value === null && field in LIMITS;
    const words = usual ? t("the usual limit") : LIMITS[field]?.(value);
    return said(which === "*" ? t("Everyone") : ward.name(which), words);
  }
  if (part === "methods") {
    const stage = /** @type {Record<string, string>} */ (STAGES)[which];
    return said(stage ?? t("Methods"), methodWords(String(value)));
  }
  if (part === "zones") {
    const words = { kind: ZONE_KINDS[String(value)], corners: t("another size") }[field];
    return said(zoneWords(site, which) ?? t("Zone"), words);
  }
  if (part !== "rules") return said(t("Other settings"));
  const known = ruleWords(
    site,
    site.rules.find(({ id }) => id === which),
  );
  if (path.length > 2) return said(known, RULE_FIELDS[field]?.(value));
  if (value === null) return said(known, t("off"));
  return said(t("A new rule"), ruleWords(site, /** @type {Rule} */ (value)));
}
