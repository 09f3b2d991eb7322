// The ward as this browser knows it, kept current from one socket.
import { t } from "./language.js";
import { onPulse } from "./pulse.js";
import { screen, showVisitorSafe } from "./screen.js";

const SILENT_MS = 3000;
const RETRY_MS = 1000;
const HANDSHAKE_MS = 8000;
const STARTS_WITHIN_MS = 30_000;
const TRACE_S = 8;
const NONE = Object.freeze([]);
export const RANK = { low: 1, medium: 2, high: 3 };

export class Ward {
  site = null;
  mode = "live";
  kinds = {};
  profiles = {};
  spares = [];
  t = 0;
  people = [];
  statuses = {};
  /** Those that a carer should see, most urgent first, and the same grouped as incidents. */
  alarms = [];
  incidents = [];
  care = {};
  wardCare = { marks: [], audio_paused_until: null, evacuation_until: null };
  absentBy = {};
  answeredBy = {};
  sound = null;
  /** For each grave incident, the nearest staff member and AED. */
  guides = new Map();
  /** Grows whenever anything but positions, scans and traces has changed. */
  version = 0;
  scanVersion = 0;
  frame = null;
  followed = null;
  /** Told to the server, which raises an alarm when no screen can. */
  canSound = false;
  devices = [];
  scans = new Map();
  traces = new Map();
  traceHz = 125;
  /** "connecting", "ok", or why nothing here can be trusted: "offline" or "stopped". */
  link = "connecting";

  #path;
  #socket;
  #heardAt = performance.now();
  #listeners = new Set();
  #triedAt = 0;
  #byPerson = new Map();
  #stopWatchdog;
  #everRan = false;

  constructor(path) {
    this.#path = path;
    this.#connect();
    this.#stopWatchdog = onPulse(() => this.#check());
  }

  /** Calls `listener` now and after every frame. Returns the function that stops it. */
  subscribe(listener) {
    this.#listeners.add(listener);
    listener(this);
    return () => this.#listeners.delete(listener);
  }

  close() {
    this.#stopWatchdog();
    this.#socket.onmessage = null;
    this.#socket.close();
  }

  name(person) {
    if (screen.visitors && this.mode !== "replay") return this.profiles[person]?.name || this.#unnamed(person);
    return this.profiles[person]?.name ?? (this.spares.includes(person) ? t("Spare {device}", { device: person }) : person);
  }

  /** The gravest first, and a practice after every real one. */
  alarmsOf(person) {
    return this.#byPerson.get(person) ?? NONE;
  }

  markOf(track) {
    return this.wardCare.marks.find(([marked]) => marked === track)?.[1];
  }

  /** Whether staff can act from this screen now. */
  get isLive() {
    return this.link === "ok" && this.mode !== "replay";
  }

  send(command) {
    if (this.#socket.readyState === WebSocket.OPEN) this.#socket.send(JSON.stringify(command));
  }

  /** A visitor-safe screen has only an alias for them, which would tell staff nothing. */
  #unnamed(person) {
    if (this.spares.includes(person)) return t("Spare");
    return this.profiles[person]?.role === "staff" ? t("Staff") : t("Resident");
  }

  #connect() {
    this.#triedAt = performance.now();
    const scheme = location.protocol === "https:" ? "wss" : "ws";
    const socket = (this.#socket = new WebSocket(`${scheme}://${location.host}${this.#path}`));
    socket.onmessage = ({ data }) => {
      const message = JSON.parse(data);
      if (message.type === "site") this.#takeSite(message);
      if (message.type !== "frame") return;
      socket.send(this.canSound && this.mode !== "replay" ? "next sounding" : "next");
      this.#takeFrame(message);
    };
  }

  #check() {
    const now = performance.now();
    const silent = now - this.#heardAt > SILENT_MS;
    if (silent) {
      if (this.link !== "offline") this.#withdraw("offline");
      if (this.frame && this.mode !== "replay") this.t = this.frame.t + (now - this.#heardAt) / 1000;
      this.#notify();
    }
    const closed = this.#socket.readyState === WebSocket.CLOSED;
    if (now - this.#triedAt > (closed ? RETRY_MS : silent ? HANDSHAKE_MS : Infinity)) {
      this.#socket.onmessage = null;
      this.#socket.close();
      this.#connect();
    }
  }

  #takeSite({ site, mode, kinds, people, spares = [], trace_hz, visitor_safe }) {
    if (screen.visitors && !visitor_safe && mode !== "replay") location.reload();
    else if (visitor_safe) showVisitorSafe(true);
    Object.assign(this, { site, mode, kinds, profiles: people, spares, traceHz: trace_hz });
    this.version++;
  }

  #takeFrame(frame) {
    this.#heardAt = performance.now();
    if (frame.reset) this.#forgetSignals();
    this.frame = frame;
    this.t = frame.t;
    this.people = frame.people;
    if (frame.statuses) this.#takeState(frame);
    for (const [device, points] of Object.entries(frame.scans)) {
      this.scanVersion++;
      if (points === null) this.scans.delete(device);
      else this.scans.set(device, new Int16Array(bytes(points).buffer));
    }
    for (const [person, samples] of Object.entries(frame.traces)) this.#extendTrace(person, samples);
    this.#everRan ||= frame.running;
    if (frame.running || this.mode === "replay") {
      if (this.link !== "ok") this.version++;
      this.link = "ok";
    } else {
      const overdue = this.#everRan || this.alarms.length || performance.now() > STARTS_WITHIN_MS;
      this.#withdraw(overdue ? "stopped" : "connecting");
    }
    this.#notify();
  }

  #takeState({ statuses, devices, alarms, care, ward_care, absent_by, answered_by, sound }) {
    Object.assign(this, { statuses, devices, care, sound, wardCare: ward_care, absentBy: absent_by, answeredBy: answered_by });
    const order = Object.keys(this.kinds);
    this.alarms = alarms
      .filter((alarm) => alarm.latched || alarm.ended_at === null)
      .sort((a, b) => byGravity(a, b) || order.indexOf(a.kind) - order.indexOf(b.kind));
    const realFirst = [...this.alarms].sort((a, b) => a.practice - b.practice);
    this.#byPerson = grouped(realFirst, (alarm) => alarm.person);
    this.incidents = [...grouped(this.alarms, (alarm) => alarm.incident || alarm.id)]
      .map(([id, related]) => incident(id, related, this.kinds))
      .sort((a, b) => a.turn - b.turn || byGravity(a.lead, b.lead) || b.calling - a.calling || a.lead.raised_at - b.lead.raised_at);
    this.version++;
  }

  #extendTrace(person, samples) {
    const trace = this.traces.get(person) ?? { samples: [], count: 0 };
    trace.samples = trace.samples.concat(samples).slice(-TRACE_S * this.traceHz);
    trace.count += samples.length;
    trace.t = this.t;
    this.traces.set(person, trace);
  }

  /** An old value must never look live. Open alarms stay. */
  #withdraw(link) {
    this.link = link;
    this.people = [];
    this.statuses = Object.fromEntries(Object.keys(this.statuses).map((p) => [p, { person: p }]));
    this.devices = this.devices.map((device) => ({ ...device, live: false }));
    this.#forgetSignals();
    this.version++;
  }

  #forgetSignals() {
    this.scans.clear();
    this.traces.clear();
    this.scanVersion++;
  }

  #notify() {
    for (const listener of this.#listeners) {
      try {
        listener(this);
      } catch (error) {
        reportError(error); // one page's fault must not freeze the banner
      }
    }
  }
}

/** A practice never pushes a medium or high alarm down. */
function byGravity(a, b) {
  const gravity = (alarm) => (alarm.practice ? RANK.low + 0.5 : RANK[alarm.priority]);
  return gravity(b) - gravity(a);
}

function incident(id, alarms, kinds) {
  const calling = alarms.some((alarm) => alarm.calling_since !== null);
  const stage = calling ? "calling" : alarms[0].attended_at === null ? "going" : "there";
  const arrest = alarms.some(({ kind, priority }) => priority === "high" && kinds[kind]?.arrest);
  return { id, alarms, lead: alarms[0], calling, stage, arrest, turn: turn(alarms[0], stage, arrest, kinds) };
}

/** Arrests come first. Where someone is already there, whatever still calls for a carer goes ahead. */
function turn({ kind, priority, practice }, stage, arrest, kinds) {
  if (kind === "expected_death" && stage === "calling" && priority === "low") return 4.5; // ahead of other low ones, but never of an emergency
  if (practice || priority === "low") return 5;
  if (priority === "medium") return stage !== "calling" ? 5 : kinds[kind]?.group === "technical" ? 2.5 : 2;
  if (stage === "there") return arrest ? 3 : 4;
  return arrest ? 0 : 1;
}

function grouped(items, keyOf) {
  const groups = new Map();
  for (const item of items) groups.set(keyOf(item), [...(groups.get(keyOf(item)) ?? []), item]);
  return groups;
}

function bytes(base64) {
  const text = atob(base64);
  const values = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) values[i] = text.charCodeAt(i);
  return values;
}
