// Run the stretch again with other settings, and list the alarms and names that differ.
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
const NAME_CHANGES = {
  gained: ["Gained", "{name} is named"],
  lost: ["Lost", "{name} is not named"],
  moved: ["Moved", "{name} is another figure"],
  certain: ["Moved", "{name} is certain, not presumed"],
  presumed: ["Moved", "{name} is only presumed"],
};
const MOST_NAMES = 30;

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

function comparison(player, task, { differences, unchanged, names, names_unchanged_s }) {
  player.differences = differences;
  const count = (change) => differences.filter((each) => each.change === change).length;
  const counts = { gained: count("gained"), lost: count("lost"), moved: count("moved"), unchanged };
  return el(
    ".comparison",
    {},
    el("h3", {}, t("Alarms")),
    el("p", {}, t("{gained} gained, {lost} lost, {moved} moved, {unchanged} unchanged", counts)),
    differences.map((each) => difference(player, task, each)),
    el("h3", {}, t("Names on the map")),
    nameDifferences(player, task, names, names_unchanged_s),
  );
}

function nameDifferences(player, task, names, unchangedS) {
  const lasted = ({ start, end }) => end - start;
  const differentS = names.reduce((sum, each) => sum + lasted(each), 0);
  const totals = { different: differentS.toFixed(1), unchanged: unchangedS.toFixed(1) };
  const longest = new Set([...names].sort((a, b) => lasted(b) - lasted(a)).slice(0, MOST_NAMES));
  const row = (each) => {
    const [change, words] = NAME_CHANGES[each.change];
    const when = t("{time}, for {s} s", { time: player.clock.write(each.start, "exact"), s: lasted(each).toFixed(1) });
    const watch = () => player.watch((each.start + each.end) / 2, [task.start, task.end], each.person);
    return el(
      ".difference.of-name",
      {},
      el("strong", {}, t(change)),
      el("span", {}, t(words, { name: player.ward.name(each.person) }), el("small.hint", {}, when)),
      button(t("Watch"), watch, "small"),
    );
  };
  return el(
    "div",
    {},
    el("p", {}, t("{different} s different, {unchanged} s unchanged", totals)),
    names.filter((each) => longest.has(each)).map(row),
    names.length > MOST_NAMES ? el("p.hint", {}, t("These are the longest {n} of {all}.", { n: MOST_NAMES, all: names.length })) : "",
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
    el("span", {}, player.describe({ ...each, presumed: side.presumed }), el("small.hint", {}, details.filter(Boolean).join(" · "))),
    button(t("Watch"), watch, "small"),
  );
}
