// Set-up: how long an alarm waits before each step of the chain.
import { el } from "../dom.js";
import { t } from "../language.js";
import { checkbox, field, form, group, number } from "../setup/forms.js";

const WAITS = {
  nurse_s: t("High alarm to the nurse in charge"),
  family_s: t("High alarm to family, if opted in"),
  emergency_contact_s: t("High alarm to the emergency contact"),
  medium_nurse_s: t("Medium alarm to the nurse in charge"),
};
const REMINDERS = { high_reminder_s: t("High alarm"), medium_reminder_s: t("Medium alarm") };

/** @param {import("../setup/site.js").SiteStore} store */
export function escalationForm(store) {
  const [draft, now] = [store.draft("escalation"), store.piece("escalation")];
  /** @param {Record<string, string>} labels */
  const fields = (labels) =>
    Object.entries(labels).map(([name, label]) =>
      field(label, number(`escalation.${name}`, now[name], { required: true })),
    );
  /** @param {{ escalation: object }} typed */
  async function submit({ escalation }) {
    await store.save([draft, escalation]);
    return t("Saved.");
  }
  const check = field(
    t("Ring the carers' phones as the night starts"),
    checkbox("escalation.night_check", now.night_check),
    t("If none answers within 10 minutes, that is an alarm."),
  );
  return el(
    "section",
    {},
    el("h3", {}, t("Escalation")),
    form(
      { submit },
      group(t("Seconds with no answer"), fields(WAITS)),
      group(
        t("Seconds from “I'm going” until it calls again, if nobody arrives"),
        fields(REMINDERS),
      ),
      check,
    ),
  );
}
