// One person's profile, as a form.
import { el } from "../../dom.js";
import { button, checkbox, field, formSheet, group, input, number, select, textarea } from "../forms.js";
import { nameOf, zoneLabel } from "../site.js";
import { usualRates } from "./usual-rates.js";

export const RESUSCITATION = { not_recorded: "Not recorded", for: "For resuscitation", not_for: "Not for resuscitation" };
export const MONITORING = {
  heart: ["Heart and vital signs", "Refused: no heart alarms."],
  motion: ["Movement", "Refused: no fall alarms from the wearable, and no name on the map."],
  location: ["Name on the map", "Refused: shown as an unnamed person."],
  room: ["Scanning in their room", "Refused: nobody is tracked in that room."],
};
const FLAGS = { known_af: "Known atrial fibrillation", pacemaker: "Pacemaker", at_risk: "At risk of wandering", fall_risk: "At risk of falling" };
const CONSENTS = { ...MONITORING, gps: ["Their phone's GPS in an alarm", "Off until given. Used only while no scanner sees them."] };
const LIMITS = {
  low_bpm: "Lowest heart rate",
  high_bpm: "Highest heart rate",
  st_mv: "ST change, mV",
  low_spo2: "Lowest SpO2, %",
  fever_c: "Fever, °C",
  turn_every_h: "Turn every, hours",
  bathroom_minutes: "Longest in a bathroom, minutes",
};
const WATCHED = { heart: "Heart", motion: "Movement and falls", place: "Their room" };
const FRESH = { role: "resident", limits: {}, resuscitation: {}, consents: [], contacts: [] };

export function flags(person) {
  const words = Object.entries(FLAGS).filter(([flag]) => person[flag]).map(([, label]) => label);
  return [person.role === "staff" && "Staff", ...words].filter(Boolean).join(" · ");
}

export function editPerson(store, id) {
  const draft = store.draft("people", id);
  const person = draft.was ?? FRESH;
  const places = (kind) => [["", "None"], ...store.site.zones.filter((zone) => zone.kind === kind).map((zone) => [zone.id, zoneLabel(zone, store.site)])];
  const { status, date, author } = person.resuscitation;

  function submit({ consents, contacts = {}, resuscitation, watch, ...typed }) {
    const watched = Object.keys(WATCHED).filter((what) => watch[what]);
    const decided = Object.entries(consents).filter(([, consent]) => consent.given !== null);
    const now = {
      id,
      ...typed,
      watched: watched.length ? watched : null,
      resuscitation: { ...resuscitation, author: resuscitation.author || null },
      consents: decided.map(([to, { given, by, date }]) => ({ to, given: given === "yes", by, date })),
      contacts: Object.values(contacts).filter((contact) => Object.values(contact).some(Boolean)),
    };
    return store.save([draft, now]);
  }

  formSheet(
    draft.was ? nameOf(person) : "Add a person",
    { submit },
    el(
      ".fields",
      {},
      field("Name", input("name", person.name, { required: true })),
      field("Role", select("role", person.role, [["resident", "Resident"], ["staff", "Staff"]])),
      field("Date of birth", input("born", person.born, { type: "date" })),
      field("Room", select("room", person.room, places("room"))),
      field("Bed", select("bed", person.bed, places("bed"))),
      field("Usual seat", select("seat", person.seat, places("seat"))),
    ),
    el(".fields", {}, Object.entries(FLAGS).map(([flag, label]) => field(label, checkbox(flag, person[flag])))),
    group(
      "Resuscitation",
      field("Status", select("resuscitation.status", status, Object.entries(RESUSCITATION)), "The alarm sounds whatever this says."),
      field("Decided by", input("resuscitation.author", author)),
      field("Decided on", input("resuscitation.date", date, { type: "date" })),
    ),
    group("Consent", Object.keys(CONSENTS).map((to) => consentRow(to, person.consents.find((each) => each.to === to)))),
    group(
      "Must be watched",
      Object.entries(WATCHED).map(([what, label]) => field(label, checkbox(`watch.${what}`, person.watched?.includes(what)))),
      el("small.hint.aside", {}, "It is an alarm when one of these is not. With none ticked, that goes for all that their wearables have sent."),
    ),
    group("Alarm limits", Object.entries(LIMITS).map(([key, label]) => field(label, number(`limits.${key}`, person.limits[key], { placeholder: "usual" }))), draft.was && usualRates(id)),
    contactsGroup(person.contacts),
    field("Notes", textarea("notes", person.notes)),
  );
}

function consentRow(to, consent) {
  const given = consent && (consent.given ? "yes" : "no");
  const options = [["", "Not recorded"], ["yes", "Given"], ["no", "Refused or withdrawn"]];
  return el(
    ".fields",
    {},
    field(CONSENTS[to][0], select(`consents.${to}.given`, given, options)),
    field("By whom", input(`consents.${to}.by`, consent?.by)),
    field("When", input(`consents.${to}.date`, consent?.date, { type: "date" })),
    el("small.hint.aside", {}, CONSENTS[to][1]),
  );
}

function contactsGroup(contacts) {
  const labels = { name: "Contact's name", relation: "Relation", phone: "Phone", email: "Email" };
  let count = 0;
  function row(contact) {
    const prefix = `contacts.${count++}`;
    return el(".fields", {}, Object.entries(labels).map(([key, label]) => field(label, input(`${prefix}.${key}`, contact[key]))));
  }
  const add = el("p", {}, button("Add a contact", () => add.before(row({})), "small"), el("small.hint", {}, " To remove one, empty its row."));
  return group("Contacts", contacts.map(row), add);
}
