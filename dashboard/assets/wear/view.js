// Draws the wearer's page from a plain description of it.

import { language, say, switchLanguage } from "./words.js";

const LAYOUT = `
  <header><h1></h1><button class="language"></button></header>
  <section class="state" role="status"><h2></h2><p></p><button class="start"></button></section>
  <button class="allow sound"></button>
  <button class="allow gps"></button><p class="gps-note" role="status"></p>
  <p class="note" role="status"></p>
  <section class="call" role="alert"><h2></h2><p></p></section>
  <p class="countdown" role="timer"></p>
  <div class="answers"><button class="all-right"></button><button class="help"></button></div>
  <details><summary></summary><p></p><input readonly aria-label="Push URL"></details>`;

export function createView(root, { start, testSound, allowGps, help, allRight }) {
  root.innerHTML = LAYOUT;
  const part = (selector) => root.querySelector(selector);
  const write = (selector, text) => {
    const element = part(selector);
    if (element.textContent !== (text || "")) element.textContent = text || "";
    element.hidden = !text;
  };
  part(".start").onclick = start;
  part(".sound").onclick = testSound;
  part(".gps").onclick = allowGps;
  part(".help").onclick = help;
  part(".all-right").onclick = allRight;
  part(".language").onclick = switchLanguage;
  part("input").onfocus = (event) => event.target.select();

  return ({ name, state, note, call, mayAnswer, staff, secondsLeft, needsTap, gps, pushUrl }) => {
    const [headline, advice] = say(state);
    document.documentElement.lang = language();
    document.title = `${headline} · Wardwatch`;
    root.dataset.state = state;
    root.dataset.call = call ?? "";
    write("h1", name ?? "Wardwatch");
    write(".language", language() === "en" ? "中文" : "English");
    write(".state h2", headline);
    write(".state p", advice);
    write(".start", (state === "tap" || state === "denied") && say("start"));
    write(".sound", needsTap && state !== "tap" && say("allowSound"));
    write(".gps", gps === "prompt" && say("allowGps"));
    write(".gps-note", (gps === "denied" && say("gpsDenied")) || (gps === "sending" && say("gpsSending")));
    write(".note", note);
    part(".call").hidden = !call;
    write(".call h2", call && say(call));
    write(".call p", call === "asking" && staff && say(staff));
    write(".countdown", call === "asking" && secondsLeft > 0 && say("answerWithin", { s: secondsLeft }));
    write(".all-right", pushUrl && mayAnswer && say("allRight"));
    write(".help", pushUrl && say("help"));
    part("details").hidden = !pushUrl;
    write("summary", say("pocket"));
    write("details p", say("pocketSteps"));
    if (part("input").value !== (pushUrl ?? "")) part("input").value = pushUrl ?? "";
  };
}
