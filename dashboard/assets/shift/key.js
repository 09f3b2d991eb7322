// The display explained on one page, for someone who has never seen it.
import { el } from "../dom.js";
import { t } from "../language.js";
import { sound } from "../sound.js";
import { table } from "../table.js";
import { MARKS } from "../words.js";

const PRIORITIES = {
  high: [t("Go now"), t("Cardiac arrest, a fall or a call for help. Red, fast flashing, ten beeps. It stays until someone closes it.")],
  medium: [t("Go soon"), t("A heart warning, fever, an exit or a possible fall. Yellow, slow flashing, three beeps.")],
  low: [t("When you can"), t("A loose sensor, a low battery or a turn that is due. Blue, steady, two beeps.")],
};
const BUTTONS = [
  [t("I'm going"), t("Stops the sound on every screen. It sounds again if nobody arrives.")],
  [t("I'm here"), t("Tap it when you reach the resident.")],
  [t("I need help"), t("Sounds every screen again, and calls the next person in the chain.")],
  [t("CPR steps"), t("Shows the resuscitation status, the nearest AED and what to do.")],
  [t("Close"), t("Say what happened. It asks who you are.")],
  [t("Pause sound"), t("Two quiet minutes. A new emergency breaks through.")],
];
const SIGNS = [
  ["●", t("A resident. Tap them to pause monitoring, as for a wash.")],
  ["◆", t("Staff")],
  ["◌", t("Someone with no name, or a name or place that is not certain.")],
  ["▨", t("Floor that is not monitored. Someone may be there.")],
  ["?", t("Heart not monitored")],
  ["····", t("The way from the nearest staff member. The green dashes lead from the AED.")],
];

export function mount(root) {
  const priorities = Object.entries(PRIORITIES).map(([priority, [name, meaning]]) => [
    el("strong", { "data-tone": priority }, `${MARKS[priority]} ${name}`),
    [meaning, el("button", { onclick: () => sound.test(priority) }, t("Listen"))],
  ]);
  const bold = (rows) => rows.map(([sign, meaning]) => [el("strong", {}, sign), meaning]);
  root.append(
    el("header", {}, el("button.primary", { onclick: () => print() }, t("Print"))),
    el(
      ".key",
      {},
      el("h2", {}, t("Key to the display")),
      table([t("Alarms"), ""], priorities),
      table([t("Buttons"), ""], bold(BUTTONS)),
      table([t("On the map"), ""], bold(SIGNS)),
      el("p", {}, t("Wardwatch can miss an emergency. It does not replace your own checks or the call bell.")),
    ),
  );
}
