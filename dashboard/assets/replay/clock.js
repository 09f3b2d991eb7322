// Moments in the home's own time. Each bears its zone, since one hour a year comes twice.
import { locale } from "../language.js";
import { duration } from "../words.js";

const CLOCKLESS_BEFORE = 1e8; // files with no clock count from 0
const DAY_S = 86400;

export class Clock {
  #formats;

  constructor(zone) {
    this.zone = zone;
    const time = { hour: "2-digit", minute: "2-digit", hourCycle: "h23", timeZone: zone };
    const format = (options, language = locale) => new Intl.DateTimeFormat(language, { ...time, ...options });
    const exact = { second: "2-digit", timeZoneName: "short" };
    this.#formats = {
      minute: format({}),
      second: format({ second: "2-digit" }),
      exact: format(exact),
      full: format({ ...exact, weekday: "short", day: "numeric", month: "short", year: "numeric" }),
      iso: format({ second: "2-digit", year: "numeric", month: "2-digit", day: "2-digit" }, "sv-SE"),
    };
  }

  static clockless(moment) {
    return moment < CLOCKLESS_BEFORE;
  }

  /** `form` is "minute", "second", "exact" or "full". */
  write(moment, form) {
    return Clock.clockless(moment) ? duration(moment) : this.#formats[form].format(moment * 1000);
  }

  full(moment) {
    return this.write(moment, "full");
  }

  /** As a datetime-local input holds it. */
  local(moment) {
    return this.#formats.iso.format(moment * 1000).replace(" ", "T");
  }

  offset(moment) {
    return Date.parse(`${this.local(moment)}Z`) / 1000 - Math.floor(moment);
  }

  /** The moments when the home's clocks read `text`: two if they went back, none if forward. */
  moments(text) {
    const wall = Date.parse(`${text}Z`) / 1000;
    if (Number.isNaN(wall)) return [];
    const guesses = new Set([-DAY_S, DAY_S].map((shift) => wall - this.offset(wall + shift)));
    return [...guesses].filter((moment) => moment + this.offset(moment) === wall).sort((a, b) => a - b);
  }
}
