// The ward's own settings, and the file that holds its whole site.
import { api } from "../api.js";
import { el } from "../dom.js";
import { t } from "../language.js";
import { button, checkbox, field, form, formSheet, group, input, number, select, textarea } from "./forms.js";
import { intro, nextStep, sitePage } from "./site.js";

const PARTS = ["name", "time_zone", "response", "storage", "methods"];
export const STAGES = {
  baseline: t("ECG baseline"),
  beats: t("Beat detection"),
  ischemia: t("Ischemia"),
  scd: t("Cardiac arrest"),
  pairing: t("Pairing"),
};

export const mount = sitePage(async (root, store) => {
  const { time_zones, methods } = await api("GET", "/site/choices");
  const { site } = store;
  const drafts = PARTS.map((part) => store.draft(part));
  const isNew = site.name === "Ward" && site.time_zone === "UTC";
  const here = Intl.DateTimeFormat().resolvedOptions().timeZone;
  const zone = isNew && time_zones.includes(here) ? here : site.time_zone;
  const same = (names) => [...new Set(names)].map((name) => [name, name]);

  async function submit(typed) {
    const { night, cpr_steps } = typed.response;
    typed.response.night = [night[0], night[1]];
    typed.response.cpr_steps = cpr_steps.split("\n").map((step) => step.trim()).filter(Boolean);
    await store.save(...drafts.map((draft) => [draft, typed[draft.part]]));
    return t("Saved.");
  }

  const stages = Object.entries(methods).map(([stage, names]) =>
    field(STAGES[stage] ?? stage, select(`methods.${stage}`, site.methods[stage], same([...names, site.methods[stage]]))),
  );
  root.append(
    intro(
      t("Ward"),
      t("Its name and time zone are all that a new ward needs here."),
      el("a.button", { href: "/api/site/file", download: true }, t("Export the site")),
      button(t("Import a site"), () => importSite(store)),
    ),
    form(
      { submit, buttons: [nextStep(t("connect a scanner"), "/setup/devices")] },
      el(
        ".fields",
        {},
        field(t("Ward name"), input("name", site.name, { required: true })),
        field(t("Time zone"), select("time_zone", zone, same([...time_zones, zone]))),
      ),
      response(site.response),
      storage(site.storage),
      group(t("Methods"), el("p.hint", {}, t("A ward should keep the default. “own” is a classifier trained on your own recordings. The others are published methods, for comparison.")), stages),
    ),
  );
});

function response({ emergency_number, night, silent_low_at_night, cpr_steps }) {
  const steps = field(t("CPR steps"), textarea("response.cpr_steps", cpr_steps.join("\n")), t("One a line. Leave it empty for the usual steps."));
  steps.classList.add("wide");
  return group(
    t("Night and emergencies"),
    field(t("Night starts"), input("response.night.0", night[0], { type: "time" })),
    field(t("Night ends"), input("response.night.1", night[1], { type: "time" })),
    field(t("Emergency number"), input("response.emergency_number", emergency_number)),
    field(t("Low alarms are silent at night"), checkbox("response.silent_low_at_night", silent_low_at_night)),
    steps,
  );
}

function storage({ retention_days, budget_gb, history_days }) {
  const needed = { required: true };
  return group(
    t("How long data is kept"),
    field(t("Recordings, days"), number("storage.retention_days", retention_days, needed), t("Held incidents stay longer.")),
    field(t("Recordings, at most GB"), number("storage.budget_gb", budget_gb, needed), t("The oldest go first.")),
    field(t("Alarm history and audit, days"), number("storage.history_days", history_days, needed)),
  );
}

function importSite(store) {
  async function submit({ file, people }) {
    await api("PUT", `/site/file?people=${people}`, file ?? new Blob());
    location.reload();
  }
  formSheet(
    t("Import a site"),
    { action: t("Replace this ward's site"), submit },
    el("p", {}, t("The file's plan, zones, rules and settings replace this ward's.")),
    field(t("Site file"), input("file", "", { type: "file", accept: ".json" })),
    field(
      t("Also take its people, and who wears what"),
      checkbox("people", !store.site.people.length),
      t("An old file brings back old consent and old wearers."),
    ),
  );
}
