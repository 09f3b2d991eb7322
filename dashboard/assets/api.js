// The REST routes, and who is using them.
import { t } from "./language.js";

/**
 * Resolves to the answer's JSON. A refusal rejects with its reason, `status`, `detail`, and
 * `fields` if the server said which fields are wrong. A Blob or a File is sent as it is.
 */
export async function api(method, path, body) {
  try {
    return await request(method, path, body);
  } catch (error) {
    if (error.status !== 403 || method === "GET" || (await session()).role !== "wall") throw error;
    // A wall display belongs to nobody, so what needs a name asks for one, for this action alone.
    const { askWho } = await import("./account/who.js");
    return askWho((authorization) => request(method, path, body, { Authorization: authorization }));
  }
}

let known;

/** Resolves to { account, role, permissions, person }. */
export function session() {
  known ??= request("GET", "/session").catch((error) => {
    known = undefined;
    throw error;
  });
  return known;
}

export async function request(method, path, body, headers = {}) {
  if (body !== undefined && !(body instanceof Blob)) {
    headers["Content-Type"] = "application/json";
    body = JSON.stringify(body);
  }
  const response = await fetch(`/api${path}`, { method, headers, body }).catch(() => {
    throw Object.assign(new Error(t("Wardwatch cannot be reached. Try again.")), { status: 0 });
  });
  const answer = await response.json().catch(() => null);
  if (response.ok) return answer;
  const { detail, fields } = answer ?? {};
  const reason = typeof detail === "string" ? detail : t("The server answered {status}.", { status: response.status });
  throw Object.assign(new Error(reason), { status: response.status, detail, fields });
}
