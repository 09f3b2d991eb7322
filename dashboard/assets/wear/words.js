// What the wearer reads. A state is a headline and advice. This page changes language without a
// reload, which would stop its sending, so it reads the catalogue itself.
import { WORDS } from "../zh-hant.js";

const TEXTS = {
  sending: ["Sending", "Keep this page open and the screen on."],
  starting: ["Starting…", ""],
  tap: ["Not sending yet", "Tap Start, and allow motion."],
  hidden: ["Stopped", "The screen is off, or another app is in front."],
  denied: ["Stopped", "Motion is not allowed. Allow it in this site's settings, or close the browser and open this page again."],
  still: ["Stopped", "This browser gives no motion. Open the page on a phone, and allow motion sensors for this site."],
  insecure: ["Not sending", "Browsers give motion only over HTTPS. Ask for an https address, or use Sensor Logger, below."],
  offline: ["Not reaching the ward", "Nobody can see your movement now. Check the Wi-Fi. This page keeps trying."],
  stranger: ["Not set up", "Scan the QR code that the staff show you."],
  used: ["Not set up", "That QR code has been used, or is too old. Ask for a new one."],
  refused: ["Stopped", "The ward no longer knows this phone. Ask for a new QR code."],
  start: "Start",
  help: "Help",
  allRight: "I'm all right",
  asking: "Are you all right?",
  answerWithin: "Please answer within {s} s.",
  calling: "Calling…",
  called: "Staff have been called.",
  coming: "Someone is coming.",
  unsent: "Your call has not got through. Shout, or use the call bell.",
  cutOff: "This phone cannot reach the staff. Shout, or use the call bell.",
  allowSound: "Tap here, so that this phone can buzz and sound",
  allowGps: "Let staff find me in an emergency",
  gpsDenied: "Location is blocked, so staff cannot find you away from the home. Allow it in this site's settings.",
  gpsSending: "Staff are being told where this phone is.",
  gap: "Nothing was sent from {from} to {to}, while this page was not on the screen.",
  stillAs: "That QR code has been used, or is too old. This phone is still {device}.",
  trial: "This is a trial, so nobody is called. Use the call bell.",
  maySleep: "The screen may lock by itself, and sending then stops.",
  pocket: "With the screen off: use Sensor Logger",
  pocketSteps: "In that app, switch on Accelerometer, Gravity and Gyroscope, and HTTP Push with this URL. Start recording, and close this page.",
};

const KEY = "wardwatch-wear-language";
let chinese = /^zh/i.test(navigator.language);
try {
  chinese = (localStorage.getItem(KEY) ?? (chinese ? "zh" : "en")) === "zh";
} catch {
  // Storage is blocked, so the phone's language stands.
}

export const language = () => (chinese ? "zh-Hant" : "en");

export function switchLanguage() {
  chinese = !chinese;
  localStorage.setItem(KEY, chinese ? "zh" : "en");
}

export function say(key, values = {}) {
  const worded = (english) => ((chinese && WORDS[english]) || english).replace(/\{(\w+)\}/g, (_, name) => values[name]);
  return Array.isArray(TEXTS[key]) ? TEXTS[key].map(worded) : worded(TEXTS[key]);
}
