// The escalation chain: its routes, a test button for each, and what was last sent.
import { api } from "../api.js";
import { el } from "../dom.js";
import { escalationForm } from "../pocket/escalation.js";
import { table } from "../table.js";
import { button, checkbox, confirmSheet, field, formSheet, input, select, sheet } from "./forms.js";
import { intro, nextStep, sitePage } from "./site.js";

const REFRESH_MS = 3000;
const LEVELS = ["Carers, at once", "Nurse in charge", "Family", "The home's emergency contact"];
const FAMILY = 2;
const KINDS = { apprise: "Phone, mail or chat", webhook: "Signed webhook", heartbeat: "Heartbeat" };
const PRIORITIES = { medium: "Medium and high alarms", high: "High alarms only", low: "All alarms" };
const LANGUAGES = { en: "English", "zh-Hant": "繁體中文" };
const LOOPBACK = /^https?:\/\/(localhost|127\.|\[::1\])/;
const STATES = { queued: "Waiting", delivered: "Delivered", cancelled: "No longer needed", failed: "Failed" };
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
    sent.replaceChildren(...(overview.sent.length ? [el("h3", {}, "Last sent"), sentTable(overview.sent, ward)] : []));
  }

  root.append(
    intro("Messages", "Who is told of an alarm when they are away from every screen.", button("Add a route", () => editRoute(null, ownUrl, refresh), "primary")),
    routes,
    escalationForm(store),
    nextStep("accounts", "/setup/accounts"),
    sent,
  );
  refresh();
  const timer = setInterval(refresh, REFRESH_MS);
  return () => clearInterval(timer);
});

function routeTable({ routes, sends, own_url }, refresh) {
  const advice = sends
    ? "Alarms reach only the screens. Add a route to the carers' phone first, and test it."
    : "A simulated or replayed ward sends no messages.";
  return table(["Route", "Who", "Carries", "How", "Last answered", ""], routes.map((route) => routeRow(route, own_url, refresh)), advice);
}

function routeRow(route, ownUrl, refresh) {
  const result = el("output.result", {}, route.failing ? "! Not getting through" : "");
  async function test() {
    result.value = "Sending…";
    result.value = await api("POST", `/messages/routes/${route.id}/test`).then(() => "Sent", (error) => `! ${error.message}`);
  }
  const forget = () => api("DELETE", `/messages/routes/${route.id}`).then(refresh);
  const remove = () => confirmSheet(`Remove ${route.name}?`, "Nothing more is sent by this route.", "Remove", forget);
  const beat = route.kind === "heartbeat";
  return [
    [route.name, result],
    beat ? "An outside monitor" : LEVELS[route.level],
    beat ? "A sign of life each minute" : PRIORITIES[route.priority],
    route.kind === "push" ? "Web Push" : `${KINDS[route.kind]} (${route.url})`,
    el("span.answered"),
    el(".actions", {}, button("Send a test", test, "small"), button("Edit", () => editRoute(route, ownUrl, refresh), "small"), button("Remove", remove, "small")),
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
    name: field("Name", input("name", route?.name, { required: true, maxlength: 100, placeholder: "Night phone" }), "Others see this name when it answers."),
    kind: field("How", kind),
    level: field("Who", level),
    priority: field("Carries", priority),
    language: field("Language", choice("language", LANGUAGES)),
    url: field("Address", input("url", "", { required: !route, placeholder: route && "Leave empty to keep it", spellcheck: "false", autocapitalize: "none" }), example),
    ward: field("Where the phone finds Wardwatch", input("ward_url", wardUrl, { placeholder: ownUrl, spellcheck: "false", autocapitalize: "none" }), "The buttons in each message lead here."),
    early: field("Also tell family when nobody has answered, before staff confirm", checkbox("unconfirmed", route?.unconfirmed)),
  };

  function adapt(event) {
    if (!route && event?.target === level) priority.value = Number(level.value) < FAMILY ? "medium" : "high";
    const [beat, family] = [kind.value === "heartbeat", Number(level.value) === FAMILY];
    fields.level.hidden = fields.priority.hidden = fields.language.hidden = beat;
    fields.kind.hidden = Boolean(route);
    fields.url.hidden = route?.kind === "push";
    fields.ward.hidden = fields.url.hidden || kind.value !== "apprise" || family;
    fields.early.hidden = beat || !family;
    example.textContent = `Such as ${EXAMPLES[kind.value === "apprise" && family ? "family" : kind.value]}`;
  }

  async function submit(typed) {
    const { secret } = await api("POST", "/messages/routes", { ...typed, level: Number(typed.level) });
    refresh();
    if (secret) sheet(`The signing secret of ${typed.name}`, el("p", {}, "Copy it now. It is shown only this once."), el("code.secret", {}, secret));
  }

  async function save({ kind, url, ...typed }) {
    await api("PATCH", `/messages/routes/${route.id}`, { ...typed, ...(url && { url }), level: Number(typed.level) });
    refresh();
  }

  adapt();
  if (route) formSheet(`Edit ${route.name}`, { submit: save }, ...Object.values(fields));
  else formSheet("Add a route", { action: "Add route", submit }, ...Object.values(fields));
}

function when(t, ward) {
  return new Date(t * 1000).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "medium", timeZone: ward.site?.time_zone });
}

function sentTable(sent, ward) {
  const rows = sent.map((message) => [
    when(message.t, ward),
    [message.route, message.recipient].filter(Boolean).join(" · "),
    [message.who, message.headline].filter(Boolean).join(" · "),
    [STATES[message.state], message.error].filter(Boolean).join(". "),
  ]);
  return table(["When", "Route", "About", "Result"], rows);
}
