// With an alarm, for staff who are signed in: the resident's key facts, and whom to phone.
import { api, session } from "../api.js";
import { problemLine } from "../dialog.js";
import { el, set, setText } from "../dom.js";
import { t } from "../language.js";
import { screen } from "../screen.js";
import { joined } from "../words.js";

/** @typedef {import("../../types/server.js").Alarm} Alarm */
/** @typedef {import("../../types/server.js").CareFacts} CareFacts */
/** @typedef {{ mode: string, kinds: Record<string, { group: string }> }} Ward */

/**
 * Null for an alarm that names nobody, and on a screen that may not know.
 * @param {Ward} ward
 * @param {Alarm} alarm
 * @returns {Promise<CareFacts | null>}
 */
export async function factsOf(ward, alarm) {
  const technical = ward.kinds[alarm.kind]?.group === "technical";
  if (!alarm.person || technical || screen.visitors || ward.mode === "replay") return null;
  const { permissions } = await session();
  return permissions.includes("care") ? api("GET", `/nursing/alarms/${alarm.id}/facts`) : null;
}

/** @param {CareFacts} facts */
function keyFacts({ key_facts, presumed, name }) {
  if (!key_facts) return "";
  return presumed ? t("If this is {name}: {facts}", { name, facts: key_facts }) : key_facts;
}

/**
 * One line, for the banner and for lists. It asks again only when the alarm or its name changes.
 * @param {Ward} ward
 */
export function factsLine(ward) {
  const element = el("p.key-facts.brief", { hidden: true });
  let asked = "";

  /** @param {Alarm | undefined} alarm */
  async function update(alarm) {
    const wanted = alarm && alarm.priority !== "low" && !screen.visitors ? alarm : null;
    const question = wanted ? [wanted.id, wanted.person, wanted.presumed].join() : "";
    if (question === asked) return;
    asked = question;
    set(element, "hidden", true);
    const facts = wanted && (await factsOf(ward, wanted).catch(() => null));
    if (asked !== question || !facts) return;
    setText(element, keyFacts(facts));
    set(element, "hidden", !facts.key_facts);
  }

  return { element, update };
}

/**
 * @param {Promise<CareFacts | null>} asking
 * @param {Alarm} alarm
 */
export function factsSection(asking, alarm) {
  const element = el("section.care-facts");
  const { problem, attempt } = problemLine();

  /** @param {NonNullable<CareFacts["contacts"]>[number]} contact */
  function contactLine({ name, relation, phone = "" }) {
    const record = async () => {
      await api("POST", `/nursing/incidents/${alarm.incident}/calls`, { party: "family", name });
      told.replaceWith(el("span", { role: "status" }, t("Recorded")));
    };
    const told = el("button", { type: "button", onclick: attempt(record) }, t("I have told them"));
    const number = phone && el("a", { href: `tel:${phone.replace(/[^\d+]/g, "")}` }, phone);
    return el("p.contact", {}, el("span", {}, joined(name, relation), " ", number), told);
  }

  /** @param {CareFacts | null} facts */
  function show(facts) {
    if (!facts) return;
    const { comfort_care: plan, contacts = [], presumed, name } = facts;
    const lines = [
      facts.key_facts && el("p.key-facts", {}, keyFacts(facts)),
      plan && el("p.key-facts", {}, joined(t("Comfort care"), plan.date, plan.author, plan.wishes)),
      presumed && contacts.length > 0 && el("p.hint", {}, t("If this is {name}", { name })),
      ...contacts.map(contactLine),
      problem,
    ];
    element.append(...lines.filter((line) => line instanceof Element));
  }

  const failed = () => element.append(el("p.problem", {}, t("Their key facts could not be read.")));
  asking.then(show, failed);
  return element;
}
