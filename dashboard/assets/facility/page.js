// The whole home: a tile for each ward, which stays in view, and every open alarm, most urgent first.
import { api, session } from "../api.js";
import { arrange, el, set, setText } from "../dom.js";
import { t } from "../language.js";
import { onPulse } from "../pulse.js";
import { confirmSheet } from "../setup/forms.js";
import { sound } from "../sound.js";
import { isHeld, settle } from "../steady.js";
import { RANK } from "../ward.js";
import { MARKS, capital, duration, inParts, qualified } from "../words.js";

const STALE_MS = 4000;
const FEW = 3; // with more alarms than this, their rows are made small
const JOIN = "wardwatch join mqtts://user@broker.home --data DIR --ward NAME";

export function mount(root) {
  const [notice, alarms, tiles] = [el("p.notice", { role: "alert" }), el("section.alarms"), el("section.tiles")];
  const more = el("button.more", { hidden: true, onclick: () => alarms.scrollBy({ top: alarms.clientHeight * 0.8 }) });
  root.append(notice, tiles, alarms, more);
  alarms.onscroll = () => countHidden(alarms, more);
  const rows = new Map();
  let home = null;
  let heardAt = performance.now();
  let asking = false;

  async function poll() {
    if (!asking) {
      asking = true;
      api("GET", "/facility")
        .then((answer) => ([home, heardAt] = [answer, performance.now()]), () => {})
        .finally(() => (asking = false));
    }
    if (!home) return;
    const fresh = performance.now() - heardAt < STALE_MS;
    const wards = home.wards.map((ward) => (fresh ? ward : { ...ward, link: "unknown" }));
    setText(notice, headline(home, wards));
    showAlarms(alarms, rows, wards);
    showTiles(tiles, wards);
    countHidden(alarms, more);
    const calling = wards.flatMap((ward) => ward.alarms).filter(({ alarm }) => alarm.calling_since !== null);
    const sounds = (priority) => calling.some(({ alarm }) => alarm.priority === priority);
    sound.request("facility", ["high", "medium"].find(sounds) ?? null);
  }

  poll();
  const stop = onPulse(poll);
  return () => {
    stop();
    sound.request("facility", null);
    home = null;
  };
}

function headline({ joined, connected }, wards) {
  if (!joined) return t("This ward runs by itself. To see other wards here, join each to one broker: {command}", { command: JOIN });
  if (!connected) return t("The broker cannot be reached. Each ward still raises its own alarms.");
  if (!wards.length) return t("No ward has joined yet. On each ward's machine, run: {command}", { command: JOIN });
  const quiet = wards.every((ward) => ward.link === "ok" && !ward.trial && !ward.alarms.length);
  return quiet ? t("No alarms in any ward") : "";
}

function showAlarms(list, rows, wards) {
  const open = wards
    .flatMap((ward) => ward.alarms.map((news) => ({ ...news, ward })))
    .sort((a, b) => RANK[b.alarm.priority] - RANK[a.alarm.priority] || a.alarm.raised_at - b.alarm.raised_at);
  const calls = open.filter(({ alarm }) => alarm.calling_since !== null).map(({ alarm }) => `${alarm.id} ${alarm.calling_since}`);
  const fresh = open.find(({ alarm }) => alarm.calling_since !== null && !list.calls?.includes(`${alarm.id} ${alarm.calling_since}`));
  list.calls = calls;
  set(list.dataset, "many", String(open.length > FEW));
  arrange(list, rows, open.map(({ alarm }) => alarm.id), newRow);
  for (const news of open) writeRow(rows.get(news.alarm.id), news);
  if (fresh && !isHeld(list) && list.scrollTop > 0) list.scrollTop = 0; // a list left scrolled must not hide a new call
}

/** Says how many alarms lie below the end of the list's window. */
function countHidden(list, more) {
  const { bottom } = list.getBoundingClientRect();
  const below = [...list.children].filter((row) => row.getBoundingClientRect().bottom > bottom + 8);
  const red = below.filter((row) => row.dataset.tone === "high").length;
  set(more, "hidden", !below.length);
  setText(more, `↓ ${red ? t("{n} more, {red} red", { n: below.length, red }) : t("{n} more", { n: below.length })}`);
}

function newRow(id) {
  const row = { mark: el("span.mark"), title: el("strong"), detail: el("span"), problem: el("output") };
  const answer = (action) => async () => {
    row.problem.value = t("Telling the ward…");
    row.problem.value = await api("POST", `/facility/${action}/${id}?revision=${row.revision}`).then(() => "", (e) => e.message);
  };
  row.button = el("button.primary", { onclick: answer("acknowledge") }, t("I'm going"));
  row.undo = el("button", { onclick: answer("undo"), hidden: true }, t("Undo"));
  row.element = el("article", {}, row.mark, el("div", {}, row.title, row.detail, row.problem), row.undo, row.button);
  return row;
}

function writeRow(row, { alarm, ward, who, headline, finding, place }) {
  row.element.dataset.tone = alarm.priority;
  if (row.button.hidden !== (alarm.calling_since === null)) settle(row.element);
  row.button.hidden = alarm.calling_since === null;
  row.undo.hidden = alarm.acknowledged_at === null || alarm.attended_at !== null;
  row.revision = alarm.revision;
  setText(row.mark, MARKS[alarm.priority]);
  const subject = alarm.devices?.length ? t("{n} devices", { n: alarm.devices.length }) : qualified(who);
  setText(row.title, [ward.name, subject, t(headline)].filter(Boolean).join(" · "));
  const parts = [
    qualified(place),
    capital(inParts(finding)), // never "stopped": from here, a lost signal and a recovery look alike
    ward.link === "ok" ? t("{time} ago", { time: duration(ward.t - alarm.raised_at) }) : t("as last heard"),
    alarm.calling_since === null && alarm.acknowledged_at !== null && (alarm.attended_at === null ? t("someone is going") : t("someone is there")),
  ];
  setText(row.detail, parts.filter(Boolean).join(" · "));
}

function showTiles(tiles, wards) {
  const facts = wards.map((ward) => ({ ward: ward.ward, name: ward.name, ...tileFacts(ward) }));
  if (tiles.facts === (tiles.facts = JSON.stringify(facts))) return;
  tiles.replaceChildren(...facts.map(tile));
}

function tileFacts({ link, trial, alarms, highest, residents, scanners, wearables }) {
  if (link === "silent") return { tone: "medium", state: `!! ${t("Silent. Go there, or telephone it.")}`, gone: true };
  if (link === "unknown") return { tone: "low", state: `? ${t("Not known")}` };
  if (trial) return { tone: "low", state: t("In a trial: its alarms are not shown here") };
  const count = alarms.length === 1 ? t("1 alarm") : t("{n} alarms", { n: alarms.length });
  const share = ({ live, total }) => ({ n: live, all: total });
  return {
    tone: highest,
    state: alarms.length ? `${MARKS[highest]} ${count}` : t("No alarms"),
    detail: [t("Residents: {n}", { n: residents }), t("{n} of {all} scanners", share(scanners)), t("{n} of {all} wearables", share(wearables))].join(" · "),
  };
}

function tile({ ward, name, tone, state, detail, gone }) {
  const forget = () => api("DELETE", `/facility/wards/${encodeURIComponent(ward)}`);
  const remove = () => confirmSheet(t("Stop expecting {name}?", { name }), t("Do this only for a ward that has closed."), t("Stop expecting it"), forget);
  const button = gone && el("button", { onclick: remove, hidden: true }, t("This ward has closed"));
  if (button) session().then(({ permissions }) => (button.hidden = !permissions.includes("administer")), () => {});
  const parts = [el("h2", {}, name), el("span.state", {}, state), el("span.detail", {}, detail), button];
  return el("article.panel", { "data-tone": tone }, parts);
}
