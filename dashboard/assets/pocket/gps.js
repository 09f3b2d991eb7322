// Where a wearer's own phone says that they are.
import { api, session } from "../api.js";
import { el } from "../dom.js";
import { locale, t } from "../language.js";

/** @typedef {import("../../types/server.js").Fix} Fix */

const REFRESH_MS = 5000;

/** @param {Fix} fix */
export function gpsLink(fix) {
  const [latitude, longitude] = [fix.latitude.toFixed(5), fix.longitude.toFixed(5)];
  const time = new Date(fix.t * 1000).toLocaleTimeString(locale, { timeStyle: "short" });
  const metres = Math.round(fix.accuracy_m);
  const href = `https://www.openstreetmap.org/?mlat=${latitude}&mlon=${longitude}&zoom=18`;
  return el(
    "span",
    {},
    `${t("Their phone's GPS at {time}, within {metres} m", { time, metres })}: `,
    el("a", { href, target: "_blank", rel: "noreferrer" }, `${latitude}, ${longitude}`),
  );
}

/**
 * A line that follows an alarm's position while it is on the page. Only carers are shown one.
 * @param {string} alarmId
 */
export function gpsLine(alarmId) {
  const line = el("p", { hidden: true });
  let shownAt = 0;
  async function follow() {
    /** @type {Fix | null} */
    const fix = await api("GET", `/pocket/positions/${alarmId}`).catch(() => null);
    line.hidden = !fix;
    if (fix && fix.t !== shownAt) line.replaceChildren(gpsLink(fix));
    shownAt = fix?.t ?? 0;
    if (line.isConnected) setTimeout(follow, REFRESH_MS);
  }
  session().then(
    (/** @type {{ permissions: string[] }} */ who) => who.permissions.includes("care") && follow(),
    () => {},
  );
  return line;
}
