// Play, pause, step, speed, and ways to get to a moment.
import { el, setText } from "../dom.js";
import { t } from "../language.js";
import { button, select } from "../setup/forms.js";
import { Clock } from "./clock.js";
import { WINDOWS } from "./player.js";

const SPEEDS = [0.25, 0.5, 1, 2, 4, 8, 16, 32];
const STEPS = [[-10, `−${t("{s} s", { s: 10 })}`, "Back 10 seconds"], [-0.1, "‹", "Step back"], [0.1, "›", "Step forward"], [10, `+${t("{s} s", { s: 10 })}`, "Forward 10 seconds"]];

export function transport(root, player) {
  const toggle = () =>
    player.send(player.ended ? { seek: player.state.span[0], play: true } : { play: !player.state?.playing });
  const play = button(t("Play"), toggle, "primary");
  const steps = STEPS.map(([step, sign, words]) =>
    el("button", { title: t(words), "aria-label": t(words), onclick: () => player.send({ step }) }, sign),
  );
  const speed = choice("Speed", 1, SPEEDS.map((n) => [n, `${n}×`]), (n) => player.send({ speed: Number(n) }));
  const windows = WINDOWS.map(([seconds, words]) => [seconds, t(words)]);
  const zoom = choice("Timeline", player.window, windows, (seconds) => player.send({ window: Number(seconds) }));
  const follow = choice("Follow", "", [], (person) => player.follow(person));
  const goTo = goToTime(player);
  root.append(
    el(".set", {}, steps.slice(0, 2), play, steps.slice(2), speed),
    el(".set", {}, ["previous", "next"].map((alarm) =>
      button(t(alarm === "next" ? "Next alarm" : "Previous alarm"), () => player.send({ alarm })),
    )),
    goTo.element,
    el(".set", {}, follow, zoom),
  );

  function onKey(event) {
    if (event.key !== " " || event.target.closest("input, select, textarea, button, a, summary")) return;
    event.preventDefault();
    toggle();
  }
  document.addEventListener("keydown", onKey);

  let listed;
  const unsubscribe = player.subscribe(() => {
    const { state } = player;
    if (!state) return;
    setText(play, t(player.ended ? "Play again" : state.playing ? "Pause" : "Play"));
    if (![...speed.options].some((option) => Number(option.value) === state.speed)) {
      speed.add(new Option(`${state.speed}×`, state.speed));
    }
    if (document.activeElement !== speed) speed.value = state.speed;
    const people = player.people();
    if (listed !== (listed = JSON.stringify([people, player.followed]))) {
      const options = people.map(([id, name]) => new Option(t("Follow {name}", { name }), id));
      follow.replaceChildren(new Option(t("Follow nobody"), ""), ...options);
      follow.value = player.followed ?? "";
    }
    goTo.update();
  });
  return () => {
    unsubscribe();
    document.removeEventListener("keydown", onKey);
  };
}

function choice(label, value, options, chosen) {
  const onchange = ({ target }) => chosen(target.value);
  return select(null, value, options, { "aria-label": t(label), title: t(label), onchange });
}

/** When the clocks went back over the typed time, both moments are offered. */
function goToTime(player) {
  const typed = el("input", { type: "datetime-local", step: 1, required: true, "aria-label": t("Go to time") });
  const offer = el("span.set", { role: "status" });
  const element = el("form.set", { onsubmit: go }, typed, el("button", {}, t("Go")), offer);
  let edited = false;
  typed.oninput = () => (edited = true);

  function seek(moment) {
    edited = false;
    offer.replaceChildren();
    player.send({ seek: moment });
  }

  function go(event) {
    event.preventDefault();
    const moments = player.clock.moments(typed.value);
    if (moments.length === 1) return seek(moments[0]);
    offer.replaceChildren(
      t(moments.length ? "That time came twice:" : "The clocks skipped that time."),
      ...moments.map((moment) => button(player.clock.write(moment, "exact"), () => seek(moment))),
    );
  }

  function update() {
    const now = player.ward.t;
    element.hidden = Clock.clockless(now);
    if (!edited && !element.contains(document.activeElement)) typed.value = player.clock.local(now);
  }

  return { element, update };
}
