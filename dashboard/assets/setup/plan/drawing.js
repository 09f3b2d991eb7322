// What both editors draw: the site as SVG, and the live points and people on the canvas.
import { colour } from "../../dom.js";
import { t } from "../../language.js";
import { svg } from "./board.js";
import { reposed } from "./geometry.js";

const UNPLACED = { x: 0, y: 0, heading: 0, mirrored: false };
export const TURN_HANDLE_PX = 56;

/** Everything that the view should fit. */
export function extent(site, ward) {
  const { picture: p } = site;
  const drawn = [...site.walls.flat(), ...(p ? [[p.x, p.y], [p.x + p.width_m, p.y + p.height_m]] : [])];
  const scanned = drawn.length ? [] : [...ward.scans.values()].flatMap(points);
  return [...drawn, ...scanned, ...site.zones.flatMap((zone) => zone.corners), ...site.scanners.map((s) => [s.x, s.y])];
}

function points(cm) {
  return Array.from({ length: cm.length / 2 }, (_, i) => [cm[2 * i] / 100, cm[2 * i + 1] / 100]);
}

/** The picture and a grid. The image is kept between renders, so that it is fetched once. */
export function backdrop() {
  const image = svg("image", { class: "picture", preserveAspectRatio: "none" });
  return (board, picture) => {
    if (!picture) return grid(board);
    const [x, y] = board.toScreen([picture.x, picture.y + picture.height_m]);
    const href = `/api/site/picture?${picture.digest}`;
    const place = { href, x, y, width: picture.width_m * board.scale, height: picture.height_m * board.scale };
    for (const [name, value] of Object.entries(place)) {
      if (image.getAttribute(name) !== `${value}`) image.setAttribute(name, value);
    }
    return [image, ...grid(board)];
  };
}

function grid(board) {
  const step = board.scale > 20 ? 1 : 5;
  const [[x0, y1], [x1, y0]] = [board.toPlan([0, 0]), board.toPlan([board.width, board.height])];
  let d = "";
  for (let x = Math.ceil(x0 / step) * step; x < x1; x += step) d += `M${board.toScreen([x, 0])[0]} 0V${board.height}`;
  for (let y = Math.ceil(y0 / step) * step; y < y1; y += step) d += `M0 ${board.toScreen([0, y])[1]}H${board.width}`;
  return [svg("path", { class: "grid", d }), svg("text", { class: "note", x: 10, y: board.height - 10 }, t("Squares are {m} m", { m: step }))];
}

export function path(board, lines, kind, closed = false) {
  const d = lines.map((line) => `M${line.map((point) => board.toScreen(point)).join("L")}${closed ? "Z" : ""}`);
  return svg("path", { class: kind, d: d.join("") });
}

export function dot(board, point, kind, r = 7) {
  const [cx, cy] = board.toScreen(point);
  return svg("circle", { class: kind, cx, cy, r });
}

export function zoneShape(board, zone, state = "") {
  const corners = zone.corners.map((corner) => board.toScreen(corner));
  const [x, y] = corners.reduce((best, corner) => (corner[0] + corner[1] < best[0] + best[1] ? corner : best));
  const label = svg("text", { x: x + 6, y: y + 16 }, zone.name);
  return svg("g", { class: `zone ${zone.kind} ${state}` }, path(board, [zone.corners], "", true), label);
}

export function fixtures(board, site) {
  const aed = (point) => {
    const [x, y] = board.toScreen(point);
    return svg("g", { class: "aed" }, svg("rect", { x: x - 18, y: y - 10, width: 36, height: 20, rx: 4 }), svg("text", { x, y: y + 4 }, "AED"));
  };
  return [path(board, site.walls, "wall"), path(board, site.doors, "door"), ...site.aeds.map(aed)];
}

export function turnHandle(board, { x, y, heading }) {
  const length = TURN_HANDLE_PX / board.scale;
  return [x + length * Math.cos(heading), y + length * Math.sin(heading)];
}

export function scannerShape(board, scanner, selected) {
  const [at, tip] = [[scanner.x, scanner.y], turnHandle(board, scanner)];
  const [x, y] = board.toScreen(at);
  return svg(
    "g",
    { class: `scanner ${selected ? "selected" : ""}` },
    selected && [path(board, [[at, tip]], "arm"), dot(board, tip, "handle")],
    dot(board, at, "body", 9),
    svg("text", { x, y: y + 24 }, scanner.device),
  );
}

/** `moving` is a scanner at a pose that is not saved yet. Its points follow it at once. */
export function paintLive(context, board, ward, moving) {
  for (const [device, cm] of ward.scans) {
    const own = moving?.device === device;
    const saved = ward.site?.scanners.find((scanner) => scanner.device === device) ?? UNPLACED;
    context.fillStyle = own ? colour("trace") : "#7fb2d9aa";
    for (const point of points(cm)) {
      const [x, y] = board.toScreen(own ? reposed(point, saved, moving) : point);
      context.fillRect(x - 1.5, y - 1.5, 3, 3);
    }
  }
  context.fillStyle = context.strokeStyle = colour("text");
  for (const { x, y, seen } of ward.people) {
    context.beginPath();
    context.arc(...board.toScreen([x, y]), 8, 0, 2 * Math.PI);
    if (seen) context.fill();
    else context.stroke();
  }
}
