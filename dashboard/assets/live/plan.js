// The floor plan and the scan points on it.
import { colour } from "../dom.js";
import { t } from "../language.js";
import { roomNumber } from "../words.js";
import { hatchUnwatched, isMonitored } from "./coverage.js";

const FONT = 'Inter, system-ui, "Noto Sans CJK TC", sans-serif';

/** Returns the rooms that are not monitored, and the boxes of the words, which callouts avoid. */
export function drawPlan(context, view, site, working, picture) {
  const rooms = site.zones.filter((zone) => ["room", "bathroom"].includes(zone.kind));
  context.fillStyle = colour("floor");
  for (const room of rooms) {
    outline(context, view, room);
    context.fill();
  }
  if (picture?.naturalWidth) drawPicture(context, view, site.picture, picture);
  const others = site.zones.filter((zone) => !rooms.includes(zone));
  for (const zone of others) drawZone(context, view, zone);
  hatchUnwatched(context, view, site, rooms, working);
  Object.assign(context, { strokeStyle: colour("wall"), lineWidth: view.scale > 25 ? 4 : 2, lineCap: "square" });
  context.beginPath();
  for (const [from, to] of site.walls) {
    context.moveTo(...view.toScreen(...from));
    context.lineTo(...view.toScreen(...to));
  }
  context.stroke();
  for (const scanner of site.scanners) drawScanner(context, view, scanner, working.includes(scanner.device));
  const unwatched = rooms.filter((room) => !isMonitored(site, room, working));
  const boxes = rooms.flatMap((room) => nameRoom(context, view, room, unwatched.includes(room)));
  const named = others.flatMap((zone) => nameZone(context, view, zone));
  return { unwatched, boxes: [...boxes, ...named], aeds: site.aeds.map((aed) => drawAed(context, view, aed)) };
}

export function drawScans(context, view, scans) {
  context.fillStyle = colour("scan");
  for (const cm of scans.values()) {
    for (let i = 0; i < cm.length; i += 2) {
      const [x, y] = view.toScreen(cm[i] / 100, cm[i + 1] / 100);
      context.fillRect(x - 1, y - 1, 2, 2);
    }
  }
}

function outline(context, view, zone) {
  const corners = zone.corners.map((corner) => view.toScreen(...corner));
  context.beginPath();
  for (const corner of corners) context.lineTo(...corner);
  context.closePath();
  const [xs, ys] = [0, 1].map((axis) => corners.map((corner) => corner[axis]));
  return [Math.min(...xs), Math.min(...ys), Math.max(...xs), Math.max(...ys)];
}

/** Writes the first of the texts that fits, and returns its box in a list. */
function label(context, texts, x, y, fillStyle, textAlign, maxWidth, px = 13) {
  Object.assign(context, { fillStyle, textAlign, textBaseline: "middle", font: `600 ${px}px ${FONT}` });
  const text = texts.find((option) => context.measureText(option).width < maxWidth);
  if (!text) return [];
  context.fillText(text, x, y);
  const { width } = context.measureText(text);
  return [[textAlign === "center" ? x - width / 2 : x, y - px / 2, width, px]];
}

function drawPicture(context, view, { x, y, width_m, height_m }, picture) {
  context.globalAlpha = 0.15;
  context.drawImage(picture, ...view.toScreen(x, y + height_m), width_m * view.scale, height_m * view.scale);
  context.globalAlpha = 1;
}

function nameRoom(context, view, room, unwatched) {
  const [left, top, right] = outline(context, view, room);
  const px = Math.max(9, Math.min(view.scale * 0.3, 14));
  const write = (texts, line, tone) => label(context, texts, left + px * 0.8, top + px * line, colour(tone), "left", right - left - px, px);
  const name = write([room.name.toUpperCase(), roomNumber(room.name), ...shortened(room.name)], 1.4, "muted");
  return unwatched ? [...name, ...write([t("not monitored")], 2.7, "text")] : name;
}

function drawZone(context, view, zone) {
  const guarded = ["exit", "restricted"].includes(zone.kind);
  outline(context, view, zone);
  context.setLineDash(guarded || zone.kind === "ignore" ? [6, 5] : []);
  context.fillStyle = colour(guarded ? "guarded" : "furniture");
  context.strokeStyle = colour(guarded ? "guarded-edge" : "furniture-edge");
  context.lineWidth = 1.5;
  context.fill();
  context.stroke();
  context.setLineDash([]);
}

const shortened = (name) => Array.from(name, (_, cut) => `${name.slice(0, name.length - cut).trim()}…`).slice(1);

/** A zone that raises alarms is always named, beside itself if it is too small. Furniture is, where it fits. */
function nameZone(context, view, zone) {
  const [left, top, right, bottom] = outline(context, view, zone);
  const guarded = ["exit", "restricted"].includes(zone.kind);
  const write = (y, maxWidth, px) => label(context, [zone.name], (left + right) / 2, y, colour(guarded ? "text" : "muted"), "center", maxWidth, px);
  const inside = view.scale > 35 || guarded ? write(Math.max(bottom - 13, (top + bottom) / 2), right - left, view.scale > 35 ? 13 : 10) : [];
  if (inside.length || !guarded) return inside;
  context.font = `600 10px ${FONT}`;
  const half = context.measureText(zone.name).width / 2 + 2;
  const x = Math.max(half, Math.min((left + right) / 2, view.width - half));
  return label(context, [zone.name], x, bottom + 8, colour("text"), "center", Infinity, 10);
}

function drawScanner(context, view, scanner, working) {
  const [[x, y], size] = [view.toScreen(scanner.x, scanner.y), Math.max(3, Math.min(view.scale * 0.16, 10))];
  const tone = colour(working ? "wall" : "low");
  Object.assign(context, { strokeStyle: tone, fillStyle: tone, lineWidth: 1.5 });
  context.beginPath();
  context.arc(x, y, size, 0, 2 * Math.PI);
  context.stroke();
  if (!working) return label(context, ["✕"], x, y + 1, tone, "center", Infinity, size * 1.3);
  context.beginPath();
  context.arc(x, y, size / 2, 0, 2 * Math.PI);
  context.fill();
}

function drawAed(context, view, aed) {
  const [[x, y], px] = [view.toScreen(...aed), view.scale > 25 ? 13 : 9];
  const box = [x - px * 1.7, y - px * 0.9, px * 3.4, px * 1.8];
  context.fillStyle = colour("aed");
  context.beginPath();
  context.roundRect(...box, 5);
  context.fill();
  label(context, ["AED"], x, y + 1, "white", "center", Infinity, px);
  return box;
}
