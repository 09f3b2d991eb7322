// A card for each resident, most urgent first. Cards shrink so that everyone stays in view.
import { openPanel } from "../care/panel.js";
import { arrange, el, set, setText, watchSize } from "../dom.js";
import { t } from "../language.js";
import { screen } from "../screen.js";
import { RANK } from "../ward.js";
import * as words from "../words.js";
import { emptyHint } from "./hint.js";
import { liveTrace } from "./trace.js";

const ROW_REM = 2.55; // a brief card takes one row, and a full one three
const ENDED_SHOWN_S = 12 * 3600;
const byName = new Intl.Collator(undefined, { numeric: true }).compare;

export function residentList(root, ward) {
  const list = el(".cards");
  const spares = el("p.hint.spares");
  const hint = emptyHint(t("No wearable is sending yet."), ward);
  root.append(el("h2", {}, t("Residents, most urgent first")), hint, list, spares);
  const cards = new Map();
  let [shown, rows] = [null, 0];
  const phone = matchMedia("(max-width: 760px)");
  watchSize(list, ({ height }) => {
    rows = Math.floor(height / ROW_REM / parseFloat(getComputedStyle(document.documentElement).fontSize));
    shown = null;
  });

  function update() {
    const now = `${ward.version} ${ward.followed} ${Math.floor(ward.t)}`;
    if (shown === now) return;
    shown = now;
    const people = residents(ward, { recentlyEnded: true });
    const alarmed = people.filter((person) => urgency(ward, person) > RANK.low).length;
    const { columns, full } = phone.matches ? { columns: 1, full: alarmed } : layout(people.length, alarmed, rows);
    set(hint, "hidden", people.length > 0);
    const sending = ward.devices.filter(({ device, live }) => live && ward.spares.includes(device)).map(({ device }) => device);
    setText(spares, t("Spare, and still sending: {devices}", { devices: sending.join(t(", ")) }));
    set(spares, "hidden", !sending.length || screen.visitors);
    set(root.dataset, "columns", String(columns));
    arrange(list, cards, people, (person) => newCard(ward, person));
    people.forEach((person, place) => writeCard(cards.get(person), ward, person, place < full));
  }

  function draw(now) {
    for (const [person, card] of cards) {
      if (card.full) card.draw(card.absent || screen.visitors ? null : ward.traces.get(person), card.tone, now);
    }
  }

  return { update, draw };
}

/** A practice lifts a card above the quiet ones, and above no real alarm. */
function urgency(ward, person) {
  const [alarm] = ward.alarmsOf(person);
  return alarm?.practice ? RANK.low / 2 : (RANK[alarm?.priority] ?? 0);
}

/** Someone who has moved out or died stays listed for a shift, or while a heart is heard, so that a slip can be undone. */
export function residents(ward, { recentlyEnded = false } = {}) {
  const alarmed = ward.alarms.map(({ person }) => person).filter(Boolean);
  const known = new Set([...Object.keys(ward.profiles), ...Object.keys(ward.statuses), ...alarmed]);
  const hasGone = (person) => {
    const { absence, since } = ward.care[person] ?? {};
    const listed = recentlyEnded && (ward.t - since < ENDED_SHOWN_S || ward.statuses[person]?.heart_monitored);
    return ["moved_out", "died"].includes(absence) && !listed;
  };
  const label = (person) => `${words.ownRoom(ward, person) ?? ""} ${ward.name(person)}`;
  return [...known]
    .filter((person) => urgency(ward, person) || (ward.profiles[person]?.role !== "staff" && !ward.spares.includes(person) && !hasGone(person)))
    .sort((a, b) => urgency(ward, b) - urgency(ward, a) || byName(label(a), label(b)));
}

/** The fewest columns that hold everyone, with as many full cards as there is room for. */
function layout(people, alarmed, rows) {
  const fits = (columns, full) => Math.ceil((people + 2 * full) / columns) <= rows && Math.ceil(full / columns) * 3 <= rows;
  const fewer = Array.from({ length: alarmed + 1 }, (_, n) => [2, alarmed - n]);
  const options = [[1, people], [1, alarmed], ...fewer, [3, Math.min(alarmed, 3)]];
  const [columns, full] = options.find((option) => fits(...option)) ?? [3, 0];
  return { columns, full };
}

function newCard(ward, person) {
  const parts = { room: el("span.room"), name: el("strong"), place: el("span.place"), rate: el("span.rate"), state: el("span.state") };
  const canvas = el("canvas");
  const attributes = { "data-person": person, onclick: () => openPanel(ward, { person }) };
  const element = el("button.card", attributes, el("span.who", {}, parts.room, parts.name), parts.rate, parts.place, canvas, parts.state);
  return { ...parts, element, draw: liveTrace(canvas, ward) };
}

function writeCard(card, ward, person, full) {
  const [alarm] = ward.alarmsOf(person);
  const absent = words.absenceLine(ward, person);
  const status = absent ? undefined : ward.statuses[person];
  const incident = alarm && ward.incidents.find(({ alarms }) => alarms.includes(alarm));
  const due = ward.care[person]?.turn_due_at;
  const quiet = status?.heart_monitored && (status.scd === "none" || screen.visitors);
  const calm = words.joined(
    absent ?? (quiet ? t("No alarm") : words.heartLine(status)),
    due && !screen.visitors && t("next turn due {time}", { time: words.clock(ward, due) }),
  );
  Object.assign(card, { full, absent, tone: alarm?.priority ?? "trace" });
  set(card.element.dataset, "tone", card.tone);
  card.element.classList.toggle("brief", !full);
  card.element.classList.toggle("quiet", Boolean(quiet && !alarm));
  card.element.classList.toggle("followed", person === ward.followed);
  setText(card.room, words.roomNumber(words.ownRoom(ward, person)));
  setText(card.name, ward.name(person));
  setText(card.place, alarm ? words.alarmPlace(ward, alarm) : words.whereabouts(ward, person));
  setText(card.rate, screen.visitors || absent ? "" : String(status?.heart_rate ?? (status?.heart_monitored ? "– –" : "?")));
  setText(card.state, alarm ? words.joined(words.alarmLine(ward, alarm), incident && words.progress(ward, incident)) : calm);
}
