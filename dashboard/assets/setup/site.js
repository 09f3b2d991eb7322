// The site as the set-up pages hold it, and the way that they change it.
import { api } from "../api.js";
import { el } from "../dom.js";
import { t } from "../language.js";
import { navigate } from "../navigate.js";
import { contains, midpoint } from "./plan/geometry.js";

const KEYS = { zones: "id", rules: "id", people: "id", scanners: "device" };

export class SiteStore {
  site = null;
  #listeners = [];
  #history = [];
  #asked = 0;
  #taken = 0;
  #saving = Promise.resolve();

  /** Calls `listener` now, and whenever the site has changed. */
  watch(listener) {
    this.#listeners.push(listener);
    listener(this.site);
  }

  load() {
    return this.#take(api("GET", "/site"));
  }

  piece(part, id) {
    return KEYS[part] ? (this.site[part].find((item) => item[KEYS[part]] === id) ?? null) : this.site[part];
  }

  /** Remembers a piece as it is now, so that saving can tell whether someone else got there first. */
  draft(part, id) {
    return { part, id, was: structuredClone(this.piece(part, id)) };
  }

  /** Saves [draft, new value] pairs together. After a clash, saving again overrules the other. */
  save(...changes) {
    const saved = this.#saving.then(() => this.#send(changes)); // or two quick drags would clash
    this.#saving = saved.catch(() => {});
    return saved;
  }

  async #send(changes) {
    const edits = changes.map(([draft, now]) => ({ ...draft, now }));
    const before = edits.map(({ part, id }) => this.piece(part, id));
    try {
      const saved = await api("PATCH", "/site", edits);
      const undoes = ({ part, id, now }, i) => ({ part, id, was: now, now: before[i] });
      this.#history.push(edits.map(undoes));
      await this.#take(saved);
    } catch (error) {
      if (error.status === 409) {
        await this.load();
        for (const [draft] of changes) this.#concede(draft, Object.keys(error.fields ?? {}));
      }
      throw error;
    }
    for (const [draft, now] of changes) draft.was = structuredClone(now);
  }

  change(part, id, now) {
    return this.save([this.draft(part, id), now]);
  }

  get canUndo() {
    return this.#history.length > 0;
  }

  async undo() {
    const edits = this.#history.at(-1);
    if (!edits) return;
    try {
      const saved = await api("PATCH", "/site", edits);
      this.#history.pop();
      await this.#take(saved);
    } catch (error) {
      if (error.status !== 409) throw error;
      this.#history.pop();
      throw new Error(t("That cannot be undone: someone else has changed it since."));
    }
  }

  #concede(draft, paths) {
    const present = this.piece(draft.part, draft.id);
    for (const path of paths) {
      const keys = path.split(".").filter(Boolean);
      if (!KEYS[draft.part] && keys.shift() !== draft.part) continue;
      const at = (root, names) => names.reduce((value, name) => value?.[name], root);
      if (keys.length) at(draft.was, keys.slice(0, -1))[keys.at(-1)] = at(present, keys);
      else draft.was = structuredClone(present);
    }
  }

  /** Afterwards the site is at least as new as `answer`, which is dropped if a later one is in. */
  async #take(answer) {
    const asked = (this.#asked += 1);
    const site = await answer;
    if (asked < this.#taken) return;
    this.#taken = asked;
    this.site = site;
    for (const listener of this.#listeners) listener(site);
  }
}

/** Makes a page's `mount` from `build(root, store, ward)`, which may return its clean-up. */
export function sitePage(build) {
  return async (root, ward) => {
    const store = new SiteStore();
    try {
      await store.load();
    } catch (error) {
      root.append(el("p.empty", {}, `${error.message} ${t("Then reload this page.")}`));
      return undefined;
    }
    const stop = await build(root, store, ward);
    let shown = ward.site; // the live socket sends a new one whenever anyone changes anything
    const unsubscribe = ward.subscribe(() => {
      if (shown !== ward.site) store.load().catch(() => {});
      shown = ward.site;
    });
    return () => {
      unsubscribe();
      stop?.();
    };
  };
}

/** It says nothing about what it names. `crypto.randomUUID` would need HTTPS. */
export function newId(prefix) {
  const bytes = [...crypto.getRandomValues(new Uint8Array(4))];
  return prefix + bytes.map((byte) => byte.toString(16).padStart(2, "0")).join("");
}

export const nameOf = (person) => person.name || person.id;

/** Every bed may be called Bed, so a zone that shares its name is told apart by its room. */
export function zoneLabel(zone, { zones }) {
  const middle = midpoint(zone.corners[0], zone.corners[Math.floor(zone.corners.length / 2)]);
  const room = zones.find((other) => other.kind === "room" && other !== zone && contains(other.corners, middle));
  return room && zones.some((other) => other !== zone && other.name === zone.name) ? t("{zone} in {room}", { zone: zone.name, room: room.name }) : zone.name;
}

/** [id, name] pairs for a select. */
export function peopleOptions(people) {
  const options = people.map((person) => [person.id, nameOf(person)]);
  return options.sort((a, b) => a[1].localeCompare(b[1]));
}

/** A heading with what the page is for, and its buttons. */
export function intro(title, words, ...actions) {
  const text = el("div", {}, el("h2", {}, title), el("p.hint", {}, words));
  return el("header.intro", {}, text, el(".actions", {}, actions));
}

export function nextStep(words, href) {
  return el("a.next", { href, onclick: navigate }, t("Next: {step} →", { step: words }));
}
