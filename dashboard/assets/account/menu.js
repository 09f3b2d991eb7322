// The account's name in the footer: change the password, or sign out.
import { api, session } from "../api.js";
import { el } from "../dom.js";
import { t } from "../language.js";
import { attempt, button, fault, field, form, input, sheet } from "../setup/forms.js";

const ABANDONED_MS = 60_000; // the sheet must not stay over a wall display's map

export async function mount(root) {
  const { account, role } = await session();
  root.append(button(account, () => open(account, role), "small"));
}

function open(account, role) {
  const secret = (name, autocomplete) => input(name, "", { type: "password", autocomplete });
  async function submit({ again, ...typed }) {
    if (again !== typed.password) throw fault("again", t("The two passwords differ."));
    await api("POST", "/session/password", typed);
    return t("Changed.");
  }
  async function signOut() {
    await api("DELETE", "/session");
    location.assign("/sign-in");
  }
  const leave = el(".form", {}, el("p.hint", {}, t("Once signed out, this screen shows no alarms.")));
  leave.append(button(t("Sign out"), () => attempt(leave, signOut)));
  const change = form(
    { action: t("Change password"), submit },
    field(t("Present password"), secret("current", "current-password")),
    field(t("New password"), secret("password", "new-password")),
    field(t("The same again"), secret("again", "new-password")),
  );
  const password = el("details", {}, el("summary", {}, t("Password")), el("p"), change);
  const dialog = sheet(account, leave, el("p"), password);
  if (role === "wall") setTimeout(() => dialog.close(), ABANDONED_MS);
}
