// A zone rule, read as a sentence.
import { t } from "../language.js";
import { nameOf, zoneLabel } from "./site.js";

/**
 * @typedef {{ id: string, name: string, kind: string }} Zone
 * @typedef {{ id: string, kind: string, zone: string | null, who: string, people: string[],
 *   unnamed: boolean, hours: string | string[], minutes: number, unless_escorted: boolean,
 *   priority?: string }} Rule
 * @typedef {{ zones: Zone[], rules: Rule[], people: { id: string, room: string | null }[],
 *   response: { night: string[] } }} Site
 */

/**
 * What happens, the kind of zone that it usually happens in, and how it is said of one zone.
 * @type {Record<string, { words: string, zone: string | null, does: (zone?: string) => string }>}
 */
export const KINDS = {
  exit: {
    words: t("goes to an exit"),
    zone: "exit",
    does: (zone) => (zone ? t("goes to {zone}", { zone }) : t("goes to an exit")),
  },
  restricted: {
    words: t("enters a restricted area"),
    zone: "restricted",
    does: (zone) => (zone ? t("enters {zone}", { zone }) : t("enters a restricted area")),
  },
  other_bedroom: {
    words: t("enters another resident's bedroom"),
    zone: "room",
    does: (zone) =>
      zone
        ? t("enters {zone} and does not live there", { zone })
        : t("enters another resident's bedroom"),
  },
  bed_exit: {
    words: t("gets out of bed"),
    zone: "bed",
    does: (zone) => (zone ? t("gets out of {zone}", { zone }) : t("gets out of bed")),
  },
  out_of_bed: {
    words: t("is out of bed"),
    zone: "bed",
    does: (zone) => (zone ? t("is out of {zone}", { zone }) : t("is out of bed")),
  },
  too_long: {
    words: t("stays too long"),
    zone: "bathroom",
    does: (zone) => (zone ? t("stays in {zone}", { zone }) : t("stays in a bathroom")),
  },
  no_movement: {
    words: t("does not move"),
    zone: null,
    does: (zone) =>
      zone ? t("does not move in {zone}", { zone }) : t("does not move while out of bed"),
  },
};

/** @type {Record<string, string>} */
export const WHO = {
  residents: t("any resident"),
  at_risk: t("a resident at risk of wandering"),
  fall_risk: t("a resident at risk of falling"),
  listed: t("one of these people"),
};

/** @type {Record<string, string>} */
export const HOURS = {
  always: t("at any hour"),
  night: t("at night"),
  day: t("by day"),
  own: t("between these times"),
};

/** @type {Record<string, string>} */
export const ZONE_KINDS = {
  room: t("room"),
  bed: t("bed"),
  seat: t("seat"),
  bathroom: t("bathroom"),
  exit: t("exit"),
  restricted: t("restricted"),
  ignore: t("ignore"),
};

/** @type {Record<string, string>} */
export const PRIORITIES = { low: t("low"), medium: t("medium"), high: t("high") };

/** @param {Rule} rule @param {Site} site */
export function sentence(rule, site) {
  const ofBed = KINDS[rule.kind]?.zone === "bed";
  const listed = site.people.filter((person) => rule.people.includes(person.id)).map(nameOf);
  const unnamed = ofBed ? t("whoever sleeps in an unassigned bed") : t("anyone unnamed");
  const who = [
    ...(rule.who === "listed" ? listed : [WHO[rule.who]]),
    ...(rule.unnamed ? [unnamed] : []),
  ];
  const zone = site.zones.find(({ id }) => id === rule.zone);
  const does = KINDS[rule.kind]?.does(zone && zoneLabel(zone, site));
  const lasting =
    rule.minutes === 1
      ? t(" for 1 minute")
      : rule.minutes
        ? t(" for {n} minutes", { n: rule.minutes })
        : "";
  const when =
    typeof rule.hours === "string"
      ? HOURS[rule.hours]
      : t("from {start} to {end}", { start: rule.hours[0], end: rule.hours[1] });
  const unless = rule.unless_escorted ? t(", unless staff are with them") : "";
  const rest = rule.unnamed || ofBed ? "" : t(" Not for someone who was never named.");
  const parts = { who: who.join(t(" or ")), does, lasting, when, unless };
  return t("Alarm when {who} {does}{lasting} {when}{unless}.", parts) + rest;
}
