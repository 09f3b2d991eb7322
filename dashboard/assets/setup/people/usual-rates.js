// A resident's usual heart rates, beside their limits in the profile.
import { api } from "../../api.js";
import { el } from "../../dom.js";
import { button } from "../forms.js";

/** @typedef {{ low_bpm: number, median_bpm: number, high_bpm: number, hours: number }} RateRange */
/** @typedef {{ low_bpm: number, high_bpm: number }} Limits */

/**
 * It fills itself in when the server answers.
 * @param {string} person
 */
export function usualRates(person) {
  const root = el("p.aside.usual-rates", { role: "status" });
  api("GET", `/residents/${encodeURIComponent(person)}/usual-rates`).then(
    ({ day, night, limits }) => {
      root.append(`Usual heart rate: ${range(day)} by day, ${range(night)} at night. `);
      if (!limits) return root.append("Limits are offered after four hours of each.");
      const words = `Use ${limits.low_bpm} to ${limits.high_bpm} as limits`;
      return root.append(button(words, () => fillIn(root, limits), "small"));
    },
    (error) => root.append(`Their usual heart rate could not be read: ${error.message}`),
  );
  return root;
}

/** @param {RateRange | null} rates */
function range(rates) {
  if (!rates) return "not yet known";
  return `${rates.median_bpm} (${rates.low_bpm} to ${rates.high_bpm}, in ${rates.hours} h)`;
}

/**
 * They take effect when the form is saved.
 * @param {Element} root
 * @param {Limits} limits
 */
function fillIn(root, limits) {
  for (const [name, bpm] of Object.entries(limits)) {
    const control = root.closest("form")?.elements.namedItem(`limits.${name}`);
    if (!(control instanceof HTMLInputElement)) continue;
    control.value = String(bpm);
    control.dispatchEvent(new Event("input", { bubbles: true }));
  }
}
