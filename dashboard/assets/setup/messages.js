// The escalation chain: its routes, a test button for each, and what was last sent.
import { api } from "../api.js";
import { el } from "../dom.js";
import { locale, t } from "../language.js";
import { escalationForm } from "../pocket/escalation.js";
import { table } from "../table.js";
import { button, checkbox, confirmSheet, field, formSheet, input, select, sheet } from "./forms.js";
import { intro, nextStep, sitePage } from "./site.js";

const REFRESH_MS = 3000;
const LEVELS = [t("Carers, at once"), t("Nurse in charge"), t("Family"), t("The home's emergency contact")];
const FAMILY = 2;
const KINDS = { apprise: t("Phone, mail or chat"), webhook: t("Signed webhook"), heartbeat: t("Heartbeat") };
const PRIORITIES = { medium: t("Medium and high alarms"), high: t("High alarms only"), low: t("All alarms") };
const LANGUAGES = { en: "English", "zh-Hant": "繁體中文" };
const LOOPBACK = /^https?:\/\/(localhost|127\.|\[::1\])/;
const STATES = { queued: t("Waiting"), delivered: t("Delivered"), cancelled: t("No longer needed"), failed: t("Failed") };
const EXAMPLES = {
  apprise: "ntfy://ntfy.home/night-shift",
  family: "mailtos://user:password@mail.example.org?from=ward@example.org",
  webhook: "https://nurse-call.home/wardwatch",
  heartbeat: "https://monitor.example.org/ping/east-wing",
};

export const mount = sitePage((root, store, ward) => {
  const [routes, sent] = [el("div"), el("div")];
  let shown;
  let ownUrl = "";

  async function refresh() {
    const overview = await api("GET", "/messages").catch(() => null);
    if (!overview) return;
    ownUrl = overview.own_url;
    const layout = JSON.stringify([overview.gaps, overview.routes.map((route) => ({ ...route, answered_at: null }))]);
    const gaps = overview.gaps.map((gap) => el("p.route-gap", {}, `!! ${gap}`));
    if (shown !== (shown = layout)) routes.replaceChildren(...gaps, routeTable(overview, refresh));
    routes.querySelectorAll(".answered").forEach((cell, row) => {
      const at = overview.routes[row].answered_at;
      cell.textContent = at ? when(at, ward) : "–";
    });
    sent.replaceChildren(...(overview.sent.length ? [el("h3", {}, t("Last sent")), sentTable(overview.sent, ward)] : []));
  }

  root.append(
    intro(t("Messages"), t("Who is told of an alarm when they are away from every screen."), button(t("Add a route"), () => editRoute(null, ownUrl, refresh), "primary")),
    routes,
    escalationForm(store),
    nextStep(t("accounts"), "/setup/accounts"),
    sent,
  );
  refresh();
  const timer = setInterval(refresh, REFRESH_MS);
  return () => clearInterval(timer);
});

function routeTable({ routes, sends, own_url }, refresh) {
  const advice = sends
    ? t("Alarms reach only the screens. Add a route to the carers' phone first, and test it.")
    : t("A simulated or replayed ward sends no messages.");
  return table([t("Route"), t("Who"), t("Carries"), t("How"), t("Last answered"), ""], routes.map((route) => routeRow(route, own_url, refresh)), advice);
}

function routeRow(route, ownUrl, refresh) {
  const result = el("output.result", {}, route.failing ? `! ${t("Not getting through")}` : "");
  async function test() {
    result.value = t("Sending…");
    result.value = await api("POST", `/messages/routes/${route.id}/test`).then(() => t("Sent"), (error) => `! ${error.message}`);
  }
  const forget = () => api("DELETE", `/messages/routes/${route.id}`).then(refresh);
  const remove = () => confirmSheet(t("Remove {name}?", { name: route.name }), t("Nothing more is sent by this route."), t("Remove"), forget);
  const beat = route.kind === "heartbeat";
  return [
    [route.name, result],
    beat ? t("An outside monitor") : LEVELS[route.level],
    beat ? t("A sign of life each minute") : PRIORITIES[route.priority],
    route.kind === "push" ? "Web Push" : `${KINDS[route.kind]} (${route.url})`,
    el("span.answered"),
    el(".actions", {}, button(t("Send a test"), test, "small"), button(t("Edit"), () => editRoute(route, ownUrl, refresh), "small"), button(t("Remove"), remove, "small")),
  ];
}

function editRoute(route, ownUrl, refresh) {
  // A phone on the network is likeliest to reach the ward by the name that this browser used.
  const isLocal = LOOPBACK.test(location.origin);
  const wardUrl = route ? route.ward_url : isLocal || location.origin === ownUrl ? "" : location.origin;
  const choice = (name, options) => select(name, route && String(route[name]), Object.entries(options), { onchange: adapt });
  const [kind, level, priority] = [choice("kind", KINDS), choice("level", LEVELS), choice("priority", PRIORITIES)];
  const example = el("span");
  const fields = {
    name: field(t("Name"), input("name", route?.name, { required: true, maxlength: 100, placeholder: t("Night phone") }), t("Others see this name when it answers.")),
    kind: field(t("How"), kind),
    level: field(t("Who"), level),
    priority: field(t("Carries"), priority),
    language: field(t("Language"), choice("language", LANGUAGES)),
    url: field(t("Address"), input("url", "", { required: !route, placeholder: route && t("Leave empty to keep it"), spellcheck: "false", autocapitalize: "none" }), example),
    ward: field(t("Where the phone finds Wardwatch"), input("ward_url", wardUrl, { placeholder: ownUrl, spellcheck: "false", autocapitalize: "none" }), t("The buttons in each message lead here.")),
    early: field(t("Also tell family when nobody has answered, before staff confirm"), checkbox("unconfirmed", route?.unconfirmed)),
  };

  function adapt(event) {
    if (!route && event?.target === level) priority.value = Number(level.value) < FAMILY ? "medium" : "high";
    const [beat, family] = [kind.value === "heartbeat", Number(level.value) === FAMILY];
    fields.level.hidden = fields.priority.hidden = fields.language.hidden = beat;
    fields.kind.hidden = Boolean(route);
    fields.url.hidden = route?.kind === "push";
    fields.ward.hidden = fields.url.hidden || kind.value !== "apprise" || family;
    fields.early.hidden = beat || !family;
    example.textContent = t("Such as {example}", { example: EXAMPLES[kind.value === "apprise" && family ? "family" : kind.value] });
  }

  async function submit(typed) {
    const { secret } = await api("POST", "/messages/routes", { ...typed, level: Number(typed.level) });
    refresh();
    if (secret) sheet(t("The signing secret of {name}", { name: typed.name }), el("p", {}, t("Copy it now. It is shown only this once.")), el("code.secret", {}, secret));
  }

  async function save({ kind, url, ...typed }) {
    await api("PATCH", `/messages/routes/${route.id}`, { ...typed, ...(url && { url }), level: Number(typed.level) });
    refresh();
  }

  adapt();
  if (route) formSheet(t("Edit {name}", { name: route.name }), { submit: save }, ...Object.values(fields));
  else formSheet(t("Add a route"), { action: t("Add route"), submit }, ...Object.values(fields));
}

function when(at, ward) {
  return new Date(at * 1000).toLocaleString(locale, { dateStyle: "medium", timeStyle: "medium", timeZone: ward.site?.time_zone });
}

function sentTable(sent, ward) {
  const rows = sent.map((message) => [
    when(message.t, ward),
    [message.route, message.recipient].filter(Boolean).join(" · "),
    [message.who, t(message.headline)].filter(Boolean).join(" · "),
    [STATES[message.state], message.error].filter(Boolean).join(". "),
  ]);
  return table([t("When"), t("Route"), t("About"), t("Result")], rows);
}
