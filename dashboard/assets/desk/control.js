// One labelled control of a Dash form. It is the browser's own, which a phone handles best.
const { createElement: h, useEffect, useId, useRef } = window.React;
const SEARCH_PAUSE_MS = 300;
/** @type {Map<string, unknown>} In memory only, so signing out or reloading forgets them. */
const drafts = new Map();

/**
 * @typedef {object} Props
 * @property {string} label
 * @property {unknown} value
 * @property {string} kind
 * @property {[string, string][]} options
 * @property {string} hint
 * @property {string | null} [fault]
 * @property {boolean} hidden
 * @property {string | null} accept
 * @property {number} mostBytes
 * @property {string | null} draft
 * @property {(props: object) => void} setProps
 */

/** @param {Props} props */
export default function Control(props) {
  const { label, value, kind, options, hint, fault, hidden, accept, mostBytes, setProps } = props;
  const { draft } = props;
  const id = useId();
  const ref = useRef(/** @type {HTMLInputElement | null} */ (null));
  const pause = useRef(0);
  const shown = useRef(value);

  useEffect(() => {
    if (!draft || !drafts.has(draft)) return;
    // Dash resets a component's props just after it mounts, so this waits for that.
    const timer = setTimeout(() => setProps({ value: drafts.get(draft) }));
    return () => clearTimeout(timer);
  }, [draft]);
  useEffect(() => {
    if (draft && value !== shown.current) drafts.set(draft, value);
    shown.current = value;
  }, [draft, value]);
  useEffect(() => {
    const control = ref.current;
    if (!control) return;
    if (kind === "checkbox") control.checked = value === true;
    else if (typeof value === "string" && control.value !== value) control.value = value;
  }, [kind, value]);
  useEffect(() => {
    const first = fault && ref.current?.form?.querySelector("[aria-invalid]");
    if (first instanceof HTMLElement) first.focus();
  }, [fault]);
  useEffect(() => {
    const control = ref.current;
    const first = control?.closest("dialog")?.querySelector(".field:not([hidden]) > [id]");
    if (first === control) control?.focus();
    return () => clearTimeout(pause.current);
  }, []);

  function report() {
    const control = ref.current;
    if (!control) return;
    if (kind === "file") read(control.files?.[0], mostBytes).then((value) => setProps({ value }));
    else if (kind === "checkbox") setProps({ value: control.checked });
    else setProps({ value: control.validity.badInput ? { incomplete: true } : control.value });
  }

  function onChange() {
    clearTimeout(pause.current);
    if (kind === "search") pause.current = setTimeout(report, SEARCH_PAUSE_MS);
    else report();
  }

  // A date that is half typed sends no change, and must not pass for an empty one.
  const reportIfIncomplete = () => {
    if (ref.current?.validity.badInput || (kind !== "file" && typeof value === "object")) report();
  };
  const shared = {
    id,
    ref,
    onChange,
    onBlur: reportIfIncomplete,
    onKeyUp: reportIfIncomplete,
    "aria-invalid": fault ? true : undefined,
  };
  const choices = options.map(([value, words]) => h("option", { key: value, value }, words));
  const input = {
    type: kind === "number" ? "text" : kind, // type=number would throw away "1,5" without a word
    inputMode: kind === "number" ? "decimal" : undefined,
    autoComplete: kind === "password" ? "new-password" : "off",
    accept,
    onClick: kind === "file" ? forgetFile : undefined,
  };
  const control =
    kind === "select"
      ? h("select", shared, choices)
      : kind === "textarea"
        ? h("textarea", { ...shared, rows: 3 })
        : h("input", { ...shared, ...input });
  const name = h("label", { htmlFor: id }, label);
  return h(
    "div",
    { className: kind === "checkbox" ? "field check" : "field", hidden, "data-blank": !value },
    ...(kind === "checkbox" ? [control, name] : [name, control]),
    hint && h("small", { className: "hint" }, hint),
    fault && h("small", { className: "fault", role: "alert" }, fault),
  );
}

/**
 * Or the browser would send no change for the same file again, though it has been mended since.
 * @param {{ currentTarget: HTMLInputElement }} event
 */
function forgetFile({ currentTarget: control }) {
  const before = new DataTransfer();
  for (const file of control.files ?? []) before.items.add(file);
  control.value = "";
  control.oncancel = () => {
    control.files = before.files;
  };
}

/**
 * @param {File | undefined} file
 * @param {number} mostBytes
 * @returns {Promise<object | string>}
 */
function read(file, mostBytes) {
  return new Promise((resolve) => {
    if (!file) return resolve("");
    if (file.size > mostBytes) return resolve({ name: file.name, tooLarge: true });
    const reader = new FileReader();
    reader.onload = () =>
      resolve({ name: file.name, base64: String(reader.result).split(",")[1] ?? "" });
    reader.onerror = () => resolve({ name: file.name, unreadable: true });
    reader.readAsDataURL(file);
  });
}
