// What the history and the handover share: their tabs, their span of time, and their tables.
import { el, setText } from "../dom.js";
import { t } from "../language.js";
import { screen } from "../screen.js";

export function tabs(...controls) {
  return el("header", {}, controls);
}

export function hoursChoice(options, chosen) {
  const label = (hours) => (hours > 24 ? t("Last {n} days", { n: hours / 24 }) : t("Last {n} hours", { n: hours }));
  return el("select", { "aria-label": t("Period") }, options.map((hours) => el("option", { value: hours, selected: hours === chosen }, label(hours))));
}

/** Fills `body` with `render()` once the site is known, and again when a control or `stamp()` changes. */
export function keepFilled(body, ward, controls, render, stamp = () => "") {
  if (screen.visitors) return body.append(el("p.empty", {}, t("This page is hidden on a visitor-safe screen.")));
  let [shown, turn] = [null, 0];

  async function fill() {
    const mine = ++turn;
    try {
      const children = await render();
      if (mine === turn) body.replaceChildren(...children.filter(Boolean));
    } catch (error) {
      setText(body, error.message);
    }
  }

  for (const control of controls) control.addEventListener("change", fill);
  return ward.subscribe(() => {
    if (!ward.site || ward.link === "offline" || shown === stamp()) return;
    setTimeout(fill, shown === null ? 0 : 500); // an alarm shows before it is stored
    shown = stamp();
  });
}
