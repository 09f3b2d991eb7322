// English is the key, and the fallback. The server makes zh-hant.js from domain/zh-hant.json.
import { screen } from "./screen.js";
import { WORDS } from "./zh-hant.js";

export const language = screen.language;
export const locale = language === "en" ? "en-GB" : "zh-TW";
const words = new Map(language === "en" ? [] : Object.entries(WORDS));

/** t("{n} more", { n: 3 }) */
export function t(english, values) {
  const text = words.get(english) ?? english;
  return values ? text.replace(/\{(\w+)\}/g, (whole, name) => values[name] ?? whole) : text;
}
