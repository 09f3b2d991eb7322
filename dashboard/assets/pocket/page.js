// A carer turns alarms on for this phone, and sees which phones have answered tonight.
import { api, session } from "../api.js";
import { problemLine } from "../dialog.js";
import { el, setText } from "../dom.js";
import { locale, t } from "../language.js";
import { obstacle, phoneId, subscribe } from "./subscription.js";

/** @typedef {import("../../types/server.js").PocketOverview} PocketOverview */

const REFRESH_MS = 3000;

/** @param {HTMLElement} root */
export async function mount(root) {
  const { account } = await session();
  const { problem, attempt } = problemLine();
  const [controls, phones] = [el("div.controls"), el("ul.phones")];
  const [state, said] = [el("p.large", { role: "status" }), el("p", { role: "status" })];
  let drawn = "";

  /**
   * @param {string} selector
   * @param {string} label
   * @param {() => Promise<unknown>} work
   */
  function button(selector, label, work) {
    const onclick = attempt(async () => {
      setText(said, "");
      await work();
      await refresh();
    });
    return el(selector, { onclick }, label);
  }

  /**
   * @param {PocketOverview} overview
   * @param {string | null} id
   * @returns {[string, ...HTMLElement[]]} how this phone stands, and what can be done about it
   */
  function standing({ sends, trial, owners, push_key }, id) {
    const hindrance = sends ? obstacle() : t("A simulated or replayed ward sends no messages.");
    if (hindrance) return [hindrance];
    const name = id && owners[id];
    const turnOn = () => subscribe(push_key, Boolean(name));
    if (!name) {
      const off = t("Alarms do not ring on this phone while it is locked.");
      return [off, button("button.primary", t("Ring on this phone"), turnOn)];
    }
    if (name !== account) {
      const theirs = t("Alarms ring here for {name}, and answers go under that name.", { name });
      return [theirs, button("button.primary", t("Take this phone over"), turnOn)];
    }
    async function test() {
      await api("POST", `/pocket/phones/${id}/test`);
      setText(said, t("Sent. Lock the phone, and answer it when it rings."));
    }
    return [
      trial ? t("A trial is running.") : t("Alarms ring on this phone."),
      button("button", t("Send a test"), test),
      button("button", t("Stop: my shift is over"), () => api("DELETE", `/pocket/phones/${id}`)),
    ];
  }

  async function refresh() {
    /** @type {PocketOverview | null} */
    const overview = await api("GET", "/pocket").catch(() => null);
    const id = await phoneId();
    const now = JSON.stringify([overview, id]);
    if (!overview || now === drawn) return;
    drawn = now;
    const [words, ...buttons] = standing(overview, id);
    if (setText(state, words)) controls.replaceChildren(...buttons);
    phones.replaceChildren(...phoneRows(overview));
  }

  root.append(
    el("h2", {}, t("Alarms on this phone")),
    state,
    controls,
    said,
    problem,
    el(
      "p.hint",
      {},
      t("This needs the internet. The phone's silent mode and Do Not Disturb can mute it."),
    ),
    el("h2", {}, t("The carers' phones")),
    phones,
  );
  refresh();
  const timer = setInterval(refresh, REFRESH_MS);
  return () => clearInterval(timer);
}

/** @param {PocketOverview} overview */
function phoneRows({ phones, night_began }) {
  if (!phones.length) return [el("li", {}, t("No phone is set up."))];
  return phones.map(({ name, answered_at }) => {
    const silent = night_began !== null && (answered_at ?? 0) < night_began;
    const words = silent ? `!! ${t("Has not answered tonight")}` : lastAnswer(answered_at);
    return el("li", {}, el("b", {}, name), el(silent ? "span.silent" : "span", {}, words));
  });
}

/** @param {number | null} at */
function lastAnswer(at) {
  if (at === null) return t("Has never answered");
  const time = new Date(at * 1000).toLocaleString(locale, {
    dateStyle: "medium",
    timeStyle: "short",
  });
  return t("Answered at {time}", { time });
}
