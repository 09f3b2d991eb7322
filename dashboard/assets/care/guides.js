// Keeps `ward.guides` current: for each grave incident, the nearest staff member and AED.
import { api } from "../api.js";

const EVERY_MS = 2000;
const MOST = 3;

export function keepGuides(ward) {
  const asked = new Map();

  async function ask({ id, lead }) {
    asked.set(id, Infinity);
    const guide = await api("GET", `/alarms/${lead.id}/guidance`).catch(() => null);
    if (!asked.has(id)) return;
    asked.set(id, performance.now());
    if (guide) ward.guides.set(id, guide);
  }

  return ward.subscribe(() => {
    if (!ward.isLive) return;
    const grave = ward.incidents.filter(({ lead }) => lead.priority === "high").slice(0, MOST);
    for (const id of asked.keys()) {
      if (!grave.some((incident) => incident.id === id)) {
        asked.delete(id);
        ward.guides.delete(id);
      }
    }
    for (const incident of grave) {
      if (performance.now() - (asked.get(incident.id) ?? -Infinity) > EVERY_MS) ask(incident);
    }
  });
}
