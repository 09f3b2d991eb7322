// What the parts of the replay page share: the player's state, and the stretch being worked on.
import { t } from "../language.js";
import { asPresumed } from "../names/presumed.js";
import { Clock } from "./clock.js";

const STRETCH_S = [120, 180]; // before and after the playhead, until someone chooses
const BESIDE_S = 30; // a look at an alarm starts this much before it

export const WINDOWS = [[300, "5 minutes"], [3600, "1 hour"], [28800, "8 hours"], [86400, "24 hours"]];

export class Player {
  state = null;
  overview = null;
  clock = new Clock("UTC");
  /** The last what-if's differences, which the timeline marks. */
  differences = [];
  followed = null;
  /** The name of the open tool, and the timeline's length in seconds. */
  tool = null;
  window = 8 * 3600;
  /** The stretch whose ends someone has set. It stays wherever the playhead goes. */
  marked = null;

  #kept = null;
  #session = null;
  #resume = null;
  #listeners = new Set();
  #unsubscribe;

  constructor(ward, query) {
    this.ward = ward;
    const [moment, from, to, length] = ["t", "from", "to", "window"].map((name) => Number.parseFloat(query.get(name)));
    if (Number.isFinite(moment)) this.#resume = { seek: moment };
    if (Number.isFinite(to - from) && from < to) this.marked = [from, to];
    if (WINDOWS.some(([seconds]) => seconds === length)) this.window = length;
    this.tool = query.get("tool");
    this.follow(query.get("person"));
    this.#unsubscribe = ward.subscribe(() => this.#take(ward.frame));
  }

  get ended() {
    return this.state?.at_end && !this.state.growing;
  }

  get stretch() {
    const [first, last] = this.state?.span ?? [0, 0];
    const now = this.ward.t;
    return this.marked ?? this.#kept ?? [Math.max(first, now - STRETCH_S[0]), Math.min(last, now + STRETCH_S[1])];
  }

  /** Null goes back to the minutes around the playhead. */
  mark(span) {
    [this.marked, this.#kept] = [span, null];
    this.notify();
  }

  /** Goes to a moment of an incident or a what-if, whose stretch is kept until a seek leaves it. */
  watch(moment, span, person) {
    this.send({ seek: moment });
    if (`${span}` !== `${this.marked}`) [this.marked, this.#kept] = [null, span];
    this.follow(person);
  }

  send(command) {
    const target = command.seek ?? (command.step ? this.ward.t + command.step : null);
    const leaves = target !== null && this.#kept && (target < this.#kept[0] - BESIDE_S || target > this.#kept[1]);
    if (leaves || command.alarm) this.#kept = null;
    this.window = command.window ?? this.window;
    this.ward.send(command);
  }

  follow(person) {
    this.followed = this.ward.followed = person || null;
    this.notify();
  }

  /** [id, name] of everyone who can be followed. */
  people() {
    const { profiles, statuses } = this.ward;
    const ids = new Set([...Object.keys(profiles), ...Object.keys(statuses), this.followed].filter(Boolean));
    return [...ids].map((id) => [id, this.ward.name(id)]).sort((a, b) => a[1].localeCompare(b[1]));
  }

  /** An alarm, or a what-if's difference, in a few words. */
  describe({ person, presumed, device, kind, zone }) {
    const who = person ? asPresumed(this.ward.name(person), presumed) : device;
    const where = this.ward.site.zones.find(({ id }) => id === zone)?.name;
    return [who, this.finding(kind), where].filter(Boolean).join(t(": "));
  }

  subscribe(listener) {
    this.#listeners.add(listener);
    listener();
    return () => this.#listeners.delete(listener);
  }

  notify() {
    for (const listener of this.#listeners) listener();
  }

  close() {
    this.#unsubscribe();
    this.send({ play: false });
  }

  finding(kind) {
    return t(this.ward.kinds[kind]?.finding ?? kind);
  }

  #take(frame) {
    if (!frame?.replay) return;
    const state = (this.state = frame.replay);
    if (this.clock.zone !== this.ward.site.time_zone) this.clock = new Clock(this.ward.site.time_zone);
    if (frame.overview !== undefined) this.overview = frame.overview;
    if (state.session !== this.#session) {
      // A new connection has a new player, which must go on from where the old one was.
      this.#session = state.session;
      this.send({ ...this.#resume, window: this.window });
    } else if (state.span) {
      this.#resume = { seek: frame.t, play: state.playing, speed: state.speed };
    }
    this.notify();
  }
}
