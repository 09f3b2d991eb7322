// This screen's duty to be heard, and the notices that say when alarms are being held back.
import { api } from "../api.js";
import { openRollCall } from "../care/evacuation.js";
import { el, set, setText } from "../dom.js";
import { t } from "../language.js";
import { onPulse } from "../pulse.js";
import { sound, soundNotice } from "../sound.js";
import { duration } from "../words.js";
import { keepAwake } from "./wake-lock.js";

const FROZEN_AFTER_MS = 6000;

export function keepWatch(root, ward) {
  const resume = () => api("DELETE", "/care/audio-pause").catch(() => {}); // it runs out anyway
  const paused = el("button.notice", { onclick: resume, hidden: true });
  const evacuation = el("button.notice", { onclick: () => openRollCall(ward), hidden: true });
  const trial = el("p.notice.trial", { hidden: true }, t("Trial: alarms do not sound, and nobody is paged. Do not rely on Wardwatch."));
  const notices = el(".notices", {}, trial, soundNotice(), paused, evacuation);
  root.append(notices);

  const unsubscribe = ward.subscribe(() => {
    const replay = ward.mode === "replay";
    const cutOff = ["offline", "stopped"].includes(ward.link);
    ward.canSound = sound.sureToBeHeard;
    sound.request("ward", replay ? null : ward.sound?.priority, ward.sound?.since);
    sound.request("link", cutOff && !replay && !ward.site?.trial ? "medium" : null);
    set(trial, "hidden", !ward.site?.trial);
    set(notices, "hidden", replay);
    const { audio_paused_until: pausedUntil, evacuation_until: evacuationUntil } = ward.wardCare;
    set(paused, "hidden", pausedUntil === null || cutOff);
    set(evacuation, "hidden", evacuationUntil === null);
    if (!paused.hidden) setText(paused, t("Sound paused for {time}. Tap to resume.", { time: duration(pausedUntil - ward.t) }));
    if (!evacuation.hidden) {
      const time = duration(evacuationUntil - ward.t);
      setText(evacuation, t("Evacuation: zone and link alarms held for {time}. Tap for the roll call.", { time }));
    }
  });
  const stopWarning = warnIfFrozen();
  const letSleep = keepAwake();
  return () => (unsubscribe(), stopWarning(), letSleep());
}

/** The compositor runs this animation by itself, so it appears even if the page's script hangs. */
function warnIfFrozen() {
  const warning = el(".frozen", { "aria-hidden": "true", "data-words": t("This screen has frozen. Check residents in person.") });
  document.body.append(warning);
  const animation = warning.animate({ opacity: [0, 1] }, { delay: FROZEN_AFTER_MS, duration: 200, fill: "both" });
  const stop = onPulse(() => {
    if (animation.currentTime > 1000) animation.currentTime = 0;
  });
  return () => (stop(), warning.remove());
}
