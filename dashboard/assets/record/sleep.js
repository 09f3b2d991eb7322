// The morning report, the time since the last turn, and calibrating the sensor's tilt.
import { el } from "../dom.js";
import { INK, figureRow, plotStack } from "./charts.js";
import { NOT_ENOUGH, POSTURES, action, lastTurn, lasting, messageLine, summaryTile, t, tiles } from "./figures.js";
import { newest } from "./span.js";

export async function showSleep(root, record) {
  const [summary, chart, caption, message] = [el("div"), el("div.stack"), el("p.muted"), messageLine()];
  const empty = el("p.empty", { hidden: true }, t(NOT_ENOUGH));
  const changed = () => refresh().catch((error) => (message.textContent = error.message));
  const morning = el("input", { type: "date", onchange: changed });
  const present = el("section.panel.screen");
  const caveat = "Apnea is estimated from the heartbeat. It is a reason to ask for a sleep study, and not a diagnosis.";
  root.append(
    el("div.bar.screen", {}, el("label", {}, t("Morning of"), " ", morning)),
    message,
    summary,
    el("section.panel", {}, caption, chart, empty, el("p.muted.small", {}, t(caveat))),
    present,
  );
  const refresh = newest(
    () => record.get("/night", morning.value ? { morning: morning.value } : {}),
    async (night) => {
      if (document.activeElement !== morning) morning.value = night.date;
      const postures = Object.entries(night.posture_min).map(([name, m]) => `${t(POSTURES[name])} ${lasting(m)}`);
      const span = `${record.clock.full(night.start)} – ${record.clock.full(night.end)}`;
      message.textContent = "";
      caption.textContent = [span, ...postures].join(" · ");
      summary.replaceChildren(nightTiles(night));
      const rows = nightRows(night);
      [chart.hidden, empty.hidden] = [!rows.length, rows.length > 0];
      if (rows.length) await plotStack(chart, record.clock, night, rows);
    },
  );
  await Promise.all([record.repeat(30, refresh), showPresent(present, record)]);
}

function nightTiles(night) {
  const hourly = t("{n} min in each hour", { n: night.apnea_min_per_h });
  const apnea = night.apnea_withheld ? [t("Not judged"), t(night.apnea_withheld)] : [lasting(night.apnea_min), hourly];
  return tiles([
    ["Time monitored", lasting(night.monitored_min || null)],
    ["In bed", lasting(night.in_bed_min)],
    ["Bed exits", night.bed_exits],
    ["Turns", night.turns],
    ["Longest unturned", lasting(night.longest_unturned_min)],
    ["Minutes with apnea", ...apnea],
    ...["breathing", "heart_rate"].map((name) => summaryTile(name, night.summary)),
  ]);
}

function nightRows({ series, postures }) {
  const rows = [];
  const band = (y, color) => ({ y, sparse: true, mode: "markers", hoverinfo: "x+y", marker: { symbol: "line-ns", size: 11, line: { color, width: 3 } } });
  const lanes = (names) => ({ type: "category", categoryorder: "array", categoryarray: names, range: [-0.6, names.length - 0.4], nticks: 9 });
  const seen = Object.keys(POSTURES).filter((name) => postures.includes(name));
  if (seen.length) {
    const y = postures.map((name) => name && t(POSTURES[name]));
    rows.push({ title: t("Posture"), traces: [band(y, INK)], axis: lanes(seen.map((name) => t(POSTURES[name])).reverse()) });
  }
  const events = [
    ["Apnea", series.apnea, (value) => value === 1],
    ["Turn", series.turns, (value) => value > 0],
    ["Out of bed", series.in_bed, (value) => value === 0],
  ].filter(([, values, happened]) => values?.some(happened));
  if (events.length) {
    const traces = events.map(([words, values, happened]) => band(values.map((v) => (happened(v) ? t(words) : null)), INK));
    rows.push({ title: t("Events"), traces, axis: lanes(events.map(([words]) => t(words)).reverse()) });
  }
  const figures = ["breathing", "heart_rate", "spo2"].filter((name) => series[name]);
  return [...rows, ...figures.map((name) => figureRow(name, series))];
}

async function showPresent(root, record) {
  const [state, message] = [el("div"), messageLine()];
  async function refresh() {
    const about = await record.get("");
    const { posture, calibrated = [] } = about.live ?? {};
    const every = about.turn_every_h ? t("every {h} h", { h: about.turn_every_h }) : t("no reminder is set");
    state.replaceChildren(
      tiles([
        ["Posture", posture && t(POSTURES[posture])],
        ["Last turn", lastTurn(about), every],
        ["Calibrated", calibrated.map((name) => t(POSTURES[name])).join(", ") || (about.live && t("Not yet"))],
      ]),
    );
  }
  root.append(el("h3", {}, t("Now")), state);
  if (record.staff) {
    const teach = (posture) => () => record.post("/posture", { posture });
    const lessons = Object.entries(POSTURES).filter(([name]) => name !== "lying");
    const how = "To tell the sides apart, press the posture that they are in now: on the back, then on each side.";
    root.append(
      el("div.bar", {}, action("I have turned them", message, () => record.post("/notes", { kind: "turning" }).then(refresh), { class: "primary" })),
      el("p.muted", {}, t(how)),
      el("div.bar", {}, lessons.map(([name, words]) => action(words, message, teach(name))), action("Start again", message, teach(null))),
      message,
    );
  }
  await record.repeat(3, refresh);
}
