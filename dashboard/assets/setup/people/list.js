// Residents and staff.
import { api } from "../../api.js";
import { el } from "../../dom.js";
import { table } from "../../table.js";
import { button, fault, field, formSheet, input, sheet } from "../forms.js";
import { intro, nameOf, newId, nextStep, sitePage } from "../site.js";
import { importPeople } from "./import.js";
import { MONITORING, RESUSCITATION, editPerson, flags } from "./profile.js";

export const mount = sitePage((root, store) => {
  const list = el("div");
  root.append(
    intro(
      "Residents and staff",
      "Staff who wear a device are named on the map, and count as an escort.",
      button("Import a list", () => importPeople(store)),
      button("Add a person", () => editPerson(store, newId("p")), "primary"),
    ),
    list,
    nextStep("wearables", "/setup/devices"),
  );
  store.watch((site) => {
    const people = site.people.toSorted((a, b) => a.role.localeCompare(b.role) || nameOf(a).localeCompare(nameOf(b)));
    const headings = ["Name", "Room and bed", "Wears", "Resuscitation", "Consent", ""];
    list.replaceChildren(table(headings, people.map((person) => row(store, person)), "Nobody yet. Add a person, or import a list."));
  });
});

function row(store, person) {
  const places = [person.room, person.bed].map((zone) => store.piece("zones", zone)?.name);
  const worn = store.site.assignments.filter((a) => a.person === person.id && a.end === null);
  return [
    [el("div", {}, nameOf(person)), el("small.hint", {}, flags(person))],
    places.filter(Boolean).join(", "),
    worn.map((assignment) => assignment.device).join(", ") || "nothing",
    person.role === "resident" && RESUSCITATION[person.resuscitation.status],
    consent(person),
    el(
      ".actions",
      {},
      button("Change", () => editPerson(store, person.id), "small"),
      el("a.button.small", { href: `${address(person, "/api")}/export`, download: true }, "Export"),
      button("Erase", () => erase(store, person), "small.danger"),
    ),
  ];
}

const address = (person, root = "") => `${root}/people/${encodeURIComponent(person.id)}`;

function consent(person) {
  const consents = person.consents.filter((each) => each.to in MONITORING);
  const refused = consents.filter((each) => !each.given).map((each) => MONITORING[each.to][0].toLowerCase());
  if (refused.length) return `Refused: ${refused.join(", ")}`;
  return consents.length === Object.keys(MONITORING).length ? "Given" : consents.length ? "Partly recorded" : "Not recorded";
}

function erase(store, person) {
  const name = nameOf(person);
  async function submit({ typed }) {
    if (typed.toLowerCase() !== name.toLowerCase()) throw fault("typed", "This is not their name.");
    const { backups } = await api("DELETE", address(person));
    await store.load();
    sheet(
      "Erased",
      el("p", {}, "Their records are gone. The recordings are being rewritten without them."),
      backups.length && el("p", {}, "These backups may still hold their data. Make a new one, and delete them:"),
      el("ul", {}, backups.map(({ file }) => el("li", {}, file))),
    );
  }
  formSheet(
    `Erase ${name}?`,
    { action: "Erase for good", submit },
    el("p", {}, "This deletes their profile, records, alarms, recordings and relatives' accounts, and revokes what they wear. It cannot be undone."),
    el("p.hint", {}, "To keep the history of someone who has left, mark them as moved out on the live page instead."),
    field("Type their name to confirm", input("typed")),
  );
}
