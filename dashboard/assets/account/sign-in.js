// The sign-in page, which on a new ward makes the first administrator instead.
import { api, session } from "../api.js";
import { el } from "../dom.js";
import { language, t } from "../language.js";
import { choose } from "../screen.js";
import { fault, field, form, input } from "../setup/forms.js";

const name = () =>
  input("name", "", { autocomplete: "username", autocapitalize: "none", required: true });
const secret = (key, autocomplete) => input(key, "", { type: "password", autocomplete });

/** Only ever a page of this server, whatever the link said. */
function nextPage() {
  const wanted = new URLSearchParams(location.search).get("next") ?? "/";
  const url = URL.canParse(wanted, location.origin) && new URL(wanted, location.origin);
  return url.origin === location.origin && url.pathname !== "/sign-in" ? url.href : "/";
}

function signIn() {
  async function submit(typed) {
    await api("POST", "/session", typed);
    location.replace(nextPage());
  }
  return [
    el("h1", {}, "Wardwatch"),
    el("p.notice", {}, t("This screen shows no alarms until someone signs in.")),
    form(
      { action: t("Sign in"), submit },
      field(t("User name"), name()),
      field(t("Password"), secret("password", "current-password")),
    ),
    el("small.hint", {}, t("Forgotten it? An administrator can set a new one.")),
  ];
}

function firstRun() {
  async function submit({ again, ...typed }) {
    if (again !== typed.password) throw fault("again", t("The two passwords differ."));
    await api("POST", "/first-run", typed);
    location.replace("/setup/ward");
  }
  return [
    el("h1", {}, t("Welcome to Wardwatch")),
    el("p", {}, t("This ward is new. Start by making its administrator.")),
    form(
      { action: t("Make the administrator"), submit },
      field(
        t("One-time code"),
        input("code", "", { required: true, autocapitalize: "characters" }),
        t("wardwatch serve printed it. It is also in the data folder, in first-run-code."),
      ),
      field(t("User name"), name()),
      field(t("Password"), secret("password", "new-password"), t("At least 10 characters.")),
      field(t("The same again"), secret("again", "new-password")),
    ),
  ];
}

const other = language === "en" ? ["zh-Hant", "繁體中文"] : ["en", "English"];
const switchLanguage = el("button.small", { lang: other[0], onclick: () => choose("language", other[0]) }, other[1]);
document.title = t("Sign in to Wardwatch");

const now = await session().catch(() => ({}));
if (now.role) location.replace(nextPage());
else document.querySelector("main").append(...(now.first_run ? firstRun() : signIn()), switchLanguage);
document.querySelector("input")?.focus();
