// Scanners, wearables and viewers: who has what, and whether it is heard.
import { api } from "../api.js";
import { el } from "../dom.js";
import { table } from "../table.js";
import { button, checkbox, confirmSheet, field, formSheet, input, select, sheet } from "./forms.js";
import { intro, nameOf, nextStep, peopleOptions, sitePage } from "./site.js";

const REFRESH_MS = 1500;
const NOTHING_YET =
  "No devices yet. For a scanner on this server's USB port, start wardwatch serve with " +
  "--scanner NAME. For one on a node in the room, make a token. For a phone, enrol a wearable.";

export const mount = sitePage((root, store, ward) => {
  const list = el("div");
  let shown;
  async function refresh() {
    const devices = await api("GET", "/devices").catch(() => null);
    const wearer = (device) => store.piece("people", device.person);
    const words = devices?.map((d) => [d.device, d.kind ?? "not heard yet", wearer(d) ? nameOf(wearer(d)) : "", battery(d), heard(d, ward)]);
    const state = JSON.stringify([words, devices?.map((device) => device.token)]);
    if (!devices || state === shown) return; // a button must not be replaced under a finger
    shown = state;
    const rows = devices.map((device, i) => [...words[i], actions(store, device, refresh)]);
    list.replaceChildren(table(["Device", "Kind", "Worn by", "Battery", "Last heard", ""], rows, NOTHING_YET));
  }
  root.append(
    intro(
      "Devices",
      "A wearable that passes to someone else takes no history along.",
      button("Make a token", () => makeToken(refresh)),
      button("Enrol a wearable", () => enrol(store, {}), "primary"),
    ),
    list,
    store.site.people.length ? nextStep("zone rules", "/setup/rules") : nextStep("the floor plan", "/setup/plan"),
  );
  refresh();
  const timer = setInterval(refresh, REFRESH_MS);
  return () => clearInterval(timer);
});

const battery = (device) => (device.battery === null ? "" : `${Math.round(device.battery)}%`);

function heard(device, ward) {
  if (device.live) return "now";
  if (device.last_heard === null) return device.enrolling ? "waiting for its QR code to be scanned" : device.kind === "viewer" ? "" : "never";
  const format = { dateStyle: "medium", timeStyle: "medium", timeZone: ward.site?.time_zone };
  return new Date(device.last_heard * 1000).toLocaleString("en-GB", format);
}

function actions(store, device, refresh) {
  const worn = !["scanner", "viewer"].includes(device.kind);
  return el(
    ".actions",
    {},
    worn && button("Assign", () => assign(store, device, refresh), "small"),
    worn && button("QR code", () => enrol(store, device), "small"),
    (device.token || worn) && button("Revoke", () => revoke(device, refresh), "small"),
  );
}

function wearerField(store, person) {
  const options = [["", "Nobody"], ...peopleOptions(store.site.people)];
  return field("Worn by", select("person", person, options), options.length === 1 && "Add people first, under People.");
}

function askingIfGone(dialog) {
  return (error) => {
    if (error.fields?.resume && !dialog().querySelector("[name=resume]")) {
      dialog().querySelector(".actions").before(field("They are back: resume their monitoring", checkbox("resume", false)));
    }
    throw error;
  };
}

function assign(store, { device, person }, refresh) {
  const submit = (typed) => api("POST", "/devices/assign", { device, ...typed }).then(refresh, askingIfGone(() => dialog));
  const dialog = formSheet(`Assign ${device}`, { action: "Assign", submit }, wearerField(store, person));
}

function revoke({ device, person }, refresh) {
  const submit = () => api("POST", "/devices/revoke", { device }).then(refresh);
  const wearer = person ? " Its wearer is no longer monitored by it." : "";
  confirmSheet(`Revoke ${device}?`, `Its token stops working for good.${wearer}`, "Revoke", submit);
}

function enrol(store, { device, person }) {
  async function submit(typed) {
    const taken = !device && (await api("GET", "/devices")).some((known) => known.device === typed.device);
    if (taken) throw new Error(`There is already a ${typed.device}. Choose another name, or use its own QR code button.`);
    showCode(typed.device, await api("POST", "/devices/enrolment", typed).catch(askingIfGone(() => dialog)));
  }
  const dialog = formSheet(
    "Enrol a wearable",
    { action: "Show the QR code", submit },
    field("Device name", input("device", device, { required: true, readonly: Boolean(device) }), "Such as phone-3. Recordings keep it, so use no person's name."),
    wearerField(store, person),
  );
}

function showCode(device, { url, qr, lasts_s, phones_can_join, authority }) {
  const code = (src, alt) => el("img.qr", { src, alt });
  sheet(
    `Scan this with ${device}`,
    !phones_can_join && el("p.fault", {}, "Phones need HTTPS on the network. Start wardwatch serve with --host 0.0.0.0 --https."),
    code(qr, "QR code"),
    el("p.hint", {}, `It works once, within ${lasts_s / 60} minutes.`),
    el("code.secret", {}, url),
    authority && el("details", {}, el("summary", {}, "The phone says that the connection is not private"), el("p", {}, "Scan this first, and install the certificate as a trusted authority."), code(authority.qr, "Certificate")),
  );
}

function makeToken(refresh) {
  async function submit({ also_for, ...typed }) {
    const others = also_for.split(",").map((name) => name.trim()).filter(Boolean);
    const { token } = await api("POST", "/devices", { ...typed, also_for: others });
    sheet(`The token of ${typed.device}`, el("p", {}, "Copy it now. It is shown only this once."), el("code.secret", {}, token));
    refresh();
  }
  formSheet(
    "Make a token",
    { action: "Make the token", submit },
    field("Device name", input("device", "", { required: true }), "The name in its messages, such as lounge."),
    field("It also speaks for", input("also_for"), "Other devices on the same node, with commas between."),
    field("It only reads events", checkbox("viewer", false), "For another program, such as a nurse-call system."),
  );
}
