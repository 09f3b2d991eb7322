// Facts in a carer's words. On a screen that visitors can see, none of them is a diagnosis.
import { locale, t } from "./language.js";
import { asPresumed, whyPresumed } from "./names/presumed.js";
import { screen } from "./screen.js";

export const MARKS = { low: "!", medium: "!!", high: "!!!" };
export const ABSENCES = {
  washing: t("washing"),
  charging: t("on charge"),
  declining: t("declining"),
  out: t("out"),
  hospital: t("in hospital"),
  moved_out: t("moved out"),
  died: t("died"),
};
export const OUTCOMES = {
  helped: t("Needed help, and was helped"),
  emergency: t("Emergency services called"),
  no_harm: t("Real, but no help needed"),
  false_alarm: t("False alarm"),
  cleared: t("Cleared by itself"),
  not_monitored: t("Monitoring was paused"),
  wearer_ok: t("Said they were all right"),
  moved_out: t("Moved out"),
  died: t("Died"),
  expected_death: t("Died, as expected"),
};
export const TRACK_MARKS = { staff: t("Staff"), visitor: t("Visitor"), escorted: t("Escorted") };
const RULES = {
  exit: [t("At an exit"), t("went to an exit")],
  restricted: [t("In a restricted area"), t("went into a restricted area")],
  out_of_bed: [t("Out of bed a long time"), t("not back in bed")],
  too_long: [t("In one place a long time"), t("has not come out")],
  no_movement: [t("Not moving"), t("no movement seen")],
  other_bedroom: [t("In another's bedroom"), t("went into another resident's bedroom")],
  bed_exit: [t("Getting out of bed alone"), t("at risk of falling, and up with nobody there")],
  on_floor: [t("On the floor"), t("seen on the floor")],
  slide: [t("May have slid to the floor"), t("lying where there is no bed")],
  hard_landing: [t("May have fallen"), t("landed hard")],
  data_gap: [t("May have fallen"), t("tipped over during a gap in the signal")],
};
const POSTURES = { supine: t("on back"), prone: t("on front"), left: t("left side"), right: t("right side") };
const CLOCKLESS_BEFORE = 1e8; // files with no clock count from 0

export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const joined = (...parts) => parts.filter(Boolean).join(" · ");

export function duration(seconds) {
  const whole = Math.max(0, Math.floor(seconds));
  const pad = (n) => String(n).padStart(2, "0");
  const [h, m, s] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60, whole % 60];
  return h ? `${h}:${pad(m)}:${pad(s)}` : `${m}:${pad(s)}`;
}

export function roughly(seconds) {
  const minutes = Math.floor(seconds / 60);
  if (minutes < 1) return t("{s} s", { s: Math.max(0, Math.round(seconds)) });
  return minutes < 60 ? t("{m} min", { m: minutes }) : t("{h} h {m} min", { h: Math.floor(minutes / 60), m: minutes % 60 });
}

const formats = new Map();

/** A time in the home's own zone. */
export function clock(ward, at, timeStyle = "short", dateStyle = undefined) {
  if (at < CLOCKLESS_BEFORE) return duration(at);
  const key = `${ward.site.time_zone} ${timeStyle} ${dateStyle}`;
  const options = { timeStyle, dateStyle, timeZone: ward.site.time_zone, hourCycle: "h23" };
  if (!formats.has(key)) formats.set(key, new Intl.DateTimeFormat(locale, options));
  return formats.get(key).format(at * 1000);
}

export const isTechnical = (ward, alarm) => ward.kinds[alarm.kind]?.group === "technical";
const isPrivate = (ward, alarm) => screen.visitors && !isTechnical(ward, alarm) && !alarm.practice && alarm.kind !== "checks_due";

export function subject(ward, alarm) {
  if (alarm.person) return asPresumed(ward.name(alarm.person), alarm.presumed);
  if (alarm.devices?.length) return t("{n} devices", { n: alarm.devices.length });
  if (alarm.track != null) return t("Someone not identified");
  const scanner = ward.site.scanners.find(({ device }) => device === alarm.device);
  const room = scanner && zoneAt(ward, scanner, "bathroom", "room")?.name;
  if (room || !screen.visitors || !alarm.device) return room ?? alarm.device;
  return ward.site.zones.find(({ id }) => id === alarm.zone)?.name || null; // its name here is an alias
}

export function headline(ward, alarm) {
  if (isPrivate(ward, alarm)) return t("Help needed");
  if (["or the strap has come off", "or the heart has stopped"].includes(alarm.detail)) return t("No heartbeat, or strap off");
  return RULES[alarm.rule]?.[0] ?? t(ward.kinds[alarm.kind]?.headline ?? alarm.kind);
}

/** What was measured, with nothing that changes from moment to moment. */
export function plainFinding(ward, alarm) {
  if (isPrivate(ward, alarm)) return t("help needed");
  const kind = ward.kinds[alarm.kind];
  const words = RULES[alarm.rule]?.[1] ?? t(kind?.finding ?? alarm.kind);
  if (alarm.devices?.length) return t("silent together: check the network and its power");
  if (alarm.detail) return `${words}${t(": ")}${inParts(alarm.detail)}`;
  return alarm.value == null ? words : `${words} ${Math.round(alarm.value * 10) / 10} ${kind?.unit ?? ""}`.trim();
}

/** A finding and its detail are texts of their own. */
export const inParts = (text) => text.split(": ").map((part) => t(part)).join(t(": "));

/** A name or a place from the server stays as staff wrote it. Only our words beside it are translated. */
export function qualified(name) {
  if (!name) return name;
  if (["Someone not identified", "Place not known"].includes(name)) return t(name);
  const after = [" (presumed)", " (assumed)", " devices together"].find((ours) => name.endsWith(ours));
  const words = after ? name.slice(0, -after.length) + t(after) : name;
  return words.replace(/(^|\(now: )near /, (_, before) => before + t("near ")).replace("(now: ", t("(now: "));
}

export function finding(ward, alarm) {
  const words = plainFinding(ward, alarm);
  if (isPrivate(ward, alarm)) return words;
  const shift = ward.statuses[alarm.person]?.st_mv;
  if (alarm.late) return t("{words}, reported late", { words });
  if (alarm.ended_at !== null && ward.kinds[alarm.kind]?.group === "heart") {
    // A cause also ends when its signal is lost, which must not read as a recovery.
    const watched = ward.statuses[alarm.person]?.heart_monitored;
    return watched ? t("{words}, now stopped", { words }) : t("{words}, no signal now", { words });
  }
  if (alarm.kind === "fall" && alarm.seen_by_scanner && !alarm.rule) return t("fell and dropped from view");
  if (alarm.kind !== "ischemia" || shift == null) return words;
  return `${words}, ST ${shift < 0 ? "−" : "+"}${Math.abs(shift).toFixed(2)} mV`;
}

export function alarmLine(ward, alarm) {
  const words = alarm.practice ? headline(ward, alarm) : capital(finding(ward, alarm));
  return `${MARKS[alarm.priority]} ${words}`;
}

export function findings(ward, { alarms }) {
  const answers = { asking: t("being asked"), no_answer: t("no answer"), ok: t("says all right"), help: t("asks for help") };
  if (alarms.every((alarm) => isPrivate(ward, alarm))) return "";
  const answer = alarms.find((alarm) => alarm.answer)?.answer;
  return [...new Set(alarms.map((alarm) => finding(ward, alarm))), answers[answer]].filter(Boolean).join(t(", "));
}

export function progress(ward, { id, stage, lead, alarms }) {
  if (alarms.some((alarm) => alarm.needs_help) && stage === "calling") return t("A CARER NEEDS HELP");
  const level = Math.max(...alarms.map((alarm) => alarm.escalation));
  if (stage === "calling") return level && !lead.practice ? t("escalated") : "";
  if (lead.priority === "low" || isTechnical(ward, lead)) return t("seen");
  const who = ward.answeredBy?.[id]?.replace(/(^|\s)\S/gu, (initial) => initial.toUpperCase());
  if (who) return stage === "going" ? t("{who} is going", { who }) : t("{who} is there", { who });
  return stage === "going" ? t("someone is going") : t("someone is there");
}

export const resuscitation = (ward, person) => decisionWords(ward.profiles[person]?.resuscitation);

export const toBeConfirmed = ({ status = "not_recorded", date, author, in_doubt }) => status !== "not_recorded" && (in_doubt || !date || !author);

export function decisionWords(decision) {
  const status = resuscitationWords(decision?.status);
  return decision && toBeConfirmed(decision) ? t("{status} (to be confirmed)", { status }) : status;
}

export function resuscitationWords(status) {
  const words = { for: t("for resuscitation"), not_for: t("NOT for resuscitation") };
  return words[status] ?? t("resuscitation status not recorded");
}

export function absenceLine(ward, person) {
  const { absence, until } = ward.care[person] ?? {};
  if (!absence) return null;
  if (screen.visitors) return t("Not monitored");
  const by = ward.absentBy[person];
  return joined(
    t("Not monitored: {why}", { why: ABSENCES[absence] }),
    ["out", "hospital", "moved_out"].includes(absence) && ward.statuses[person]?.heart_monitored && t("sensor is on: resume?"),
    by && t("said {who}", { who: by }),
    until && t("until {time}", { time: clock(ward, until) }),
  );
}

export function heartLine(status) {
  if (!status?.heart_monitored) return t("Heart not monitored");
  if (screen.visitors) return t("Monitored");
  if (status.scd === "danger") return t("SCD danger");
  const st = status.ischemia == null ? null : status.ischemia ? t("Ischemia") : t("ST ok");
  return joined(st, status.scd === "warning" ? t("SCD warning") : t("rhythm ok"));
}

export function contains(corners, x, y) {
  let inside = false;
  corners.forEach(([x1, y1], i) => {
    const [x2, y2] = corners[(i + 1) % corners.length];
    if (y1 > y !== y2 > y && x < x1 + ((y - y1) * (x2 - x1)) / (y2 - y1)) inside = !inside;
  });
  return inside;
}

/** Of the zones at a place, one of the earliest kind given. */
export function zoneAt(ward, { x, y }, ...kinds) {
  const here = ward.site.zones.filter((zone) => kinds.includes(zone.kind) && contains(zone.corners, x, y));
  return here.sort((a, b) => kinds.indexOf(a.kind) - kinds.indexOf(b.kind))[0];
}

export const ownRoom = (ward, person) => ward.site.zones.find(({ id }) => id === ward.profiles[person]?.room)?.name;

/** "Room 12" is "12" where space is short. */
export const roomNumber = (name = "") => name.match(/\w*\d[\w.-]*/)?.[0] ?? name;

export function whereabouts(ward, person) {
  const status = ward.statuses[person];
  if (status?.heard_in) return t("In {ward}", { ward: status.heard_in });
  const here = ward.people.find((presence) => presence.person === person);
  const spot = here ?? status?.last_seen;
  if (!spot) return t("Place not known");
  const room = zoneAt(ward, spot, "bathroom", "room")?.name ?? t("On the map");
  if (!here) return t("Last seen {room}, {time} ago", { room, time: roughly(ward.t - spot.t) });
  if (here.unsure || here.presumed) return joined(t("Probably {room}", { room }), whyPresumed(here.presumed));
  if (status?.posture && status.posture !== "upright") {
    const lying = zoneAt(ward, spot, "bed") ? t("in bed") : t("lying down");
    return [room, lying, POSTURES[status.posture]].filter(Boolean).join(t(", "));
  }
  return status?.walking ? [room, t("walking")].join(t(", ")) : room;
}

function zonePlace(ward, alarm, room) {
  const zone = ward.site.zones.find(({ id }) => id === alarm.zone);
  const spot = ward.people.find((p) => (alarm.person ? p.person === alarm.person : p.track === alarm.track));
  if (!zone || alarm.device || (spot ? contains(zone.corners, spot.x, spot.y) : alarm.ended_at === null)) return zone?.name || room;
  const here = spot && (zoneAt(ward, spot, "bathroom", "room")?.name ?? t("On the map"));
  const now = here ? t("Now in {room}", { room: here }) : alarm.person ? whereabouts(ward, alarm.person) : t("No longer on the map");
  return joined(now, zone.name && t("it happened at {zone}", { zone: zone.name }));
}

export function alarmPlace(ward, alarm) {
  const status = ward.statuses[alarm.person];
  const tracked = ward.people.some(({ person }) => person && person === alarm.person);
  const room = alarm.x == null ? null : zoneAt(ward, alarm, "bathroom", "room")?.name;
  if (alarm.zone) return zonePlace(ward, alarm, room);
  if (!alarm.person) return room;
  if ((alarm.track != null || alarm.seen_by_scanner) && !alarm.wearable && room) return joined(room, whyPresumed(alarm.presumed));
  if (tracked || status?.heard_in || (status?.last_seen && !alarm.assumed)) return whereabouts(ward, alarm.person);
  if (alarm.assumed) {
    const guess = t("Place not known: try {room} (assumed)", { room: ownRoom(ward, alarm.person) ?? room });
    return joined(guess, status?.last_seen && whereabouts(ward, alarm.person));
  }
  return room ? t("Last seen {room}", { room }) : t("Place not known");
}
