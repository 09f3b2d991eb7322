// The overhead view: the plan, and on it people who glide between frames and leave trails.
import { openPanel } from "../care/panel.js";
import { el, freshContext, set, setText, watchSize } from "../dom.js";
import { t } from "../language.js";
import { screen } from "../screen.js";
import { Callouts } from "./callouts.js";
import { workingScanners } from "./coverage.js";
import { drawFigure, drawTrail, drawWays, follow } from "./figures.js";
import { steer } from "./gestures.js";
import { emptyHint } from "./hint.js";
import { drawPlan, drawScans } from "./plan.js";
import { View } from "./view.js";

const GLIDE_MS = 110;
const REACH_PX = 28;

export function overheadView(root, ward) {
  const [plan, points] = [el("canvas"), el("canvas")];
  const people = el("canvas.people", { tabindex: 0, role: "img", "aria-label": t("Map. Arrow keys pan, plus and minus zoom.") });
  const hint = emptyHint(t("No scanner is sending. Positions appear here when one does."), ward);
  const unwatched = el("p.for-readers");
  const [view, figures, picture] = [new View(), new Map(), new Image()];
  const open = ({ presence: { person, track } }) => openPanel(ward, { person, track });
  const callouts = new Callouts(root, ward, open);
  const size = watchSize(root, update);
  const drawn = { site: null, working: "", scans: -1, at: 0 };
  const announced = new Set();
  picture.onload = () => (drawn.working = null);
  const zoom = steer(people, view, { onMove: update, onTap });
  root.append(plan, points, people, hint, unwatched, zoom);

  function onTap(x, y) {
    const distance = (figure) => Math.hypot(...view.toScreen(figure.x, figure.y).map((value, axis) => value - [x, y][axis]));
    const [nearest] = [...figures.values()].sort((a, b) => distance(a) - distance(b));
    if (nearest && distance(nearest) < REACH_PX) open(nearest);
  }

  /** The view is the viewer's own, unless a new emergency is outside it. */
  function revealEmergencies() {
    const grave = [...figures.values()].filter(({ tone }) => tone === "high");
    if (grave.some(({ alarm, x, y }) => !announced.has(alarm.incident) && !view.shows(x, y))) view.showWhole();
    announced.clear();
    for (const { alarm } of grave) announced.add(alarm.incident);
  }

  function update() {
    if (!ward.site || !size.width) return;
    if (ward.frame?.reset) callouts.update(new Map(), view);
    follow(figures, ward);
    revealEmergencies();
    const [moved, working] = [view.fit(ward, size.width, size.height), workingScanners(ward)];
    if (drawn.site !== ward.site && ward.site.picture) picture.src = `/api/site/picture?digest=${ward.site.picture.digest}`;
    if (moved || drawn.site !== ward.site || drawn.working !== working.join()) {
      const found = drawPlan(freshContext(plan, size.width, size.height), view, ward.site, working, ward.site.picture && picture);
      callouts.avoid = found.boxes;
      setText(unwatched, found.unwatched.map(({ name }) => `${name}: ${t("not monitored")}`).join(". "));
      Object.assign(drawn, { site: ward.site, working: working.join(), scans: -1 });
      set(root.dataset, "zoom", view.isWhole ? "whole" : view.zoom.toFixed(2));
      callouts.keepClear = [...found.aeds, [zoom.offsetLeft, zoom.offsetTop, zoom.offsetWidth, zoom.offsetHeight]];
    }
    set(points, "hidden", !screen.points && ward.site.walls.length > 0);
    if (!points.hidden && drawn.scans !== ward.scanVersion) {
      drawn.scans = ward.scanVersion;
      drawScans(freshContext(points, size.width, size.height), view, ward.scans);
    }
    set(hint, "hidden", ward.scans.size > 0 || ward.site.walls.length > 0);
    callouts.update(figures, view);
  }

  function draw(now) {
    if (!drawn.site) return;
    const share = 1 - Math.exp(-(now - drawn.at) / GLIDE_MS);
    drawn.at = now;
    const context = freshContext(people, view.width, view.height);
    Object.assign(context, { lineCap: "round", lineJoin: "round" });
    drawWays(context, view, ward);
    for (const figure of figures.values()) {
      figure.x += (figure.presence.x - figure.x) * share;
      figure.y += (figure.presence.y - figure.y) * share;
      drawTrail(context, view, figure);
    }
    callouts.draw(context, figures, view, share);
    for (const figure of figures.values()) drawFigure(context, view, figure, now);
  }

  return { update, draw };
}
