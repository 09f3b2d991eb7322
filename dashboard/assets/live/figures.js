// Everyone who is drawn on the map: the tracks, and alarms whose person has no track.
import { colour } from "../dom.js";
import { RANK } from "../ward.js";

const TRAIL_S = 5;
const TRAIL_STEP_M = 0.25;

export function follow(figures, ward) {
  if (ward.frame?.reset) figures.clear(); // a replay has jumped
  const shown = [...ward.people, ...untracked(ward)];
  const present = new Set(shown.map(({ track }) => track));
  for (const track of figures.keys()) if (!present.has(track)) figures.delete(track);
  for (const presence of shown) {
    const { track, person, x, y } = presence;
    const figure = figures.get(track) ?? { x, y, trail: [] };
    figure.trail = figure.trail.filter(({ t }) => t <= ward.t && ward.t - t < TRAIL_S);
    const last = figure.trail.at(-1);
    if (!last || Math.hypot(figure.x - last.x, figure.y - last.y) > TRAIL_STEP_M) {
      figure.trail.push({ t: ward.t, x: figure.x, y: figure.y });
    }
    const own = presence.alarm ?? (person ? ward.alarmsOf(person)[0] : ward.alarms.find((alarm) => alarm.track === track));
    const marked = ward.markOf(track) === "staff" ? "staff" : "unnamed";
    const role = person ? (ward.profiles[person]?.role ?? "resident") : marked;
    figures.set(track, Object.assign(figure, { presence, alarm: own, tone: own?.priority ?? role }));
  }
}

function untracked(ward) {
  const isTracked = (alarm) => ward.people.some((p) => (alarm.person ? p.person === alarm.person : p.track === alarm.track));
  return ward.incidents
    .filter(({ lead }) => lead.x !== null && RANK[lead.priority] > RANK.low && !isTracked(lead))
    .filter(({ lead }) => lead.person === null || ward.alarmsOf(lead.person)[0] === lead)
    .map(({ id, lead }) => ({ track: id, person: lead.person, x: lead.x, y: lead.y, seen: false, alarm: lead }));
}

export function drawTrail(context, view, figure) {
  if (figure.trail.length < 2) return;
  Object.assign(context, { strokeStyle: colour(figure.tone), lineWidth: 4, globalAlpha: 0.22 });
  context.beginPath();
  for (const { x, y } of [...figure.trail, figure]) context.lineTo(...view.toScreen(x, y));
  context.stroke();
  context.globalAlpha = 1;
}

export const figureRadius = (view) => Math.min(13, Math.max(5, view.scale * 0.22));

/** Staff are diamonds. A ring in place of a dot has no name, or a name or place that is not certain. */
export function drawFigure(context, view, figure, now) {
  const [[x, y], radius] = [view.toScreen(figure.x, figure.y), figureRadius(view)];
  const circle = (r) => (context.beginPath(), context.arc(x, y, r, 0, 2 * Math.PI));
  Object.assign(context, { strokeStyle: colour(figure.tone), fillStyle: colour(figure.tone), lineWidth: 2.5 });
  for (let ring = 0; figure.tone === "high" && ring < 3; ring++) {
    const age = (now / 1500 + ring / 3) % 1;
    context.globalAlpha = 0.8 * (1 - age);
    circle(radius * (1 + 5 * age));
    context.stroke();
  }
  const { person, seen, unsure, presumed, alarm: untrackedAlarm } = figure.presence;
  const solid = figure.tone === "staff" || (person && !unsure && !presumed && !untrackedAlarm);
  context.globalAlpha = seen || figure.alarm ? 1 : 0.6;
  circle(radius);
  if (figure.tone === "staff") {
    context.beginPath();
    for (const [dx, dy] of [[1, 0], [0, 1], [-1, 0], [0, -1]]) context.lineTo(x + dx * radius * 1.25, y + dy * radius * 1.25);
  }
  context.setLineDash(solid ? [] : [4, 5]);
  context[solid ? "fill" : "stroke"]();
  context.setLineDash([]);
  context.globalAlpha = 1;
}

export function drawWays(context, view, ward) {
  for (const incident of ward.incidents) {
    const { staff, aed } = ward.guides.get(incident.id) ?? {};
    const arrest = incident.alarms.some(({ kind }) => ward.kinds[kind]?.arrest);
    for (const [guide, tone, dash] of [[arrest && aed, "aed-way", [9, 7]], [staff, "text", [1, 8]]]) {
      if (!guide) continue;
      Object.assign(context, { strokeStyle: colour(tone), lineWidth: tone === "text" ? 3 : 2 });
      context.setLineDash(dash);
      context.beginPath();
      for (const point of guide.way) context.lineTo(...view.toScreen(...point));
      context.stroke();
    }
  }
  context.setLineDash([]);
}
