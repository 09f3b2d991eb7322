// A zone rule, read as a sentence.
import { nameOf, zoneLabel } from "./site.js";

/**
 * @typedef {{ id: string, name: string, kind: string }} Zone
 * @typedef {{ id: string, kind: string, zone: string | null, who: string, people: string[],
 *   unnamed: boolean, hours: string | string[], minutes: number, unless_escorted: boolean }} Rule
 * @typedef {{ zones: Zone[], rules: Rule[], people: { id: string, room: string | null }[],
 *   response: { night: string[] } }} Site
 */

/**
 * What happens, the kind of zone that it usually happens in, and how it is said of one zone.
 * @type {Record<string, { words: string, zone: string | null, does: (zone?: string) => string }>}
 */
export const KINDS = {
  exit: { words: "goes to an exit", zone: "exit", does: (zone) => `goes to ${zone ?? "an exit"}` },
  restricted: {
    words: "enters a restricted area",
    zone: "restricted",
    does: (zone) => `enters ${zone ?? "a restricted area"}`,
  },
  other_bedroom: {
    words: "enters another resident's bedroom",
    zone: "room",
    does: (zone) =>
      zone ? `enters ${zone} and does not live there` : "enters another resident's bedroom",
  },
  bed_exit: {
    words: "gets out of bed",
    zone: "bed",
    does: (zone) => `gets out of ${zone ?? "bed"}`,
  },
  out_of_bed: { words: "is out of bed", zone: "bed", does: (zone) => `is out of ${zone ?? "bed"}` },
  too_long: {
    words: "stays too long",
    zone: "bathroom",
    does: (zone) => `stays in ${zone ?? "a bathroom"}`,
  },
  no_movement: {
    words: "does not move",
    zone: null,
    does: (zone) => `does not move ${zone ? `in ${zone}` : "while out of bed"}`,
  },
};

/** @type {Record<string, string>} */
export const WHO = {
  residents: "any resident",
  at_risk: "a resident at risk of wandering",
  fall_risk: "a resident at risk of falling",
  listed: "one of these people",
};

/** @type {Record<string, string>} */
export const HOURS = {
  always: "at any hour",
  night: "at night",
  day: "by day",
  own: "between these times",
};

/** @param {Rule} rule @param {Site} site */
export function sentence(rule, site) {
  const ofBed = KINDS[rule.kind]?.zone === "bed";
  const listed = site.people.filter((person) => rule.people.includes(person.id)).map(nameOf);
  const unnamed = ofBed ? "whoever sleeps in an unassigned bed" : "anyone unnamed";
  const who = [
    ...(rule.who === "listed" ? listed : [WHO[rule.who]]),
    ...(rule.unnamed ? [unnamed] : []),
  ];
  const zone = site.zones.find(({ id }) => id === rule.zone);
  const does = KINDS[rule.kind]?.does(zone && zoneLabel(zone, site));
  const lasting = rule.minutes ? ` for ${rule.minutes} minute${rule.minutes === 1 ? "" : "s"}` : "";
  const when =
    typeof rule.hours === "string"
      ? HOURS[rule.hours]
      : `from ${rule.hours[0]} to ${rule.hours[1]}`;
  const unless = rule.unless_escorted ? ", unless staff are with them" : "";
  const rest = rule.unnamed || ofBed ? "" : " Not for someone who was never named.";
  return `Alarm when ${who.join(" or ")} ${does}${lasting} ${when}${unless}.${rest}`;
}
