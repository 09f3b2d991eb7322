// Alarm sounds, modelled on IEC 60601-1-8, and the CPR metronome.
import { el } from "./dom.js";
import { t } from "./language.js";
import { onPulse } from "./pulse.js";

const FIVE = [0, 0.22, 0.44, 0.88, 1.1];
const BURSTS = {
  high: { starts: [...FIVE, ...FIVE.map((s) => s + 1.9)], pulseS: 0.14, hz: 523, gain: 0.9, everyS: 7 },
  medium: { starts: [0, 0.36, 0.72], pulseS: 0.2, hz: 440, gain: 0.6, everyS: 20 },
  low: { starts: [0, 0.4], pulseS: 0.2, hz: 349, gain: 0.35, everyS: 300 },
};
const ORDER = Object.keys(BURSTS);
export const COMPRESSIONS_PER_MINUTE = 110;

// Without this, the silent switch of an iPhone or iPad mutes the alarms, and the page cannot tell.
if (navigator.audioSession) navigator.audioSession.type = "playback";
const mayBeSilenced = !navigator.audioSession && /iP(hone|ad)|Macintosh/.test(navigator.userAgent) && navigator.maxTouchPoints > 1;
const audio = new AudioContext();
// Harmonics carry through doors, and to ears that have lost the fundamental.
const timbre = audio.createPeriodicWave(new Float32Array(6), Float32Array.of(0, 1, 0.7, 0.55, 0.4, 0.3));
const requests = new Map();
let playing = null;

for (const gesture of ["pointerdown", "pointerup", "keydown"]) {
  addEventListener(gesture, () => audio.state === "running" || audio.resume(), true);
}
onPulse(play);

export const sound = {
  /** Browsers stay mute until someone taps the page. */
  get allowed() {
    return audio.state === "running";
  },

  get sureToBeHeard() {
    return sound.allowed && !mayBeSilenced;
  },

  /** The gravest request sounds. A later `since` sounds at once, without waiting for the repeat. */
  request(source, priority, since = 0) {
    if (priority) requests.set(source, { priority, since });
    else requests.delete(source);
    play();
  },

  async test(priority) {
    await audio.resume();
    burst(priority);
  },

  /** Clicks until the function that it returns is called. */
  metronome() {
    const output = audio.createGain();
    output.connect(audio.destination);
    let next = 0;
    const stop = onPulse(() => {
      for (next = Math.max(next, audio.currentTime); next < audio.currentTime + 1.5; ) {
        pulse(output, next, 0.04, 1320);
        next += 60 / COMPRESSIONS_PER_MINUTE;
      }
    });
    return () => (stop(), output.disconnect());
  },
};

export function soundNotice() {
  const notice = el("button.notice.muted-screen");
  const show = () => {
    notice.hidden = sound.sureToBeHeard;
    notice.textContent = sound.allowed ? t("Silent mode may mute this device. Update it to iOS 16.4 or later.") : t("Sound is blocked. Tap here to hear alarms.");
  };
  audio.addEventListener("statechange", show);
  show();
  return notice;
}

function play() {
  const [wanted] = [...requests.values()].sort((a, b) => ORDER.indexOf(a.priority) - ORDER.indexOf(b.priority));
  if (playing && playing.priority !== wanted?.priority) {
    playing.output.disconnect();
    playing = null;
  }
  if (!wanted || !sound.allowed) return;
  const { starts, everyS } = BURSTS[wanted.priority];
  const waitS = playing && wanted.since > playing.since ? starts.at(-1) + 1 : everyS;
  if (playing && performance.now() - playing.at < waitS * 1000) return;
  playing?.output.disconnect();
  playing = { ...wanted, at: performance.now(), output: burst(wanted.priority) };
}

function burst(priority) {
  const { starts, pulseS, hz, gain } = BURSTS[priority];
  const output = new GainNode(audio, { gain });
  output.connect(audio.destination);
  for (const start of starts) pulse(output, audio.currentTime + 0.03 + start, pulseS, hz);
  return output;
}

function pulse(output, at, seconds, frequency) {
  const oscillator = new OscillatorNode(audio, { frequency, periodicWave: timbre });
  const envelope = new GainNode(audio, { gain: 0 });
  envelope.gain.setValueAtTime(0, at);
  envelope.gain.linearRampToValueAtTime(1, at + seconds * 0.15);
  envelope.gain.setValueAtTime(1, at + seconds * 0.85);
  envelope.gain.linearRampToValueAtTime(0, at + seconds);
  oscillator.connect(envelope).connect(output);
  oscillator.onended = () => envelope.disconnect();
  oscillator.start(at);
  oscillator.stop(at + seconds);
}
