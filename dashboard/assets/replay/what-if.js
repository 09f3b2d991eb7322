// Run the stretch again with other settings, and list the alarms gained, lost and moved.
import { api } from "../api.js";
import { el } from "../dom.js";
import { t } from "../language.js";
import { attempt, button, checkbox, field, form } from "../setup/forms.js";
import { PRIORITIES } from "../setup/rule-words.js";
import { changeWords } from "./change-words.js";
import { jobList } from "./jobs.js";
import { settingFields } from "./setting-fields.js";

const BEFORE_ALARM_S = 10;
const CHANGES = { gained: "Gained", lost: "Lost", moved: "Moved" };

export function whatIfTool(root, player) {
  const [editor, list] = [el("div"), el("div")];
  const jobs = jobList(list, player, {
    wanted: ({ task }) => task.type === "what_if",
    title: ({ task }) => tried(player, task),
    result: async ({ id, task }) => comparison(player, task, await api("GET", `/review/jobs/${id}/result`)),
  });
  root.append(el("h2", {}, t("What if")), editor, list);
  attempt(editor, async () => {
    const settings = settingFields(player, await api("GET", `/review/settings?t=${player.stretch[1]}`));
    async function submit(typed) {
      const changes = settings.changes(typed);
      if (!changes.length && !typed.today) throw new Error(t("Change a setting first."));
      await jobs.start({ type: "what_if", changes, todays_settings: typed.today });
    }
    const today = field(t("Start from today's settings"), checkbox("today", false));
    const hint = el("p.hint", {}, t("This changes nothing on the ward, and pages nobody."));
    editor.append(form({ action: t("Run it again"), submit }, hint, settings.sections, today));
  });
  return () => {
    jobs.stop();
    player.differences = [];
  };
}

function tried(player, { changes, todays_settings }) {
  const words = changes.map((change) => changeWords(player, change));
  return [todays_settings && t("Today's settings"), ...words].filter(Boolean).join(t("; "));
}

function comparison(player, task, { differences, unchanged }) {
  player.differences = differences;
  const count = (change) => differences.filter((each) => each.change === change).length;
  const counts = { gained: count("gained"), lost: count("lost"), moved: count("moved"), unchanged };
  return el(
    ".comparison",
    {},
    el("p", {}, t("{gained} gained, {lost} lost, {moved} moved, {unchanged} unchanged", counts)),
    differences.map((each) => difference(player, task, each)),
  );
}

function difference(player, task, each) {
  const { before, after, later_s: later } = each;
  const side = after ?? before;
  const details = [
    player.clock.write(side.t, "exact"),
    later && t(later > 0 ? "{s} s later" : "{s} s sooner", { s: Math.abs(later) }),
    before && after && before.priority !== after.priority && `${PRIORITIES[before.priority]} → ${PRIORITIES[after.priority]}`,
  ];
  const watch = () => player.watch(side.t - BEFORE_ALARM_S, [task.start, task.end], each.person);
  return el(
    ".difference",
    { "data-tone": side.priority },
    el("strong", {}, t(CHANGES[each.change])),
    el("span", {}, player.describe(each), el("small.hint", {}, details.filter(Boolean).join(" · "))),
    button(t("Watch"), watch, "small"),
  );
}
