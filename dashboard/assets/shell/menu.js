// Drills for the whole ward, and choices for this one screen.
import { api } from "../api.js";
import { openRollCall } from "../care/evacuation.js";
import { openDialog, problemLine } from "../dialog.js";
import { el } from "../dom.js";
import { t } from "../language.js";
import { residents } from "../live/residents.js";
import { navigate } from "../navigate.js";
import { choose, screen } from "../screen.js";
import { sound } from "../sound.js";

export function openMenu(ward) {
  const { problem, attempt } = problemLine();
  const button = (label, work) => el("button", { onclick: attempt(work) }, label);
  const toggle = (label, name) => {
    const onclick = () => choose(name, screen[name] ? "0" : "1");
    return el("button", { "aria-pressed": String(screen[name]), onclick }, label);
  };

  async function practise() {
    const present = residents(ward).filter((person) => !ward.care[person]?.absence);
    await api("POST", "/care/practice", { person: present[Math.floor(Math.random() * present.length)] ?? null });
    dialog.close();
  }

  async function evacuate() {
    if (ward.wardCare.evacuation_until === null) await api("PUT", "/care/evacuation", { minutes: 30 });
    openRollCall(ward);
  }

  const drills = [
    el("h3", {}, t("The whole ward")),
    el(".choices", {}, button(t("Practice alarm"), practise), button(t("Evacuation mode"), evacuate)),
    el("p.hint", {}, t("A practice pages nobody. Evacuation holds zone and link alarms for 30 minutes, and keeps heart and fall alarms.")),
  ];
  const dialog = openDialog(
    t("Menu"),
    ward.isLive ? drills : [],
    el("h3", {}, t("This screen")),
    el(
      ".choices",
      {},
      toggle(t("Scanner points"), "points"),
      screen.language === "en"
        ? el("button", { lang: "zh-Hant", onclick: () => choose("language", "zh-Hant") }, "繁體中文")
        : el("button", { lang: "en", onclick: () => choose("language", "en") }, "English"),
      button(t("Test the sound"), () => sound.test("medium")),
    ),
    el("p", {}, el("a", { href: "/phone", onclick: navigate }, t("Alarms on this phone"))),
    el("p", {}, el("a", { href: "/key", onclick: navigate }, t("Key to the display"))),
    problem,
  );
}
