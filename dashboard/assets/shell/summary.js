// How many devices are working, the audio pause, the menu, and the time in the home.
import { api } from "../api.js";
import { el, set, setText } from "../dom.js";
import { t } from "../language.js";
import { sound } from "../sound.js";
import { clock, joined } from "../words.js";
import { openMenu } from "./menu.js";

export function mount(root, ward) {
  const [counts, time] = [el("span.counts"), el("time")];
  const pauseSound = () => api("PUT", "/care/audio-pause").catch(() => {}); // it plainly goes on sounding
  const pause = el("button", { onclick: pauseSound, hidden: true }, t("Pause sound"));
  const menu = el("button", { onclick: () => ward.site && openMenu(ward) }, t("Menu"));
  root.append(el(".summary", {}, counts, pause, menu, time));
  return ward.subscribe(() => {
    if (!ward.site) return;
    const heard = ward.isLive && !ward.site.trial && sound.sureToBeHeard && ward.wardCare.audio_paused_until === null;
    setText(counts, joined(scanners(ward), wearables(ward), heard && t("sound on")));
    setText(time, clock(ward, ward.t, "medium"));
    set(pause, "hidden", !ward.isLive || !ward.sound);
  });
}

function count(ward, kind) {
  const devices = ward.devices.filter((device) => device.kind === kind);
  return devices.length ? { n: devices.filter((device) => device.live).length, all: devices.length } : null;
}

function scanners(ward) {
  const counted = count(ward, "scanner");
  return counted ? t("{n} of {all} scanners", counted) : t("no scanners");
}

function wearables(ward) {
  const counted = count(ward, "wearable");
  return counted ? t("{n} of {all} wearables", counted) : t("no wearables");
}
