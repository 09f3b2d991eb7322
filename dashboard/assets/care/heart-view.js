// One resident's live ECG on its grid, above their last half hour.
import { api } from "../api.js";
import { colour, el, freshContext, set, setText, watchSize } from "../dom.js";
import { t } from "../language.js";

/** @typedef {import("../../types/server.js").RecentVitals} RecentVitals */
/** @typedef {import("../ward.js").Ward} Ward */
/** @typedef {{ width: number, height: number }} Size */

const SQUARE_S = 0.2;
const SQUARE_UV = 500;
const SQUARES_HIGH = 8;
const TRENDS_EVERY_MS = 5000;
const STALE_S = 3;
const LABEL_PX = 34;

/**
 * @param {Ward} ward
 * @param {string} person
 */
export function heartView(ward, person) {
  const ecg = el("canvas.ecg", { role: "img", "aria-label": t("Live ECG") });
  const scale = el("figcaption");
  const ecgSize = watchSize(ecg);
  const rate = trendChart(t("Heart rate, last 30 minutes"), 20);
  const oxygen = trendChart(t("SpO₂, last 30 minutes"), 6);
  const ecgFigure = el("figure.strip", {}, ecg, scale);
  const element = el("section.heart-view", {}, ecgFigure, rate.element, oxygen.element);
  let askedAt = Number.NEGATIVE_INFINITY;
  /** @type {RecentVitals | null} */
  let recent = null;

  async function refreshTrends() {
    askedAt = performance.now();
    recent = await api("GET", `/vitals/${encodeURIComponent(person)}`).catch(() => recent);
  }

  function update() {
    const trace = ward.traces.get(person);
    const live = trace !== undefined && ward.t - trace.t <= STALE_S;
    set(ecgFigure, "hidden", !live);
    if (live) {
      const squareUv = drawEcg(ecg, ecgSize, trace.samples, ward.traceHz);
      setText(scale, t("Live ECG. Squares are 0.2 s by {mv} mV.", { mv: squareUv / 1000 }));
    }
    if (ward.isLive && performance.now() - askedAt > TRENDS_EVERY_MS) refreshTrends();
    if (recent) {
      rate.draw(recent.heart_rate, recent, ward.t);
      oxygen.draw(recent.spo2, recent, ward.t);
    }
  }

  return { element, update };
}

/**
 * Returns the microvolts to a square, which double until the signal fits.
 * @param {HTMLCanvasElement} canvas
 * @param {Size} size
 * @param {(number | null)[]} allSamples
 * @param {number} rateHz
 */
function drawEcg(canvas, { width, height }, allSamples, rateHz) {
  if (!width) return SQUARE_UV;
  const context = freshContext(canvas, width, height);
  const squarePx = height / SQUARES_HIGH;
  const samplePx = squarePx / SQUARE_S / rateHz;
  const samples = allSamples.slice(-Math.ceil(width / samplePx));
  const present = samples.filter((uv) => uv !== null);
  const [low, high] = [Math.min(...present), Math.max(...present)];
  let squareUv = SQUARE_UV;
  while (high - low > squareUv * SQUARES_HIGH) squareUv *= 2;
  const middleUv = Math.round((low + high) / 2 / squareUv) * squareUv;

  context.fillStyle = colour("line");
  for (let x = width; x > 0; x -= squarePx) context.fillRect(Math.round(x), 0, 1, height);
  for (let y = 0; y < height; y += squarePx) context.fillRect(0, Math.round(y), width, 1);
  context.beginPath();
  samples.forEach((uv, index) => {
    if (uv === null) return;
    const x = width - (samples.length - index) * samplePx;
    const y = height / 2 - ((uv - middleUv) / squareUv) * squarePx;
    if (index === 0 || samples[index - 1] === null) context.moveTo(x, y);
    else context.lineTo(x, y);
  });
  Object.assign(context, { strokeStyle: colour("trace"), lineWidth: 1.8, lineJoin: "round" });
  context.stroke();
  return squareUv;
}

/**
 * A bar from the lowest to the highest value of each step, so that neither a peak nor a gap hides.
 * @param {string} title
 * @param {number} leastSpan
 */
function trendChart(title, leastSpan) {
  const canvas = el("canvas.trend", { role: "img", "aria-label": title });
  const element = el("figure.strip", { hidden: true }, canvas, el("figcaption", {}, title));
  const size = watchSize(canvas);

  /**
   * @param {RecentVitals["heart_rate"]} allRanges
   * @param {RecentVitals} recent
   * @param {number} now
   */
  function draw(allRanges, { span_s, step_s }, now) {
    const ranges = allRanges.filter(([at]) => now - at < span_s);
    set(element, "hidden", ranges.length === 0);
    if (!ranges.length || !size.width) return;
    const context = freshContext(canvas, size.width, size.height);
    const low = Math.min(...ranges.map((range) => range[1]));
    const high = Math.max(...ranges.map((range) => range[2]));
    const valuePx = (size.height - 18) / Math.max(high - low, leastSpan);
    const secondPx = (size.width - LABEL_PX) / span_s;
    /** @param {number} value */
    const y = (value) => size.height / 2 - (value - (low + high) / 2) * valuePx;
    context.fillStyle = colour("trace");
    for (const [at, from, to] of ranges) {
      const x = size.width - (now - at) * secondPx;
      context.fillRect(x, y(to) - 1, step_s * secondPx + 0.5, y(from) - y(to) + 2);
    }
    Object.assign(context, { fillStyle: colour("muted"), font: "12px sans-serif" });
    context.fillText(String(Math.round(high)), 4, 13);
    context.fillText(String(Math.round(low)), 4, size.height - 4);
  }

  return { element, draw };
}
