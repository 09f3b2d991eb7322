// Forms. A control's name is the dotted path of its value, which is also how the server names a
// fault. So a message lands beside its field, and a refused form keeps what was typed.
import { showOverPage } from "../dialog.js";
import { el } from "../dom.js";
import { t } from "../language.js";

let fields = 0;

/** A labelled control, with room for a hint and for what is wrong. */
export function field(label, control, hint) {
  const id = (control.id = `field-${(fields += 1)}`);
  const parts = [el("label", { for: id }, label), control];
  const checkbox = control.type === "checkbox";
  return el(
    checkbox ? ".field.check" : ".field",
    {},
    checkbox ? parts.reverse() : parts,
    hint && el("small.hint", {}, hint),
  );
}

export function input(name, value, attributes = {}) {
  return el("input", { name, value: value ?? "", autocomplete: "off", ...attributes });
}

/** Text, not type=number, which would throw away "1,5" without a word. Blank reads as null. */
export function number(name, value, attributes = {}) {
  return input(name, value, { inputmode: "decimal", "data-number": true, ...attributes });
}

export function checkbox(name, checked) {
  return el("input", { name, type: "checkbox", checked: Boolean(checked) });
}

export function textarea(name, value, attributes = {}) {
  return el("textarea", { name, rows: 3, ...attributes }, value ?? "");
}

/** `options` are [value, words] pairs. The value "" reads as null. */
export function select(name, value, options, attributes = {}) {
  const option = ([v, words]) => el("option", { value: v, selected: v === (value ?? "") }, words);
  return el("select", { name, ...attributes }, options.map(option));
}

export function button(words, onclick, kind = "") {
  return el(`button${kind && "."}${kind}`, { type: "button", onclick }, words);
}

export function group(legend, ...children) {
  return el("fieldset", {}, el("legend", {}, legend), el(".fields", {}, ...children));
}

/** An error that `showFault` puts beside one field. */
export function fault(name, message) {
  return Object.assign(new Error(message), { fields: { [name]: message } });
}

/** Reads every named control under `root` into an object, nested by the dots in their names. */
export function values(root) {
  const result = {};
  for (const control of root.querySelectorAll("[name]")) {
    const path = control.name.split(".");
    const parent = path.slice(0, -1).reduce((object, key) => (object[key] ??= {}), result);
    parent[path.at(-1)] = valueOf(control);
  }
  return result;
}

function valueOf(control) {
  if (control.type === "checkbox") return control.checked;
  if (control.type === "password") return control.value;
  if (control.type === "file") return control.files[0] ?? null;
  if (control.multiple) return [...control.selectedOptions].map((option) => option.value);
  const text = control.value.trim();
  if (control.validity.badInput) throw fault(control.name, t("This is not filled in completely."));
  if (text === "" && control.required) throw fault(control.name, t("This is needed."));
  if ("number" in control.dataset) {
    const typed = Number(text.normalize("NFKC").replace(",", ".").replace("−", "-"));
    if (!Number.isFinite(typed) || /^[1-9]\d*,\d{3}$/.test(text)) {
      throw fault(control.name, t("Type a plain number, such as 1.5 or 1200."));
    }
    return text === "" ? null : typed;
  }
  return text === "" && (control.tagName === "SELECT" || control.type === "date") ? null : text;
}

export function clearFaults(root) {
  root.querySelectorAll(".fault").forEach((message) => message.remove());
  root.querySelectorAll("[aria-invalid]").forEach((c) => c.removeAttribute("aria-invalid"));
}

/** Puts each message beside its field. One that names no field here goes at the end of `root`. */
export function showFault(root, error) {
  clearFaults(root);
  for (const [name, text] of Object.entries(error.fields ?? { "": error.message })) {
    const control = [...root.querySelectorAll("[name]")].find((c) => c.name === name);
    const message = el("small.fault", { role: "alert" }, text);
    control?.setAttribute("aria-invalid", "true");
    (control?.closest(".field") ?? root).append(message);
  }
  root.querySelector("[aria-invalid]")?.focus();
  root.querySelector(".fault")?.scrollIntoView({ block: "nearest" });
}

/** Runs `action`, and shows in `root` what went wrong, if anything did. */
export async function attempt(root, action) {
  clearFaults(root);
  try {
    await action();
    return true;
  } catch (error) {
    showFault(root, error);
    return false;
  }
}

/** A form whose button calls `submit(values)`. What that resolves to, if text, is shown. */
export function form({ action = t("Save"), submit, buttons = [] }, ...children) {
  const [go, done] = [el("button.primary", {}, action), el("span.done", { role: "status" })];
  const root = el("form.form", { novalidate: true }, ...children, el(".actions", {}, go, buttons, done));
  root.addEventListener("input", () => (done.textContent = ""));
  root.addEventListener("submit", async (event) => {
    event.preventDefault();
    go.disabled = true;
    await attempt(root, async () => {
      const said = await submit(values(root));
      done.textContent = typeof said === "string" ? said : "";
    });
    go.disabled = false;
  });
  return root;
}

/** A sheet over the page, under the alarm banner. It leaves the page when it closes. */
export function sheet(title, ...children) {
  const dialog = el("dialog.sheet", { "aria-label": title });
  const close = button("×", () => dialog.close(), "close");
  close.setAttribute("aria-label", t("Back"));
  dialog.append(el("header", {}, el("h2", {}, title), close), ...children.flat().filter(Boolean));
  showOverPage(dialog);
  dialog.querySelector("input, select, textarea")?.focus();
  return dialog;
}

/** A sheet that holds one form, and closes once it is accepted. */
export function formSheet(title, { submit, ...options }, ...children) {
  const accept = async (typed) => {
    await submit(typed);
    dialog.close();
  };
  const dialog = sheet(title, form({ ...options, submit: accept }, ...children));
  return dialog;
}

/** Asks before doing `work`. The browser's own confirm() would stop the banner and its sound. */
export function confirmSheet(question, consequence, action, work) {
  return formSheet(question, { action, submit: work }, el("p", {}, consequence));
}
