// Figures and times in words, and the small parts that every view is built from.
import { el } from "../dom.js";
import { t } from "../language.js";

export { t };

export const NOT_ENOUGH = "Not enough data";

/** Words, unit, decimals, and the least that a chart's axis spans, so that noise looks small. */
export const FIGURES = {
  heart_rate: ["Heart rate", "/min", 0, 30],
  breathing: ["Breathing", "/min", 0, 10],
  spo2: ["SpO₂", "%", 0, 6],
  temperature_c: ["Temperature", "°C", 1, 1.5],
  st_mv: ["ST level", "mV", 2, 0.3],
  walked_m: ["Distance walked", "m", 0, 0],
  speed_m_s: ["Walking speed", "m/s", 2, 0.5],
  sdnn_ms: ["SDNN", "ms", 0, 20],
  rmssd_ms: ["RMSSD", "ms", 0, 20],
  sd1_ms: ["SD1", "ms", 0],
  sd2_ms: ["SD2", "ms", 0],
  area_ms2: ["Poincaré area", "ms²", 0, 0],
  vlf_ms2: ["VLF", "ms²", 0],
  lf_ms2: ["LF", "ms²", 0],
  hf_ms2: ["HF", "ms²", 0],
  lf_hf: ["LF/HF", "", 2, 1],
  hf_total: ["HF/total", "", 2, 0.2],
  abp_mmhg: ["Mean arterial pressure", "mmHg", 0, 30],
  icp_mmhg: ["Intracranial pressure", "mmHg", 0, 10],
  cpp_mmhg: ["Perfusion pressure", "mmHg", 0, 30],
};
export const POSTURES = {
  upright: "Upright",
  supine: "On the back",
  left: "Left side",
  right: "Right side",
  prone: "On the front",
  lying: "Lying",
};
export const NOTE_KINDS = {
  complaint: "Complaint",
  note: "Note",
  medication: "Medication",
  turning: "Turning",
  suction: "Suction",
  spot: "Spot report",
};

/** What rounds to nothing has no sign. */
const fixed = (value, decimals) => Number(value.toFixed(decimals)).toFixed(decimals);

export function amount(name, value) {
  const [, unit, decimals] = FIGURES[name];
  return value == null ? null : `${fixed(value, decimals)} ${unit}`.trim();
}

export function lasting(minutes) {
  if (minutes == null) return null;
  const whole = Math.max(0, Math.floor(minutes));
  const [h, m] = [Math.floor(whole / 60), whole % 60];
  return h ? t("{h} h {m} min", { h, m }) : t("{m} min", { m });
}

export function lastTurn({ now, turned_at, turn_due_at }) {
  const parts = [turned_at && t("{time} ago", { time: lasting((now - turned_at) / 60) })];
  if (turn_due_at) {
    const left = lasting((turn_due_at - now) / 60);
    parts.push(turn_due_at <= now ? t("due now") : t("next in {time}", { time: left }));
  }
  return parts.filter(Boolean).join(", ") || null;
}

/** Times on the home's clock, wherever the browser is. */
export function clockOf(timeZone) {
  const format = new Intl.DateTimeFormat("sv-SE", { timeZone, dateStyle: "short", timeStyle: "medium" });
  const exact = (unix) => format.format(unix * 1000);
  const offset = (unix) => Date.parse(`${exact(unix).replace(" ", "T")}Z`) / 1000 - Math.floor(unix);
  const offsets = new Map();
  /** Milliseconds that read as the home's time when taken for UTC, as Plotly takes them. */
  function wall(unix) {
    const day = Math.floor(unix / 86400) * 86400;
    if (!offsets.has(day)) offsets.set(day, [offset(day), offset(day + 86400)]);
    const [before, after] = offsets.get(day);
    return (unix + (before === after ? before : offset(unix))) * 1000;
  }
  function unix(text) {
    const asUtc = Date.parse(`${text}Z`) / 1000;
    return asUtc - offset(asUtc - offset(asUtc));
  }
  return { exact, wall, unix, full: (at) => exact(at).slice(0, 16) };
}

/** Each entry is [words, value or null, a line below]. */
export function tiles(entries) {
  const tile = ([words, value, detail]) =>
    el(
      "div",
      {},
      el("dt", {}, t(words)),
      value == null ? el("dd.unknown", {}, t(NOT_ENOUGH)) : el("dd", {}, String(value)),
      value != null && detail && el("dd.detail", {}, detail),
    );
  return el("dl.tiles", {}, entries.map(tile));
}

export function summaryTile(name, summary) {
  const [words, , decimals] = FIGURES[name];
  const row = summary[name];
  if (!row || "total" in row) return [words, amount(name, row?.total)];
  const [low, high] = [fixed(row.low, decimals), fixed(row.high, decimals)];
  return [words, amount(name, row.mean), t("{low} to {high}", { low, high })];
}

export function noteTable(record, notes, open) {
  const row = (note) => {
    const kind = t(NOTE_KINDS[note.kind] ?? note.kind);
    const opens = open && note.kind === "spot" && el("button", { onclick: () => open(note) }, t("Show"));
    const cells = [record.clock.full(note.t), kind, opens || note.text, note.author ?? ""];
    return el("tr", {}, cells.map((cell) => el("td", {}, cell)));
  };
  return el("table.notes", {}, el("tbody", {}, notes.toReversed().map(row)));
}

/** A button that waits for its work, and says beside itself why that failed. */
export function action(words, message, work, attributes = {}) {
  async function onclick({ currentTarget: button }) {
    [button.disabled, message.textContent] = [true, ""];
    await work().catch((error) => (message.textContent = t(error.message)));
    button.disabled = false;
  }
  return el("button", { type: "button", onclick, ...attributes }, t(words));
}

export const messageLine = () => el("p.message.screen", { role: "status" });
