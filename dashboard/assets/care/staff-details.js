// On a visitor-safe screen: what an alarm is about, for one minute, for staff who give a password.
import { askWho } from "../account/who.js";
import { request } from "../api.js";
import { el, set } from "../dom.js";
import { t } from "../language.js";
import { capital, decisionWords, joined } from "../words.js";

/** @typedef {import("../../types/server.js").AlarmDetails} AlarmDetails */

const SHOWN_MS = 60_000;

/**
 * @param {() => string} alarmId
 * @param {(work: () => Promise<void>) => (event: Event) => void} attempt
 */
export function staffDetails(alarmId, attempt) {
  const shown = el("div");
  const button = el("button", { onclick: attempt(reveal) }, t("Staff: show details"));

  async function reveal() {
    /** @param {string} authorization */
    const send = (authorization) =>
      request("GET", `/alarms/${alarmId()}/details`, undefined, { Authorization: authorization });
    /** @type {AlarmDetails} */
    const { who, findings, devices, resuscitation } = await askWho(send);
    const { status, date, author } = resuscitation ?? {};
    const said = el("strong", {}, capital(decisionWords(resuscitation)));
    shown.replaceChildren(
      el(
        "p.advice",
        {},
        joined(
          who,
          ...findings.map((words) => capital(t(words))),
          ...devices.filter((name) => name !== who),
        ),
      ),
      resuscitation
        ? el("p.resuscitation", { "data-status": status }, said, joined(date, author))
        : el("p.advice", {}, t("Treat as for resuscitation.")),
    );
    set(button, "hidden", true);
    setTimeout(hide, SHOWN_MS);
  }

  function hide() {
    shown.replaceChildren();
    set(button, "hidden", false);
  }

  return el("section", {}, shown, el(".choices", {}, button));
}
