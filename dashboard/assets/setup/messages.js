// The escalation chain: its routes, a test button for each, and what was last sent.
import { api } from "../api.js";
import { el } from "../dom.js";
import { table } from "../table.js";
import { button, checkbox, confirmSheet, field, formSheet, input, select, sheet } from "./forms.js";
import { intro, nextStep } from "./site.js";

const REFRESH_MS = 3000;
const LEVELS = ["Carers, at once", "Nurse in charge", "Family", "The home's emergency contact"];
const FAMILY = 2;
const KINDS = { apprise: "Phone, mail or chat", webhook: "Signed webhook", heartbeat: "Heartbeat" };
const PRIORITIES = { high: "High alarms", medium: "Medium and high alarms", low: "All alarms" };
const STATES = { queued: "Waiting", delivered: "Delivered", cancelled: "No longer needed", failed: "Failed" };
const EXAMPLES = {
  apprise: "ntfy://ntfy.home/night-shift?priority=max",
  family: "mailtos://user:password@mail.example.org?from=ward@example.org",
  webhook: "https://nurse-call.home/wardwatch",
  heartbeat: "https://monitor.example.org/ping/east-wing",
};

export function mount(root, ward) {
  const [routes, sent] = [el("div"), el("div")];
  let shown;

  async function refresh() {
    const overview = await api("GET", "/messages").catch(() => null);
    if (!overview) return;
    if (shown !== (shown = JSON.stringify(overview.routes))) routes.replaceChildren(routeTable(overview, refresh));
    sent.replaceChildren(...(overview.sent.length ? [el("h3", {}, "Last sent"), sentTable(overview.sent, ward)] : []));
  }

  root.append(
    intro("Messages", "Who is told of an alarm when they are away from every screen.", button("Add a route", () => addRoute(refresh), "primary")),
    routes,
    nextStep("accounts", "/setup/accounts"),
    sent,
  );
  refresh();
  const timer = setInterval(refresh, REFRESH_MS);
  return () => clearInterval(timer);
}

function routeTable({ routes, sends }, refresh) {
  const advice = sends
    ? "Alarms reach only the screens. Add a route to the carers' phone first, and test it."
    : "A simulated or replayed ward sends no messages.";
  return table(["Route", "Who", "Carries", "How", ""], routes.map((route) => routeRow(route, refresh)), advice);
}

function routeRow(route, refresh) {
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
    `${KINDS[route.kind]} (${route.url})`,
    el(".actions", {}, button("Send a test", test, "small"), button("Remove", remove, "small")),
  ];
}

function addRoute(refresh) {
  const choice = (name, options) => select(name, null, Object.entries(options), { onchange: adapt });
  const [kind, level, priority] = [choice("kind", KINDS), choice("level", LEVELS), choice("priority", PRIORITIES)];
  const example = el("span");
  const fields = {
    name: field("Name", input("name", "", { required: true, maxlength: 100, placeholder: "Night phone" })),
    kind: field("How", kind),
    level: field("Who", level),
    priority: field("Carries", priority),
    url: field("Address", input("url", "", { required: true, spellcheck: "false", autocapitalize: "none" }), example),
    early: field("Also tell family when nobody has answered, before staff confirm", checkbox("unconfirmed", false)),
  };

  function adapt() {
    const [beat, family] = [kind.value === "heartbeat", Number(level.value) === FAMILY];
    fields.level.hidden = fields.priority.hidden = beat;
    fields.early.hidden = beat || !family;
    example.textContent = `Such as ${EXAMPLES[kind.value === "apprise" && family ? "family" : kind.value]}`;
  }

  async function submit(typed) {
    const { secret } = await api("POST", "/messages/routes", { ...typed, level: Number(typed.level) });
    refresh();
    if (secret) sheet(`The signing secret of ${typed.name}`, el("p", {}, "Copy it now. It is shown only this once."), el("code.secret", {}, secret));
  }

  adapt();
  formSheet("Add a route", { action: "Add route", submit }, ...Object.values(fields));
}

function sentTable(sent, ward) {
  const options = { dateStyle: "medium", timeStyle: "medium", timeZone: ward.site?.time_zone };
  const rows = sent.map((message) => [
    new Date(message.t * 1000).toLocaleString("en-GB", options),
    [message.route, message.recipient].filter(Boolean).join(" · "),
    [message.who, message.headline].filter(Boolean).join(" · "),
    [STATES[message.state], message.error].filter(Boolean).join(". "),
  ]);
  return table(["When", "Route", "About", "Result"], rows);
}
