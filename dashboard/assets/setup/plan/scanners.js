// The tool that places scanners over their live points: drag, turn, mirror or align.
import { api } from "../../api.js";
import { el } from "../../dom.js";
import { t } from "../../language.js";
import { navigate } from "../../navigate.js";
import { attempt, button, checkbox, field, form, number, select } from "../forms.js";
import { turnHandle } from "./drawing.js";
import { distance, nearest, shifted } from "./geometry.js";

const WALK_S = 20;
const HEIGHTS = [
  [0.201, t("Ankle height sees someone lying on the floor, best at 0.10 to 0.15 m and facing the long side of the bed. It cannot see anyone in bed or with their feet up, and chair legs hide people.")],
  [0.301, t("Shin height sees the trunk of most who lie on the floor, but can pass over a slim person. It cannot see anyone in bed, and chair legs hide people.")],
  [0.6, t("Knee height sees legs and wheelchairs. It cannot see anyone in bed or flat on the floor, and beds and sofas block it.")],
  [0.85, t("Hip height cannot see anyone on the floor or flat in bed, and tables and chair backs block it.")],
  [1.051, t("Waist height sees people standing and sitting, and sees them drop from view. It cannot see anyone on the floor, or rolling out of bed.")],
  [1.251, t("Chest height sees people standing, and most who sit. It cannot see anyone on the floor, in bed, or sliding from a chair.")],
  [Infinity, t("Head height cannot see anyone seated, in a wheelchair, in bed or on the floor, and misses short or stooped people.")],
];

const degrees = (radians) => Math.round(((((radians * 180) / Math.PI) % 360) + 360) * 10) % 3600 / 10;
const heightWords = (m) => (m > 0 ? HEIGHTS.find(([below]) => m < below)[1] : t("Measure from the floor to the spinning head."));

export function scannerTool({ store, ward, board, panel }) {
  const [list, detail] = [el("ul.items"), el(".form")];
  let held = null; // { draft, pose, unsaved }
  let listed;

  function hold(device) {
    const draft = store.draft("scanners", device);
    held = draft.was && { draft, pose: { ...draft.was } };
    detail.replaceChildren(...(held ? [poseForm(held), alignment(held)] : []));
    tick();
    board.render();
  }

  /** Saves a new pose, and shows it in the form without touching what else has been typed. */
  async function move(own, { x, y, heading, mirrored }) {
    own.pose = { ...own.pose, x, y, heading, mirrored };
    showPose(own.pose);
    own.unsaved = true;
    await store.save([own.draft, own.pose]);
    own.unsaved = false;
  }

  function showPose({ x, y, heading, mirrored }) {
    const { elements } = detail.querySelector("form");
    const shown = { x: +x.toFixed(3), y: +y.toFixed(3), heading: degrees(heading) };
    for (const [name, value] of Object.entries(shown)) elements[name].value = value;
    elements.mirrored.checked = mirrored;
  }

  function poseForm(own) {
    const { device, height_m } = own.pose;
    const [height, mirror] = [number("height_m", height_m), checkbox("mirrored")];
    const heightField = field(t("Height, m"), height, heightWords(height_m));
    height.oninput = () => (heightField.querySelector(".hint").textContent = heightWords(+height.value.replace(",", ".")));
    mirror.onchange = () => attempt(detail, () => move(own, { ...own.pose, mirrored: mirror.checked }));
    async function submit(typed) {
      own.pose.height_m = typed.height_m;
      const same = typed.heading === degrees(own.pose.heading);
      await move(own, { ...typed, heading: same ? own.pose.heading : (typed.heading * Math.PI) / 180 });
      return t("Saved.");
    }
    const remove = button(t("Take off the plan"), () => attempt(detail, () => store.change("scanners", device, null)), "danger");
    const place = [["x", t("x, m")], ["y", t("y, m")], ["heading", t("Turn, °")]].map(([name, label]) => field(label, number(name, "", { required: true })));
    queueMicrotask(() => held === own && showPose(own.pose));
    return form(
      { submit, buttons: [remove] },
      el("p.hint", {}, t("Drag it, and turn it by its handle, until its green points lie on the walls.")),
      el(".fields.narrow", {}, place),
      field(t("Mirrored: it hangs upside down"), mirror),
      heightField,
    );
  }

  function alignment(own) {
    const others = store.site.scanners.map((scanner) => scanner.device).filter((device) => device !== own.pose.device);
    if (!others.length) return "";
    const from = (device) => distance([own.pose.x, own.pose.y], ["x", "y"].map((axis) => store.piece("scanners", device)[axis]));
    async function submit({ fixed }) {
      root.querySelector(".done").textContent = t("Walk now, for {s} seconds.", { s: WALK_S });
      const asked = api("POST", "/survey/alignment", { fixed, loose: own.pose.device, seconds: WALK_S });
      const { scanner, error_m } = await asked.finally(() => (root.querySelector(".done").textContent = ""));
      if (held === own) await move(own, scanner);
      else await store.save([own.draft, scanner]);
      return t("Aligned. The two agree to {cm} cm.", { cm: Math.max(1, Math.round(error_m * 100)) });
    }
    const options = others.sort((a, b) => from(a) - from(b)).map((device) => [device, device]);
    const root = form({ action: t("Align"), submit }, field(t("Align it to"), select("fixed", null, options), t("Then walk a wide curve, alone, where both can see you.")));
    return root;
  }

  /** The first goes to the origin, where its points are drawn already. */
  async function place(device) {
    const [x, y] = store.site.scanners.length ? board.centre.map(Math.round) : [0, 0];
    await store.change("scanners", device, { device, x, y, heading: 0, mirrored: false, height_m: null });
    hold(device);
    if (store.site.scanners.length === 1) board.fit();
  }

  function tick() {
    const placed = store.site.scanners.map((scanner) => scanner.device);
    const heard = ward.devices.filter((device) => device.kind === "scanner" && device.live).map((d) => d.device);
    const state = JSON.stringify([placed, heard, held?.pose.device]);
    if (state === listed) return;
    listed = state;
    const item = (device) => {
      const known = placed.includes(device);
      const act = () => (known ? hold(device) : attempt(detail, () => place(device)));
      const pick = button(known ? device : t("Place {device}", { device }), act, device === held?.pose.device ? "current" : "");
      pick.append(el("small.hint", {}, heard.includes(device) ? t("sending") : t("silent")));
      return el("li", {}, pick);
    };
    const devices = [...new Set([...placed, ...heard])];
    const none = el("li.hint", {}, t("No scanner is sending yet."), " ", el("a", { href: "/setup/devices", onclick: navigate }, t("Connect one, and it appears here.")));
    list.replaceChildren(...(devices.length ? devices.map(item) : [none]));
  }

  const scannerAt = (point) => store.site.scanners[nearest(store.site.scanners, (s) => distance([s.x, s.y], point), 1.3 * board.reach)];

  panel.replaceChildren(detail, list);
  tick();
  return {
    tick,
    scanner: () => held?.pose,
    update() {
      const saved = held && store.piece("scanners", held.pose.device);
      if (held && !held.unsaved && JSON.stringify(saved) !== JSON.stringify(held.draft.was)) hold(saved?.device);
      tick();
    },
    tap: (point) => scannerAt(point) && hold(scannerAt(point).device),
    grab(from) {
      const turns = held && distance(from, turnHandle(board, held.pose)) < 1.3 * board.reach;
      const under = scannerAt(from)?.device;
      if (!turns && !under) return undefined;
      if (!turns && under !== held?.pose.device) hold(under);
      const [own, start] = [held, held.pose];
      own.unsaved = true;
      return {
        move(to) {
          const [x, y] = shifted([start.x, start.y], from, to);
          own.pose = turns ? { ...start, heading: Math.atan2(to[1] - start.y, to[0] - start.x) } : { ...start, x, y };
        },
        drop: () => attempt(detail, () => move(own, own.pose)),
      };
    },
  };
}
