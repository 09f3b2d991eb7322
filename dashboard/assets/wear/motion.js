// The phone's motion events, as blocks of samples at a steady rate.

const RATE = 50;
const BLOCK = 25;
const GAP_S = 0.25;

// Safari reports the pull of gravity, where the standard asks for the push against it.
export const IS_APPLE =
  /iPhone|iPad|iPod/.test(navigator.userAgent) ||
  (/Macintosh/.test(navigator.userAgent) && navigator.maxTouchPoints > 1);

let origin = performance.timeOrigin;

/** Unix seconds for a moment on the page's own clock, which stands still while a phone sleeps. */
export function unixTime(pageMs = performance.now()) {
  const slipMs = Date.now() - (origin + performance.now());
  if (Math.abs(slipMs) > 1000) origin += slipMs;
  return (origin + pageMs) / 1000;
}

/** Must be called from a tap on an iPhone. Resolves to "granted", "denied" or "tap". */
export async function askForMotion() {
  try {
    const answer = (await window.DeviceMotionEvent?.requestPermission?.()) ?? "granted";
    return answer === "prompt" ? "tap" : answer;
  } catch {
    return "tap";
  }
}

function scaled(values, factor) {
  if (!values.every(Number.isFinite)) return null;
  return values.map((value) => Math.round(value * factor * 1e4) / 1e4);
}

export class Motion {
  heardAt = -Infinity;
  #previous = null;
  #next = 0; // the coming sample's number, counted from 1970
  #rows = [];
  #onBlock;

  constructor(onBlock) {
    this.#onBlock = onBlock;
  }

  start() {
    addEventListener("devicemotion", this.#take);
  }

  stop() {
    removeEventListener("devicemotion", this.#take);
    this.#flush();
  }

  #take = (event) => {
    const a = event.accelerationIncludingGravity;
    const r = event.rotationRate;
    const accel = scaled([a?.x, a?.y, a?.z], IS_APPLE ? -1 : 1);
    if (!accel) return;
    const gyro = scaled([r?.alpha, r?.beta, r?.gamma], Math.PI / 180);
    const reading = { t: unixTime(event.timeStamp), accel, gyro };
    let previous = this.#previous;
    if (!previous || Math.abs(reading.t - previous.t) > GAP_S) {
      this.#flush();
      this.#next = Math.ceil(reading.t * RATE);
      previous = reading;
    }
    // The nearest reading, since blending two would blunt the peak of a fall.
    while (this.#next / RATE <= reading.t) {
      const t = this.#next++ / RATE;
      this.#rows.push(t - previous.t < reading.t - t ? previous : reading);
      if (this.#rows.length === BLOCK) this.#flush();
    }
    this.#previous = reading;
    this.heardAt = reading.t;
  };

  #flush() {
    const rows = this.#rows.splice(0);
    if (!rows.length) return;
    const block = { type: "imu", t: (this.#next - rows.length) / RATE, rate: RATE };
    block.accel = rows.map((row) => row.accel);
    if (rows.some((row) => row.gyro)) block.gyro = rows.map((row) => row.gyro);
    this.#onBlock(block);
  }
}
