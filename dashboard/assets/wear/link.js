// This phone's token, and all that it says to the ward. Plain requests are used, not a socket:
// each one is confirmed, and Safari lets no socket use a certificate that its user has accepted.

import { unixTime } from "./motion.js";

const KEY = "wardwatch-wearable";
const CALL_KEY = "wardwatch-unsent-call";
const TIMEOUT_MS = 5000;
const MOST_WAITING = 1200; // ten minutes
const IN_ORDER = 40; // a longer backlog is sent behind the live data
const BACKLOG_BATCH = 16;

function remembered(key = KEY) {
  try {
    return JSON.parse(localStorage.getItem(key));
  } catch {
    return null;
  }
}

export const unsentCall = () => remembered(CALL_KEY);

export function keepUnsentCall(call) {
  try {
    localStorage.setItem(CALL_KEY, JSON.stringify(call));
  } catch {
    // In a private tab the call lasts as long as the page.
  }
}

async function request(method, path, body, headers) {
  const abort = new AbortController();
  const timer = setTimeout(() => abort.abort(), TIMEOUT_MS);
  try {
    const response = await fetch(path, { method, body, headers, signal: abort.signal });
    const answer = await response.json().catch(() => null);
    return { ok: response.ok, status: response.status, answer };
  } catch {
    return { ok: false, status: 0, answer: null };
  } finally {
    clearTimeout(timer);
  }
}

export class Link {
  grant = remembered(); // {device, token}
  refused = false;
  deliveredAt = -Infinity; // the newest sample that the ward has confirmed
  #waiting = [];
  #sending = false;

  /** Swap a QR code for a token. Resolves to "joined", "used" or "offline". */
  async enrol(code) {
    const json = { "Content-Type": "application/json" };
    const { ok, status, answer } = await request("POST", "/api/enrol", JSON.stringify({ code }), json);
    if (!ok) return status === 403 || status === 422 ? "used" : "offline";
    this.grant = answer;
    this.refused = false;
    this.#waiting = [];
    try {
      localStorage.setItem(KEY, JSON.stringify(answer));
    } catch {
      // In a private tab the token lasts as long as the page.
    }
    return "joined";
  }

  async call(method, path, body, type = "text/plain") {
    const result = await request(method, path, body, { Authorization: `Bearer ${this.grant.token}`, "Content-Type": type });
    if (result.status) this.refused = result.status === 403;
    return result;
  }

  send(message) {
    this.#waiting.push({ ...message, device: this.grant.device });
    if (this.#waiting.length > MOST_WAITING) this.#waiting.shift();
    if (!this.#sending) this.#deliver();
  }

  async #deliver() {
    const all = this.#waiting;
    const batch = all.length > IN_ORDER ? [...all.slice(-2), ...all.slice(0, BACKLOG_BATCH)] : [...all];
    const sent = unixTime();
    this.#sending = true;
    const lines = batch.map((message) => JSON.stringify({ ...message, sent }));
    const { ok, status } = await this.call("POST", "/api/push/messages", lines.join("\n"));
    this.#sending = false;
    if (ok) this.deliveredAt = Math.max(this.deliveredAt, ...batch.map((message) => message.t));
    // What the ward cannot read now, it never will.
    if (ok || status === 422) this.#waiting = this.#waiting.filter((m) => !batch.includes(m));
  }
}
