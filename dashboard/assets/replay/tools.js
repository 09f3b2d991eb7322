// The panel beside the replay. It is no dialog, so that it never stands between staff and an alarm.
import { el, set, setText } from "../dom.js";
import { t } from "../language.js";
import { button } from "../setup/forms.js";
import { duration } from "../words.js";
import { exportTool } from "./export.js";
import { incidentTool } from "./incidents.js";
import { whatIfTool } from "./what-if.js";

const TOOLS = new Map([["what-if", [t("What if"), whatIfTool]], ["incidents", [t("Incidents"), incidentTool]], ["export", [t("Export"), exportTool]]]);
const SHORTEST_S = 10;

export function tools(buttons, panel, player, options) {
  const [stretch, body] = [el("p"), el(".tool")];
  const elsewhere = el("p.elsewhere", { role: "status" }, t("The playhead is outside this stretch."));
  let reopened = false;
  let stop;

  function open(name, given) {
    stop?.();
    player.tool = name;
    panel.hidden = !name;
    for (const tab of buttons.children) tab.ariaPressed = tab.dataset.tool === name;
    const root = body.appendChild(el("div"));
    body.replaceChildren(root);
    stop = name ? TOOLS.get(name)[1](root, player, { ...options, ...given, open }) : undefined;
    if (!name) player.mark(null);
  }

  const edges = {
    "Start here": ([, to], now) => [now, Math.max(to, now + SHORTEST_S)],
    "End here": ([from], now) => [Math.min(from, now - SHORTEST_S), now],
    "Whole timeline": () => player.overview?.view ?? null,
  };
  const setters = Object.entries(edges).map(([words, edge]) =>
    button(t(words), () => player.mark(edge(player.stretch, player.ward.t)), "small"),
  );
  const unmark = button(t("Around the playhead"), () => player.mark(null), "small");
  panel.append(el("h2", {}, t("The stretch")), stretch, elsewhere, el(".actions", {}, setters, unmark), body);
  for (const [name, [words]] of TOOLS) {
    const onclick = () => open(player.tool === name ? null : name);
    buttons.append(el("button", { "data-tool": name, "aria-pressed": "false", onclick }, words));
  }

  const unsubscribe = player.subscribe(() => {
    for (const tab of buttons.children) tab.disabled = !player.state?.span;
    if (!reopened && player.state?.span) {
      reopened = true;
      if (TOOLS.has(player.tool)) open(player.tool);
    }
    const [from, to] = player.stretch;
    set(unmark, "hidden", !player.marked);
    set(elsewhere, "hidden", !player.marked || (from - 1 <= player.ward.t && player.ward.t <= to + 1));
    const [first, last] = [from, to].map((moment) => player.clock.write(moment, "exact"));
    setText(stretch, `${first} – ${last} (${duration(to - from)})`);
  });
  return () => {
    unsubscribe();
    stop?.();
  };
}
