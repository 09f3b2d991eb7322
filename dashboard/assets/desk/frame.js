// Around every Dash page: printing, and saying so when the server does not answer.
import { locale, t } from "../language.js";

const { createElement: h, useEffect, useRef } = window.React;
const PAPER_PX = 680; // A4, within its margins

/** A chart that shares its row on paper says how wide it is there with `--paper-px`. */
const paperWidth = (/** @type {Element} */ chart) =>
  Number(getComputedStyle(chart).getPropertyValue("--paper-px")) || PAPER_PX;

/**
 * @param {{ children: import("react").ReactNode, problem: string, timeZone: string }} props
 *   `problem` is the id of the page's line for what went wrong.
 */
export default function Frame({ children, problem, timeZone }) {
  const root = useRef(/** @type {HTMLElement | null} */ (null));

  useEffect(() => {
    const life = new AbortController();
    /** @type {(event: string, listener: () => void) => void} */
    const on = (event, listener) => addEventListener(event, listener, { signal: life.signal });
    const all = (/** @type {string} */ selector) => root.current?.querySelectorAll(selector) ?? [];
    const complain = (/** @type {string} */ children) =>
      window.dash_clientside.set_props(problem, { children });
    let unanswered = false;

    on("beforeprint", () => {
      const style = /** @type {const} */ ({ dateStyle: "long", timeStyle: "short" });
      const now = new Date().toLocaleString(locale, { ...style, timeZone, hourCycle: "h23" });
      for (const stamp of all(".printed-at")) stamp.textContent = now;
      const title = root.current?.querySelector("h2")?.textContent ?? "";
      const running = `${title} · ${t("Printed")} ${now}`;
      document.documentElement.style.setProperty("--running-head", `"${CSS.escape(running)}"`);
      for (const chart of all(".js-plotly-plot"))
        window.Plotly.relayout(chart, { width: paperWidth(chart) });
    });
    on("afterprint", () => {
      document.documentElement.style.removeProperty("--running-head");
      for (const chart of all(".js-plotly-plot")) {
        window.Plotly.relayout(chart, { width: null, autosize: true });
      }
    });
    on("unanswered", () => {
      unanswered = true;
      complain(t("Wardwatch cannot be reached. Try again."));
    });
    on("answered", () => {
      const line = document.getElementById(problem);
      if (unanswered && line?.textContent === t("Wardwatch cannot be reached. Try again."))
        complain("");
      unanswered = false;
    });
    return () => life.abort();
  }, [problem, timeZone]);

  /** @param {import("react").MouseEvent} event */
  function onClick({ target }) {
    if (target instanceof Element && target.matches("button.print")) print();
  }

  /** @param {import("react").FormEvent} event A form's button calls the server; nothing reloads. */
  const onSubmit = (event) => event.preventDefault();

  const hidden = h(
    "p",
    { className: "empty for-visitors" },
    t("This page is hidden on a visitor-safe screen."),
  );
  return h("div", { ref: root, className: "desk", onClick, onSubmit }, children, hidden);
}
