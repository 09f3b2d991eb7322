// The wearer's page: it streams this phone's motion, and says plainly when it does not.

import { Locator } from "../pocket/locator.js";
import { Link, keepUnsentCall, unsentCall } from "./link.js";
import { IS_APPLE, Motion, askForMotion, unixTime } from "./motion.js";
import { createView } from "./view.js";
import { language, say } from "./words.js";

const STALE_S = 4;
const GAP_SHOWN_S = 120;
const HEARD_LASTS_S = 15;

const link = new Link();
const motion = new Motion((block) => link.send(block));
const locator = new Locator((position) => link.call("POST", "/api/wearer/position", JSON.stringify(position), "application/json"));
const draw = createView(document.querySelector(".wear"), {
  start,
  testSound: () => setTimeout(buzz, 200), // once the tap has started the sound
  allowGps: () => locator.ask(),
  help: () => answer("help"),
  allRight: () => answer("all-right"),
});

let enrolment = null; // how the last QR code fared
let permission = "tap";
let startedAt = 0;
let hiddenAt = null;
let gap = null;
let wakeLock = null;
let wearer = {};
let heardAt = 0;
let unsent = unsentCall(); // {word, since}: an answer that the ward has not confirmed yet
let sound = null;

function state(now) {
  if (enrolment === "pending") return "starting";
  if (enrolment === "offline") return "offline";
  if (!link.grant || link.refused) return enrolment === "used" ? "used" : link.grant ? "refused" : "stranger";
  if (!isSecureContext) return "insecure";
  if (permission !== "granted") return permission === "denied" ? "denied" : "tap";
  if (document.hidden) return "hidden";
  const starting = now - startedAt < STALE_S;
  if (now - motion.heardAt > STALE_S / 2) return starting ? "starting" : "still";
  if (now - link.deliveredAt > STALE_S) return starting ? "starting" : "offline";
  return "sending";
}

function note(now) {
  if (wearer.trial) return say("trial");
  if (gap && now - gap[1] < GAP_SHOWN_S) {
    const [from, to] = gap.map((t) => new Date(t * 1000).toLocaleTimeString(language()));
    return say("gap", { from, to });
  }
  if (enrolment === "used" && link.grant && !link.refused) return say("stillAs", { device: link.grant.device });
  return state(now) === "sending" && (!wakeLock || wakeLock.released) ? say("maySleep") : null;
}

function call(now) {
  if (link.refused) return wearer.help || wearer.asking || unsent?.word === "help" ? "cutOff" : null;
  if (unsent?.word === "help") return now - unsent.since > STALE_S / 2 ? "unsent" : "calling";
  if (wearer.help && !wearer.asking && now - heardAt > HEARD_LASTS_S) return "cutOff";
  return wearer.asking ? "asking" : wearer.help;
}

function show() {
  const now = unixTime();
  const query = link.grant && { token: link.grant.token, phone: IS_APPLE ? "ios" : "android" };
  draw({
    name: wearer.name || link.grant?.device,
    state: state(now),
    note: note(now),
    call: call(now),
    mayAnswer: wearer.asking || call(now) === "unsent",
    staff: now - heardAt > HEARD_LASTS_S ? null : wearer.help,
    needsTap: link.grant && !link.refused && sound?.state !== "running",
    gps: wearer.shares_gps && !link.refused ? locator.state : null,
    secondsLeft: wearer.seconds_left,
    pushUrl: query && !link.refused ? `${location.origin}/api/push/sensor-logger?${new URLSearchParams(query)}` : null,
  });
}

async function start() {
  if (!link.grant) return;
  permission = await askForMotion();
  if (permission === "granted") {
    startedAt = unixTime();
    motion.start();
    wakeLock = await navigator.wakeLock?.request("screen").catch(() => null);
  }
  show();
}

async function answer(word) {
  unsent = { word, since: unixTime() };
  keepUnsentCall(word === "help" ? unsent : null);
  show();
  await talk();
}

/** A call for help is repeated until the ward has it. "I'm all right" is not: by then it may be untrue. */
async function talk() {
  const said = unsent;
  if (said && !said.underWay) {
    said.underWay = true;
    const { ok, status } = await link.call("POST", `/api/wearer/${said.word}`);
    said.underWay = false;
    if (unsent === said && (ok || (status === 409 && wearer.trial) || said.word !== "help")) keepUnsentCall((unsent = null));
  }
  const { ok, answer: heard } = await link.call("GET", "/api/wearer");
  if (ok && heard) [wearer, heardAt] = [heard, unixTime()];
  locator.follow(Boolean(wearer.wants_position && !link.refused));
  show();
}

function buzz() {
  navigator.vibrate?.(400);
  if (sound?.state !== "running") return;
  const tone = new OscillatorNode(sound, { frequency: 660 });
  tone.connect(sound.destination);
  tone.start();
  tone.stop(sound.currentTime + 0.3);
}

async function enrol() {
  const code = new URLSearchParams(location.hash.slice(1)).get("code");
  if (!code || enrolment === "pending") return;
  enrolment = "pending";
  enrolment = await link.enrol(code);
  if (enrolment !== "offline") history.replaceState(null, "", location.pathname);
  if (enrolment === "joined") wearer = {};
  await start();
}

async function sendBattery() {
  const battery = await navigator.getBattery?.().catch(() => null);
  if (battery && state(unixTime()) === "sending") {
    link.send({ type: "vitals", t: unixTime(), battery: Math.round(100 * battery.level) });
  }
}

document.addEventListener("visibilitychange", () => {
  const now = unixTime();
  if (document.hidden && permission === "granted") {
    hiddenAt = now;
    motion.stop();
  } else if (hiddenAt !== null) {
    [gap, hiddenAt] = [[hiddenAt, now], null];
    start();
  }
  show();
});
addEventListener("click", () => {
  if (navigator.audioSession) navigator.audioSession.type = "playback"; // or an iPhone's silent switch mutes it
  sound ??= new AudioContext(); // browsers allow sound only after a tap
  if (sound.state !== "running") sound.resume().then(show);
  show();
});
addEventListener("hashchange", enrol);
addEventListener("beforeunload", (event) => unsent?.word === "help" && !link.refused && event.preventDefault());
setInterval(show, 500);
setInterval(sendBattery, 60_000);

if (location.hash) await enrol();
else await start();
for (;;) {
  if (enrolment === "offline") await enrol();
  else if (link.grant) await talk();
  if (call(unixTime()) === "asking") buzz();
  await new Promise((resolve) => setTimeout(resolve, 1000));
}
