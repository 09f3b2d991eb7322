// What every page shares: the connection to the ward, and the watch on this screen's session.
import { api, session } from "./api.js";
import { screen } from "./screen.js";
import { Ward } from "./ward.js";

/** @typedef {import("../types/server.js").SessionInfo} SessionInfo */

const SESSION_CHECK_MS = 5000;
const SESSION_RENEWAL_MS = 3600_000;

// If the server is away just now, the ward's own socket is what says so and keeps trying.
/** @type {SessionInfo | null} */
const signedIn = await session().catch(() => null);
const person = signedIn?.person;

/** Null for a relative, who sees one record and no ward. */
export const ward = person ? null : new Ward(screen.visitors ? "/live?visitors=1" : "/live");

/** A screen that has been signed out must not sit there looking like a network fault. */
async function checkSession() {
  /** @type {SessionInfo | null} */
  const now = await api("GET", "/session").catch(() => null);
  if (now && !now.role) location.reload();
}

if (person) {
  const ownRecord = `/residents/${encodeURIComponent(person)}`;
  if (!location.pathname.startsWith(ownRecord)) location.replace(ownRecord);
}
setInterval(() => ward?.link === "ok" || checkSession(), SESSION_CHECK_MS);
setInterval(checkSession, SESSION_RENEWAL_MS);
